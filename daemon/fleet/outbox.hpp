// Turns what waits in the outbox tracks into numbered reports, and keeps those until they are
// published.
//
// A report replaces its pieces in one transaction, and is handed out only once that is stored. So
// a number always stands for the same traffic, however often a crash has it sent.
#pragma once

#include <condition_variable>
#include <deque>

#include "daemon/fleet/forwarding.hpp"
#include "daemon/fleet/report.hpp"
#include "daemon/history/history_state.hpp"

namespace netgist::daemon {

// The most that a summary takes on the wire. With the archive's and the ledger's shares of a
// minute, that is 240 kbit/s.
inline constexpr uint64_t max_published_bytes = 1'400'000;

// A hub's late traffic is that of many nodes, so it may send this many such summaries a minute.
inline constexpr int64_t forwarded_summaries_per_minute = 16;

// A packed Report that waits to be published.
struct Outgoing {
  std::string node;
  uint64_t number = 0;
  std::string bytes;
};

struct OutboxStatus {
  uint64_t bytes = 0;
  uint64_t reports = 0;  // With the pieces that have yet to become one.
  bool settled = true;   // Nothing that waits is due.
};

class Outbox final : public HistoryFollower {
 public:
  // The outbox lives as long as the history. With a name, it sends the traffic of all nodes, local
  // and remote, as that of one.
  static Outbox& attach_to(History& history, const std::string& forwards_as = "");

  explicit Outbox(HistoryState& state);

  void note_anomaly(const std::string& name, AnomalyChange change) override;
  void note_update(const RemoteUpdate& update) override;
  void hurry() override { hurried_ = true; }
  void dispatch(bool with_traffic) override;
  bool awaits_storing() const override;
  void note_stored() override;

  // For any thread. The oldest report that is stored but not yet published, waiting a while for
  // one. It is returned again until it is removed.
  std::optional<Outgoing> next(Duration patience);
  void remove(const Outgoing& report);
  OutboxStatus backlog() const;

 private:
  using Clock = std::chrono::steady_clock;

  struct Queued {
    uint64_t number;
    std::string node;
    uint64_t bytes;
  };
  struct Progress {
    Time reported_to;    // Pieces before this amend what was reported.
    int64_t credit = 0;  // Bytes that amendments may take.
    Time credited_at;
    Presence presence;  // As last reported.
    std::optional<Clock::time_point> reported_at;
  };

  void discard_backlog();
  bool has_room() const;
  bool is_forwarding_due();
  void add_credit(Progress& progress) const;
  void dispatch_anomalies();
  void dispatch_traffic();
  void dispatch_shares();
  bool dispatch_piece(const TrackName& name, const Track& track, Progress& progress);
  void dispatch_presence(const TrackName& name, const Progress& progress);
  void dispatch_completeness(bool after_traffic);
  bool is_presence_due(const std::string& node, bool news, bool pressing);
  Pieces next_cell(const Track& track, const Progress& progress) const;
  Entry fitted(const TrackName& name, const Pieces& pieces);
  Time unreported_from(const TrackName& name, const Progress& progress) const;
  Presence reported_presence(const TrackName& name, const Progress& progress) const;
  void enqueue(Report report);

  HistoryState& state_;
  const Time started_;
  uint64_t last_number_;
  std::map<std::string, Progress> progress_;
  Clock::time_point anomalies_sent_at_;
  bool hurried_ = false;
  std::optional<Forwarding> forwarding_;
  Forwarding::Completeness completeness_;  // As last reported,
  std::optional<Time> completeness_at_;    // and when it was last worked out.

  mutable std::mutex mutex_;
  std::condition_variable ready_;
  std::deque<Queued> queue_;
  uint64_t queued_bytes_ = 0;
  uint64_t stored_number_ = 0;
  bool more_due_ = false;
};

}  // namespace netgist::daemon
