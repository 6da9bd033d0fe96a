// Follows the fleet's stream, and counts each report in a History exactly once. docs/fleet.md.
#pragma once

#include <memory>

#include "config/section/fleet.hpp"
#include "core/base/source_status.hpp"
#include "daemon/history/history.hpp"

namespace netgist::daemon {

struct StreamState;

struct FleetNodeStatus {
  std::string node;
  Time reported_to;  // Its traffic is here up to this time.
  Time heard;        // When its last report reached the broker.
  Duration lag{};    // From `reported_to` until now: up to a minute, when all is well.
  Volume received;   // Since the hub started.
  // What came with its last step in time, late flows too, and the length of that step.
  Volume step_volume;
  Duration step{};
};

struct Refusal {
  std::string node;  // As far as it is known.
  std::string reason;
  uint64_t reports = 0;
  Time last;
};

struct HubStatus {
  // It counts reports: `refused` and `skipped.malformed` are among `received`. Its warnings tell
  // of recent refusals.
  SourceStatus source;
  std::vector<FleetNodeStatus> nodes;
  std::vector<Refusal> refusals;
  uint64_t backlog = 0;     // Messages in the stream that have yet to be read.
  uint64_t duplicates = 0;  // Reports that came again, and were not counted again.
  uint64_t gaps = 0;        // Times that reports of a node were missing from the stream.
};

class Hub {
 public:
  // The history must outlive this, and be told the time by the caller.
  Hub(const config::FleetSettings& settings, History& history);
  ~Hub();  // Stops.

  // A broker that is away is no error. Throws UsageError if a file that the settings name is not
  // fit for use.
  void start();
  void stop();  // Before History::close.

  HubStatus status() const;  // From any thread.

  // Whether the stream is its own, or one that a hub below it reads. From any thread.
  bool is_fed_by(const StreamState& stream) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace netgist::daemon
