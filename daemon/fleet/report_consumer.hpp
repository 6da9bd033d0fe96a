// Turns the stream's messages into traffic in a History, and keeps the hub's place in the stream.
//
// A report is stored in the same transaction as its node's SenderState and that place. So after a
// crash the hub reads again just what it has lost, and knows whatever else comes again.
// For one thread, but for status() and is_fed_by().
#pragma once

#include <mutex>

#include "daemon/fleet/fragments.hpp"
#include "daemon/fleet/hub.hpp"
#include "daemon/fleet/lower_hubs.hpp"
#include "daemon/fleet/sender_state.hpp"
#include "daemon/history/remote_update.hpp"

namespace netgist::daemon {

inline constexpr size_t max_fleet_nodes = 20'000;

class ReportConsumer {
 public:
  explicit ReportConsumer(History& history);

  // True if the messages so far came from this stream. If not, it is read from its start.
  bool continues(const StreamState& stream);
  uint64_t next_sequence() const { return last_sequence_ + 1; }

  void take(const StreamMessage& message);

  HubStatus status(Time now) const;  // Without the source's name and state.
  bool is_fed_by(const StreamState& stream, Time now) const;

 private:
  struct Node {
    SenderState sender_state;
    Volume received;
    Volume unrated;  // Since `rated_to` last moved.
    std::optional<Time> rated_to;
    Volume step_volume;
    Duration step{};

    void count(const std::optional<Piece>& piece);
  };

  std::shared_ptr<const RemoteUpdate> admit(Report report, const StreamMessage& message);
  std::optional<std::string> objection_to_hub(const Report& report);
  void refuse(const std::string& node, const std::string& reason, Time heard);
  std::string packed_place() const;

  History& history_;
  int64_t stream_ = 0;  // Changed under the mutex.
  uint64_t last_sequence_ = 0;
  ReportAssembler assembler_;

  mutable std::mutex mutex_;
  std::map<std::string, Node> nodes_;
  LowerHubs lower_hubs_;
  HubStatus status_;
};

}  // namespace netgist::daemon
