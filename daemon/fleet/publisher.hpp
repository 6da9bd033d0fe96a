// Sends what waits in a History's outbox to NATS JetStream, in order, until each report is
// acknowledged. docs/fleet.md.
#pragma once

#include <memory>

#include "config/section/fleet.hpp"
#include "daemon/fleet/hub.hpp"
#include "daemon/fleet/outbox.hpp"
#include "daemon/history/history.hpp"

namespace netgist::daemon {

struct PublisherStatus {
  std::string server;  // Without credentials.
  bool connected = false;
  std::string problem;
  uint64_t reports = 0;  // Published since the start,
  uint64_t bytes = 0;    // and their size.
  uint64_t failures = 0;
  OutboxStatus backlog;
  std::string forwards_as;  // Empty unless it sends a hub's traffic.
};

class Publisher {
 public:
  // Nothing must have been added to the history yet, and it must outlive this.
  Publisher(const config::FleetSettings& settings, History& history);

  // Sends all that the history gets, from the hub too, to fleet.forward as the traffic of one node.
  Publisher(const config::FleetSettings& settings, History& history, const Hub& hub,
            const std::string& node);

  ~Publisher();  // Ends at once.

  // A broker that is away is no error. Throws UsageError if a file that the settings name is not
  // fit for use.
  void start();

  // Call it after the last add and before History::close. It stores what is open and, if the
  // broker is there, spends a few seconds on the backlog. The rest goes after the next start.
  void stop();

  PublisherStatus status() const;  // From any thread.

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace netgist::daemon
