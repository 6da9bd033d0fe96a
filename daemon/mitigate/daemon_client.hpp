// What the mitigator asks of a daemon or a hub. Answers are read into typed values, and no text of
// theirs reaches a firewall or a router.
#pragma once

#include <span>

#include "daemon/mitigate/policy.hpp"
#include "daemon/net/http_client.hpp"

namespace netgist::daemon::mitigation {

// The floods in an answer of the query `anomalies`. Throws Failure if it is not such an answer, or
// not about the present.
std::vector<Flood> read_floods(std::string_view answer, Time now);

// The trials in an answer of the query `rehearsal`. Throws Failure unless they are of these
// matches.
std::vector<Trial> read_trials(std::string_view answer, std::span<const std::string> matches);

// The methods throw Failure.
class DaemonClient {
 public:
  // `call` has the daemon's URL and token.
  DaemonClient(HttpCall call, config::MitigationSettings settings)
      : call_(std::move(call)), settings_(std::move(settings)) {}

  std::vector<Flood> active_floods(Time now) const;

  // A trial for each match, on the day before `until`. All have a destination, or none has.
  std::vector<Trial> rehearse(std::span<const Match> matches, Time until,
                              Duration time_limit) const;

 private:
  std::string fetch(const std::string& query, Duration time_limit) const;

  HttpCall call_;
  config::MitigationSettings settings_;
};

}  // namespace netgist::daemon::mitigation
