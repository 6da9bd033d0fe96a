// Writes what has changed to the store, and decides when. For the history's thread.
#pragma once

#include "daemon/history/history_state.hpp"

namespace netgist::daemon {

class Committer {
 public:
  Committer(HistoryState& state);

  // Commits if enough has gathered, or has waited long enough. To be called often.
  void tend();

  // False if it failed: the state's health then says why, and the changes stay for the next.
  bool commit(Level finest_detail = finest_stored);

  // While a pipeline is between two checkpoints, tend() stores only notes.
  void set_awaiting(Pace pace, bool awaiting) {
    (pace == Pace::live ? awaits_live_ : awaits_files_) = awaiting;
  }
  bool awaits(Pace pace) const { return pace == Pace::live ? awaits_live_ : awaits_files_; }
  bool awaits_checkpoint() const { return awaits_live_ || awaits_files_; }

  // From now on it commits however long a reader has let the write-ahead log grow.
  void ignore_log_size() { heeds_log_size_ = false; }

  // Whether so much has gathered that other work should wait for tend().
  bool pressing() const;

  // In a fast replay the finer buckets expire within moments, and are not worth storing.
  Level finest_to_store() const;

  // The bytes that the store will use after the next commit.
  uint64_t expected_size() const;

 private:
  using Clock = std::chrono::steady_clock;

  void note_pace();
  void note_log_size();
  void require_room_for_log();
  bool traffic_changed() const;
  bool due() const;
  void commit_notes();
  bool write(const StoreChanges& changes);
  void replace_damaged_store();
  void note_failure(const std::string& problem);

  HistoryState& state_;
  PieceIndex& index_;

  bool heeds_log_size_ = true;
  bool awaits_live_ = false;
  bool awaits_files_ = false;
  Clock::time_point committed_at_;
  bool store_damaged_ = false;
  std::optional<Clock::time_point> replaced_at_;
  uint64_t store_used_ = 0;
  uint64_t left_unstored_ = 0;  // By the last commit.

  Clock::time_point paced_at_;
  std::optional<Time> paced_time_;
  Level finest_lasting_ = finest_stored;
};

}  // namespace netgist::daemon
