// What the history's thread and the queries share.
#pragma once

#include <atomic>

#include "daemon/history/follower.hpp"
#include "daemon/history/history.hpp"
#include "daemon/history/loss_log.hpp"
#include "daemon/history/merger.hpp"
#include "daemon/history/part.hpp"
#include "daemon/history/piece_index.hpp"
#include "daemon/store/anomaly_log.hpp"

namespace netgist::daemon {

// This note is there once a hub has counted a report that it did not forward.
inline constexpr const char* unforwarded_note = "unforwarded";

// Opens the store if the options name one, and loads all but the summaries. Throws Failure.
class HistoryState {
 public:
  explicit HistoryState(const HistoryOptions& wanted);

  // The shape, with the seed that a piece was made with if that is known.
  SketchConfig shape_for(const Piece& piece) const;

  void save_presence(const TrackName& track, const Presence& presence);

  // For the history's thread. The follower hears of it if it forwards.
  void put_remote_anomaly(const Anomaly& anomaly);

  // Counts the damage, and logs what is new of it.
  void report(const std::vector<Damage>& damage);
  uint64_t damaged_summaries() const;

  const HistoryOptions options;
  std::optional<Store> store;  // The thread's own, or if read-only shared under `store_mutex`.
  std::mutex store_mutex;

 private:
  StoreContents stored_;  // Only while the members below are made.

 public:
  PieceIndex index;
  KeyValueStore notes;
  AnomalyLog anomalies;
  LossLog losses;
  Seeds seeds;
  SketchConfig shape;
  uint64_t sender = 0;

  HistoryStatus health;  // Its `problem`, `bytes` and counters; under the index's mutex.
  std::atomic<uint64_t> dropped_records = 0;
  std::unique_ptr<HistoryFollower> follower;  // The thread's own. May be null.
  std::string forwards_as;  // The one name under which it passes all traffic on, if it does.
  std::vector<std::unique_ptr<HistoryPart>> parts;
  std::atomic<bool> wants_checkpoint = false;

  // Some unstored note, such as a hub's place in its stream, is true only with unstored traffic.
  bool notes_rest_on_traffic = false;

 private:
  void choose_seed();
  void remember_sizes();
  void load_presence();

  mutable std::mutex damage_mutex_;
  std::set<uint64_t> damaged_;
};

}  // namespace netgist::daemon
