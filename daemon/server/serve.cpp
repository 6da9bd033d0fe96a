#include "daemon/server/serve.hpp"

#include <csignal>

#include "api/query/status_json.hpp"
#include "api/routes.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "daemon/dataset/parts.hpp"
#include "daemon/history/repair.hpp"
#include "daemon/log/log.hpp"
#include "daemon/log/logging.hpp"
#include "daemon/pipeline/sizing.hpp"
#include "daemon/server/capabilities.hpp"
#include "daemon/server/daemon_metrics.hpp"
#include "daemon/server/demo_setup.hpp"
#include "daemon/server/http_options.hpp"
#include "daemon/server/memory.hpp"
#include "daemon/server/notify.hpp"
#include "daemon/server/signals.hpp"

namespace netgist::daemon {
namespace {

bool is_reloadable(std::string_view key) {
  if (key.starts_with("networks."))
    return key != "networks.max_hosts" && key != "networks.ledger_size";
  if (key == "timezone" || key.ends_with(".interfaces")) return key != "capture.interfaces";
  return key.starts_with("detection.") || key.starts_with("alerts.") || key.starts_with("log.") ||
         key == "http.token_file" || key == "http.tokens_file" || key == "http.cert_file" ||
         key == "http.key_file" || key == "http.hosts" || key == "http.public_url";
}

std::unique_ptr<History> open_history(const ServeOptions& options,
                                      const std::shared_ptr<Networks>& networks) {
  const config::Settings& settings = options.settings;
  std::unique_ptr<History> history;
  const auto open = [&] {
    auto opened = std::make_unique<History>(HistoryOptions{
        .settings = settings.history, .shape = shape_of(settings.synopsis), .seed = options.seed});
    attach_parts(*opened, settings, networks);
    history = std::move(opened);
  };
  open_store_repairing(settings.history.data_dir, open, notify_slow_start);
  return history;
}

api::Backend backend_of(Daemon& daemon, DaemonMetrics& metrics, const api::HttpServer& server) {
  return {.dataset = daemon,
          .metrics = [&] { return metrics.text(); },
          .healthy = [&] { return daemon.healthy(); },
          .bind = std::bind_front(&Daemon::bind, &daemon),
          .bound_metrics = std::bind_front(&DaemonMetrics::bound_text, &metrics),
          .access_warnings =
              [&] {
                return access_warnings({.certificate = server.certificate()}, *daemon.lookups());
              }};
}

void log_access(const api::Access& access, const schema::Lookups& lookups) {
  for (const std::string& warning : access_warnings(access, lookups)) log_warning("{}", warning);
  if (access.named) log_info("named tokens: {}", access.named->size());
}

void reload(const std::function<ServeOptions()>& load, Daemon& daemon, api::HttpServer& server) {
  notify_reloading();
  try {
    const config::Settings fresh = load().settings;
    // The rule that another address needs a token is about the one that is really bound.
    config::Settings in_effect = fresh;
    in_effect.http.listen = daemon.settings().http.listen;
    config::check_settings(in_effect);
    api::Access access = http_options(in_effect.http).access;
    // Clients would be cut off, or send their tokens in the clear.
    const bool switches_tls = !access.certificate != !server.certificate();
    if (switches_tls) access.certificate = server.certificate();
    daemon.reconfigure(fresh);
    log_access(access, *daemon.lookups());
    server.set_access(std::move(access));
    set_up_logging(fresh.log);
    std::vector<std::string> waiting = config::changed_settings(daemon.settings(), fresh);
    std::erase_if(waiting, is_reloadable);
    if (switches_tls) waiting.emplace_back("http.cert_file");
    if (!waiting.empty()) log_warning("only a restart applies {}", join(waiting, ", "));
    log_info("reloaded the settings");
  } catch (const std::runtime_error& error) {
    log_error("keeping the old settings: {}", error.what());
  }
  notify_ready();
}

}  // namespace

void serve(const std::function<ServeOptions()>& load) {
  const Signals signals;
  const ServeOptions options = load();
  const config::Settings& settings = options.settings;
  set_up_logging(settings.log);
  use_permitted_capture_capability();
  return_large_blocks_when_freed();

  // A wrong setting or a port in use is found before the store is touched.
  const auto networks = std::make_shared<Networks>(settings, Networks::Role::daemon);
  const api::HttpOptions http = http_options(settings.http);
  api::HttpServer server(http);
  server.bind();

  const std::unique_ptr<History> opened = open_history(options, networks);
  History& history = *opened;
  Daemon daemon(options, history, networks);
  DaemonMetrics metrics(daemon, server);

  std::jthread demo_past = set_up_demo(options, history, *networks);
  daemon.start();
  server.start(api::make_routes(backend_of(daemon, metrics, server)));
  log_access(http.access, *daemon.lookups());
  log_info("netgist {} is listening on {}://{}", api::version(),
           server.certificate() ? "https" : "http", to_string(server.endpoint()));
  notify_status("Listening on " + to_string(server.endpoint()));
  notify_ready();

  const Duration interval = std::min<Duration>(watchdog_interval().value_or(1s), 1s);
  for (int signal = -1; signal != SIGTERM && signal != SIGINT; signal = signals.wait(interval)) {
    if (signal == SIGHUP) reload(load, daemon, server);
    if (watchdog_interval() && daemon.healthy()) notify_alive();
    daemon.tick();
    return_free_pages();
  }

  notify_stopping();
  server.stop();
  demo_past = {};
  daemon.stop();
  if (!history.close())
    throw Failure("the last history was not stored: " + history.status().problem);
  log_info("stopped");
}

}  // namespace netgist::daemon
