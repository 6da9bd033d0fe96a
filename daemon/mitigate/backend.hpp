// What puts rules into force.
#pragma once

#include <memory>
#include <span>

#include "config/section/mitigation.hpp"
#include "daemon/mitigate/rule.hpp"

namespace netgist::daemon::mitigation {

class Backend {
 public:
  Backend() = default;
  Backend(const Backend&) = delete;
  Backend& operator=(const Backend&) = delete;
  virtual ~Backend() = default;

  // Compares what is in force with these rules, and mends the difference in one step. Rules whose
  // time is up are left out. The caller holds the lock on the rules. Throws Failure.
  virtual void apply(std::span<const Rule> rules, Time now) = 0;

  // Empty if it cannot count. Throws Failure.
  virtual Counters counters() = 0;

  // A rule in its own language. Changes nothing, and needs no privilege.
  virtual std::string text_of(const Rule& rule) const = 0;
};

// The table `inet netgist`, in which each rule expires by itself.
std::unique_ptr<Backend> nftables_backend(const config::MitigationSettings& settings);

// A file of static routes that BIRD 2 includes, and its control socket.
std::unique_ptr<Backend> bird_backend(const config::MitigationSettings& settings);

// The protocols in a file of routes, without the routes whose time is up.
struct RemainingRoutes {
  std::string protocols;
  size_t expired = 0;
};
RemainingRoutes remaining_routes(const std::string& file, Time now);

// BIRD's routes do not expire. This withdraws those whose time is up, as the file itself tells it,
// and returns their number. The caller holds the lock on the rules. Throws Failure.
size_t expire_bird_routes(const config::MitigationSettings& settings, Time now);

// Without a back end, that of nftables, for a dry run to print from.
inline std::unique_ptr<Backend> backend_of(const config::MitigationSettings& settings) {
  return settings.backend == config::MitigationSettings::Backend::bird ? bird_backend(settings)
                                                                       : nftables_backend(settings);
}

}  // namespace netgist::daemon::mitigation
