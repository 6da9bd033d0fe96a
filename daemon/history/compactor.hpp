// The work of the history's thread: taking in, rolling up, expiring and shrinking.
#pragma once

#include "core/timeline/upkeep.hpp"
#include "daemon/history/committer.hpp"
#include "daemon/history/eviction.hpp"
#include "daemon/history/inbox.hpp"
#include "daemon/history/merger.hpp"
#include "daemon/history/retention.hpp"
#include "daemon/history/uptime_tracker.hpp"

namespace netgist::daemon {

class Compactor {
 public:
  Compactor(HistoryState& state, Inbox& inbox);

  // Does the inbox's jobs, and the upkeep between them, until it is closed.
  void run();

  // What those jobs may call.
  void declare(const std::string& node, Pace pace = Pace::live);
  void add(Entry entry);  // Without its summary, it only makes its node known.
  void receive(const RemoteUpdate& update);
  void advance(Time now, Pace pace);
  void await_checkpoint(Pace pace);
  void checkpoint(Pace pace);
  bool store_everything();
  bool store_last();  // The same, and ends a run of live sources.

 private:
  using Clock = std::chrono::steady_clock;

  bool tend();
  bool do_chores();
  bool tend_parts();
  void roll_seconds(Time before);
  bool store_now(Level finest_detail);
  Retention retention() const { return {index_, state_.options.settings, time_teller_}; }
  void note_reach();
  void perform(const TrackName& name, const Chore& chore);
  void hold(Entry entry, bool is_new_traffic);
  void erase_day(Period day, const std::optional<TrackName>& only = {});
  void keep_within_sizes();
  bool shed(Shortage shortage, uint64_t budget);

  HistoryState& state_;
  PieceIndex& index_;
  Inbox& inbox_;
  Merger merger_;
  Committer committer_;
  UptimeTracker uptime_;

  std::map<TrackName, Time> settled_at_;               // Tracks that had no chores at that time.
  std::optional<Clock::time_point> oldest_second_at_;  // Of those not yet in a minute.
  bool has_shed_ = false;
  Pace time_teller_ = Pace::live;
  Clock::time_point reach_noted_at_;
};

}  // namespace netgist::daemon
