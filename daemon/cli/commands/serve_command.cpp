#include <array>

#include "config/types.hpp"
#include "core/base/error.hpp"
#include "daemon/cli/commands/command.hpp"
#include "daemon/cli/commands/settings_flags.hpp"
#include "daemon/server/demo_setup.hpp"
#include "daemon/server/serve.hpp"

namespace netgist::daemon {
namespace {

// Also takes "localhost:PORT", and ":PORT" for every address.
std::optional<Endpoint> parse_local_endpoint(std::string_view text) {
  constexpr std::string_view localhost = "localhost:";
  if (text.starts_with(localhost))
    return parse_endpoint(std::string("127.0.0.1:").append(text.substr(localhost.size())));
  return parse_endpoint(text.starts_with(':') && !text.starts_with("::")
                            ? std::string("0.0.0.0").append(text)
                            : text);
}

api::Parameter endpoint_parameter(std::string name, std::string help) {
  return api::Parameter::text(
      std::move(name), std::move(help),
      "an address and a port, such as 127.0.0.1:19780 or [::1]:19780",
      [](std::string_view text) { return parse_local_endpoint(text).has_value(); });
}

config::Settings read_serve_settings(const api::Arguments& arguments) {
  config::Settings settings = read_settings(arguments);
  const std::array<std::pair<const char*, std::string*>, 6> texts{
      {{"node", &settings.node},
       {"data_dir", &settings.history.data_dir},
       {"token_file", &settings.http.token_file},
       {"publish", &settings.fleet.publish},
       {"hub", &settings.fleet.hub},
       {"forward", &settings.fleet.forward}}};
  for (const auto& [name, field] : texts) {
    if (arguments.has(name)) *field = arguments.text(name);
  }
  if (arguments.has("listen"))
    settings.http.listen = *parse_local_endpoint(arguments.text("listen"));
  if (arguments.has("interface")) settings.capture.interfaces = arguments.all("interface");
  if (arguments.has("flows")) settings.flows.listen.clear();
  for (const std::string& text : arguments.all("flows"))
    settings.flows.listen.push_back(*parse_local_endpoint(text));
  config::check_settings(settings);
  return settings;
}

ServeOptions read_serve_options(const api::Arguments& arguments) {
  ServeOptions options{read_serve_settings(arguments), arguments.all("read")};
  config::Settings& settings = options.settings;
  options.input = read_input_options(arguments, settings);
  options.demo = arguments.has("demo");
  options.again = arguments.has("again");
  options.seed = read_seed(arguments, settings);
  const bool real_traffic = !options.files.empty() || !settings.capture.interfaces.empty() ||
                            !settings.flows.listen.empty();
  if (!real_traffic && !settings.node.empty()) options.demo_node = settings.node;
  options.demo_alone = options.demo && !real_traffic && settings.fleet.hub.empty();
  if (options.demo_alone) assume_demo_networks(settings.networks);
  if (settings.node.empty()) settings.node = host_name();
  if (const auto lack = lack_for_forwarding(settings)) throw UsageError(*lack);
  if (!real_traffic && !options.demo && settings.fleet.hub.empty() &&
      settings.history.data_dir.empty()) {
    throw UsageError(
        "nothing to serve; name -i INTERFACE, -r FILE, --flows ADDRESS:PORT, --hub URL or --demo");
  }
  if (!options.seed && !(settings.fleet.hub.empty() && settings.fleet.publish.empty())) {
    throw UsageError("the daemons of a fleet must share a seed; give each the same --seed-file");
  }
  return options;
}

}  // namespace

Command serve_command() {
  const api::Parameters own{
      api::Parameter::text(
          "interface", "Capture on INTERFACE or NODE=INTERFACE; auto is that of the default route.")
          .repeated(),
      api::Parameter::text("read", "Read PATH or NODE=PATH at full speed, then keep serving.")
          .repeated(),
      api::Parameter::flag("again", "Count a file even if the data directory already holds it."),
      endpoint_parameter("flows", "Take NetFlow, IPFIX and sFlow on this UDP ADDRESS:PORT.")
          .repeated(),
      api::Parameter::flag("demo",
                           "Generate a small provider's traffic, with some days of history and an "
                           "attack now and then."),
      endpoint_parameter("listen", "Serve HTTP on this ADDRESS:PORT.")
          .by_default(to_string(config::HttpSettings().listen)),
      api::Parameter::text("token_file", "A file with the bearer token that clients must send."),
      api::Parameter::text("data_dir", "Keep history in this directory, and not only in memory."),
      node_parameter("This daemon's name; by default the host's."),
      api::Parameter::text("publish", "Send summaries and anomalies to this NATS URL."),
      api::Parameter::text("hub", "Take in the nodes that publish to this NATS URL."),
      api::Parameter::text("forward",
                           "Send all of this hub's traffic, as one node, to this NATS URL.")};
  return {.name = "serve",
          .help = "Run the daemon, which counts traffic and serves the console and the API.",
          .parameters = own + input_parameters(),
          .run = [](const api::Arguments& arguments, const auto&) {
            serve([&] { return read_serve_options(arguments); });
          }};
}

}  // namespace netgist::daemon
