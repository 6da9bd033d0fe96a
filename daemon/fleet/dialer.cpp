#include "daemon/fleet/dialer.hpp"

#include <condition_variable>
#include <csignal>
#include <cstdlib>
#include <mutex>
#include <random>
#include <span>
#include <thread>

#include <pthread.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace netgist::daemon {
namespace {

constexpr Duration longest_dial = 8s, nudge_interval = 50ms;

// Breaks this thread out of blocking system calls, once its time is up or a stop is requested. The
// client keeps its socket to itself, so a signal is the only way to end a handshake.
class Nudger {
 public:
  Nudger(Duration limit, std::stop_token stop)
      : deadline_(std::chrono::steady_clock::now() + limit), stop_(std::move(stop)) {
    struct sigaction without_restart {};
    without_restart.sa_handler = [](int) {};
    sigaction(SIGURG, &without_restart, nullptr);
    thread_ = std::jthread([this, caller = pthread_self()](const std::stop_token& done) {
      std::mutex mutex;
      std::condition_variable_any never;
      std::unique_lock lock(mutex);
      while (!never.wait_for(lock, done, nudge_interval, [&] { return done.stop_requested(); })) {
        if (overdue()) pthread_kill(caller, SIGURG);
      }
    });
  }

  bool overdue() const {
    return stop_.stop_requested() || std::chrono::steady_clock::now() >= deadline_;
  }

 private:
  const std::chrono::steady_clock::time_point deadline_;
  const std::stop_token stop_;
  std::jthread thread_;
};

// Past the scheme and the credentials.
size_t host_start(std::string_view url) {
  if (const size_t at = url.rfind('@'); at != url.npos) return at + 1;
  const size_t scheme = url.find("://");
  return scheme == url.npos ? 0 : scheme + 3;
}

std::string host_name_in(std::string_view url) {
  const std::string_view host = url.substr(host_start(url));
  return host.starts_with('[') ? "" : std::string(host.substr(0, host.find_first_of(":/")));
}

}  // namespace

Dialer::Dialer(const config::FleetSettings& settings, const std::string& servers)
    : options_(nats::make_options(settings, servers)) {
  for (const std::string_view url : split(servers, ',')) {
    servers_.push_back({std::string(trim(url)), ""});
  }
  named_ = servers_.size();
  turn_ = std::random_device()() % named_;  // So that a fleet spreads over them.
}

nats::Connection Dialer::dial(const std::stop_token& stop) {
  std::string problem = nats::explain(NATS_NO_SERVER);
  for (size_t tried = 0; tried < servers_.size() && !stop.stop_requested(); ++tried) {
    const Server& server = servers_[turn_++ % servers_.size()];
    natsOptions_SetURL(options_.get(), server.url.c_str());
    natsOptions_SetExpectedHostname(options_.get(), server.certified_name.c_str());
    natsConnection* made = nullptr;
    const Nudger nudger(longest_dial, stop);
    const natsStatus status = natsConnection_Connect(&made, options_.get());
    if (status == NATS_OK) {
      reached_ = server;
      return nats::Connection(made);
    }
    if (status == NATS_NO_SERVER) continue;  // Any other reason says more.
    problem = nudger.overdue() ? "the server does not finish the handshake" : nats::explain(status);
  }
  throw Failure(problem);
}

void Dialer::learn(natsConnection* connection) {
  char** urls = nullptr;
  int count = 0;
  if (natsConnection_GetDiscoveredServers(connection, &urls, &count) != NATS_OK) return;
  const Owned<char*, std::free> list(urls);
  if (count > 0) servers_.resize(named_);
  const std::string credentials = reached_.url.substr(0, host_start(reached_.url));
  const std::string name =
      reached_.certified_name.empty() ? host_name_in(reached_.url) : reached_.certified_name;
  for (char* url : std::span(urls, static_cast<size_t>(count))) {
    const Owned<char, std::free> owner(url);
    servers_.push_back({credentials + std::string(url).substr(host_start(url)), name});
  }
}

}  // namespace netgist::daemon
