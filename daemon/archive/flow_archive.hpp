// Every flow while they fit, and a fair sample beyond that. docs/archive.md.
#pragma once

#include <functional>
#include <list>
#include <mutex>
#include <set>

#include "api/query/dataset.hpp"
#include "daemon/archive/archive_view.hpp"
#include "daemon/archive/rewrites.hpp"
#include "daemon/history/part.hpp"

namespace netgist::daemon {

struct ArchiveOptions {
  bool takes_traffic = true;
  size_t rows_per_minute = 200'000;
  uint64_t max_size = 0;  // In the store.
  uint64_t memory = 0;    // For what is not stored.
  std::string data_dir;   // Empty if there is no store.
  uint64_t seed = 0;      // Of the draws, which senders must not foresee.
  CurrentLookups lookups;
  std::function<std::shared_ptr<sqlite::Database>()> snapshot;  // As History's.
};

class FlowArchive final : public HistoryPart {
 public:
  // The most that a node sends to its fleet for a minute.
  static constexpr uint64_t published_per_minute = 400'000;

  explicit FlowArchive(ArchiveOptions options);

  // These two may be called from any thread. Rows that are not in segments yet are in the view
  // only if they may pass the filter; without one, none is.
  ArchiveView view(const Scope& scope, const Filter* filter = nullptr) const;
  api::ArchiveStatus status() const;

  uint16_t tag() const override { return 1; }
  void load(sqlite::Database& database) override;
  std::unique_ptr<PartIntake> make_intake(bool live) override;
  bool tend(const PartUpkeep& upkeep) override;
  bool changed() const override { return !unwritten_.empty() || !erased_.empty(); }
  void write(sqlite::Database& database) override;
  void note_stored() override;
  uint64_t stored_bytes() const override;
  void start_publishing(const std::string& forwards_as) override;
  std::optional<Share> take_outgoing() override;
  void receive(const Share& share) override;

 private:
  class Intake;
  using Closed = std::vector<std::shared_ptr<const NodeFlows>>;

  std::function<void()> close(OpenFlows& open, Time before);
  void seal(std::list<Closed>::iterator closed);

  // These two need the mutex.
  void insert(StoredSegment segment);
  void erase(const StoredSegment& segment);

  void expire();
  bool join_some();
  void keep_within_size();
  bool thin_or_erase(const SegmentIndex& segments, uint64_t excess);
  uint64_t size_limit() const;
  void perform(const Rewrite& rewrite);
  std::optional<StoredSegment> rewritten(const Rewrite& rewrite);
  std::vector<SegmentPointer> next_to_send() const;

  const ArchiveOptions options_;
  const size_t most_rows_;  // In a segment that is made by joining.

  // Only the history's thread changes these, and so it may read them without the mutex.
  mutable std::mutex mutex_;
  SegmentIndex index_;
  std::map<uint64_t, Loss> unreadable_;
  uint64_t bytes_ = 0;
  uint64_t limit_;

  // The mutex guards these for all.
  std::vector<std::weak_ptr<OpenFlows>> open_;
  std::list<Closed> closed_;  // Set aside by checkpoints whose jobs have yet to run.

  // For the history's thread alone.
  Random random_;
  PartUpkeep upkeep_;
  uint64_t last_id_ = 0;
  NodeSegments unwritten_;
  NodeSegments unsent_;
  std::set<uint64_t> erased_;
  std::set<std::string> untidy_;  // The nodes that may have segments to join.
  bool publishes_ = false;
  std::string forwards_as_;
};

}  // namespace netgist::daemon
