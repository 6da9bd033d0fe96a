#include "daemon/archive/flow_archive.hpp"

#include <algorithm>
#include <filesystem>

#include "core/archive/thinning.hpp"
#include "core/base/error.hpp"
#include "daemon/log/log.hpp"

namespace netgist::daemon {
namespace {

// A segment is rewritten in memory, at 128 bytes a row. So it is not much larger than a minute.
size_t most_rows_for(size_t rows_per_minute) {
  return std::clamp<size_t>(rows_per_minute / 3 * 4, 2 * archive::most_block_rows, 1 << 18);
}

std::shared_ptr<const NodeFlows> copy_for_view(const std::string& node, const archive::Flows& flows,
                                               const Filter* filter) {
  auto copy =
      std::make_shared<NodeFlows>(NodeFlows{node, {flows.outline, flows.totals, flows.thresholds}});
  if (filter == nullptr) return copy;
  // This holds up a source, so only the quick tests are made.
  const auto choices = archive::AddressChoice::all_of(*filter);
  if (choices.empty()) copy->flows.rows.reserve(flows.rows.size());
  for (const Row& row : flows.rows) {
    const auto picked = [&](const auto& choice) {
      return choice.picks(row.record.src) || choice.picks(row.record.dst);
    };
    if (row.record.packets > 0 && std::ranges::all_of(choices, picked))
      copy->flows.rows.push_back(row);
  }
  return copy;
}

}  // namespace

class FlowArchive::Intake final : public PartIntake {
 public:
  Intake(FlowArchive& archive, std::shared_ptr<OpenFlows> open)
      : archive_(archive), open_(std::move(open)) {}

  void read(const capture::Batch& batch, std::string_view node) override {
    open_->read(batch, node, *archive_.options_.lookups());
  }
  std::function<void()> checkpoint(Time before) override { return archive_.close(*open_, before); }
  bool wants_checkpoint() const override {
    return open_->bytes_to_spare() > archive_.most_rows_ * sizeof(Row) / 8 * 5;
  }

 private:
  FlowArchive& archive_;
  std::shared_ptr<OpenFlows> open_;
};

FlowArchive::FlowArchive(ArchiveOptions options)
    : options_(std::move(options)),
      most_rows_(most_rows_for(options_.rows_per_minute)),
      limit_(options_.data_dir.empty() ? options_.memory : options_.max_size),
      random_(options_.seed) {}

void FlowArchive::load(sqlite::Database& database) {
  StoredSegments stored = load_segments(database);
  const std::scoped_lock lock(mutex_);
  unreadable_ = std::move(stored.unreadable);
  if (!unreadable_.empty()) last_id_ = unreadable_.rbegin()->first;
  for (StoredSegment& segment : stored.segments) {
    last_id_ = std::max(last_id_, segment.id);
    insert(std::move(segment));
  }
  unwritten_.clear();
  random_ = Random(options_.seed + last_id_);  // So that a restart repeats no draw.
}

std::unique_ptr<PartIntake> FlowArchive::make_intake(bool live) {
  if (!options_.takes_traffic) return nullptr;
  const std::scoped_lock lock(mutex_);
  auto open = std::make_shared<OpenFlows>(live, options_.rows_per_minute,
                                          ~options_.seed + bytes_ + open_.size());
  open_.push_back(open);
  return std::make_unique<Intake>(*this, std::move(open));
}

ArchiveView FlowArchive::view(const Scope& scope, const Filter* filter) const {
  const auto has_node = [&](const std::string& node) {
    return scope.nodes.empty() || std::ranges::find(scope.nodes, node) != scope.nodes.end();
  };
  ArchiveView view;
  const std::scoped_lock lock(mutex_);
  for (const auto& [node, segments] : index_) {
    if (!has_node(node)) continue;
    for (const auto& [id, segment] : segments) {
      if (segment->head.outline.span.overlaps(scope.period)) view.add(segment);
    }
  }
  for (const Closed& closed : closed_) {
    for (const auto& each : closed) {
      if (has_node(each->node) && each->flows.outline.span.overlaps(scope.period)) view.add(each);
    }
  }
  for (const auto& weak : open_) {
    const auto open = weak.lock();
    if (!open) continue;
    open->for_each([&](const std::string& node, const archive::Flows& flows) {
      if (has_node(node) && flows.outline.span.overlaps(scope.period))
        view.add(copy_for_view(node, flows, filter));
    });
  }
  for (const auto& [id, loss] : unreadable_) view.add(loss);
  if (view.needs_store()) view.read_from(options_.snapshot());
  return view;
}

api::ArchiveStatus FlowArchive::status() const {
  const std::scoped_lock lock(mutex_);
  api::ArchiveStatus status{.bytes = bytes_, .max_size = limit_};
  const auto add = [&](const archive::Outline& outline, size_t rows, float threshold) {
    status.period = hull(status.period, outline.span);
    status.rows += rows;
    if (threshold > 0) status.whole_since = std::max(status.whole_since, outline.span.to);
  };
  const auto add_open = [&](const std::string& /*node*/, const archive::Flows& flows) {
    add(flows.outline, flows.rows.size(), flows.thresholds.highest);
  };
  for (const auto& [node, segments] : index_) {
    for (const auto& [id, segment] : segments)
      add(segment->head.outline, segment->head.rows(), segment->head.threshold);
  }
  for (const Closed& closed : closed_) {
    for (const auto& each : closed) add_open(each->node, each->flows);
  }
  for (const auto& weak : open_) {
    if (const auto open = weak.lock()) open->for_each(add_open);
  }
  status.whole_since = std::max(status.whole_since, status.period.from);
  return status;
}

std::function<void()> FlowArchive::close(OpenFlows& open, Time before) {
  const std::scoped_lock lock(mutex_);
  const auto closed = closed_.emplace(closed_.end());
  for (NodeFlows& each : open.take(before))
    closed->push_back(std::make_shared<NodeFlows>(std::move(each)));
  return [this, closed] {
    seal(closed);
    while (join_some()) {
    }
    keep_within_size();
  };
}

// The minutes of a node's day go into as few segments as hold them. Rows are freed as soon as they
// are packed, since the next minute's are growing meanwhile.
void FlowArchive::seal(std::list<Closed>::iterator closed) {
  const auto lookups = options_.lookups();
  const auto day_of = [](const NodeFlows& each) {
    return std::pair(each.node, round_down(each.flows.outline.placed.from, 24h));
  };
  Closed& minutes = *closed;
  while (!minutes.empty()) {
    const NodeFlows& first = *minutes.front();
    size_t rows = first.flows.rows.size();
    auto end = minutes.begin() + 1;
    for (; end != minutes.end() && day_of(**end) == day_of(first) &&
           rows + (*end)->flows.rows.size() <= most_rows_;
         ++end) {
      rows += (*end)->flows.rows.size();
    }
    const Closed packed(minutes.begin(), end);
    archive::Flows joined;
    if (packed.size() > 1) {
      joined.rows.reserve(rows);
      for (const auto& each : packed) joined += each->flows;
    }
    StoredSegment segment =
        encode_segment(first.node, packed.size() > 1 ? joined : first.flows, *lookups);
    segment.unsent = publishes_;
    const std::scoped_lock lock(mutex_);
    insert(std::move(segment));
    minutes.erase(minutes.begin(), end);
  }
  const std::scoped_lock lock(mutex_);
  closed_.erase(closed);
}

void FlowArchive::insert(StoredSegment segment) {
  if (segment.id == 0) segment.id = ++last_id_;
  const auto held = std::make_shared<const StoredSegment>(std::move(segment));
  SegmentPointer& place = index_[held->node][held->id];
  bytes_ += held->bytes - (place ? place->bytes : 0);
  place = held;
  untidy_.insert(held->node);
  if (!options_.data_dir.empty()) unwritten_[held->id] = held;
  unsent_.erase(held->id);
  if (held->unsent) unsent_[held->id] = held;
}

void FlowArchive::erase(const StoredSegment& segment) {
  bytes_ -= segment.bytes;
  if (!segment.envelopes) erased_.insert(segment.id);
  unwritten_.erase(segment.id);
  unsent_.erase(segment.id);
  index_[segment.node].erase(segment.id);
}

void FlowArchive::write(sqlite::Database& database) {
  for (const uint64_t id : erased_) erase_segment(database, id);
  for (const auto& [id, segment] : unwritten_) write_segment(database, *segment);
}

void FlowArchive::note_stored() {
  const std::scoped_lock lock(mutex_);
  for (const auto& [id, segment] : std::exchange(unwritten_, {})) {
    StoredSegment stored = *segment;
    stored.envelopes.reset();
    insert(std::move(stored));
  }
  unwritten_.clear();
  erased_.clear();
}

uint64_t FlowArchive::stored_bytes() const {
  uint64_t bytes = options_.data_dir.empty() ? 0 : bytes_;
  for (const auto& [id, segment] : unwritten_) bytes -= segment->envelopes ? segment->bytes : 0;
  return bytes;
}

bool FlowArchive::tend(const PartUpkeep& upkeep) {
  const PartUpkeep before = std::exchange(upkeep_, upkeep);
  if (round_down(before.now, 1h) != round_down(upkeep.now, 1h)) {
    for (const auto& [node, segments] : index_) untidy_.insert(node);
    expire();
    keep_within_size();
  }
  return join_some();
}

void FlowArchive::expire() {
  const std::scoped_lock lock(mutex_);
  std::vector<SegmentPointer> expired;
  for (const auto& [node, segments] : index_) {
    for (const auto& [id, segment] : segments) {
      if (segment->head.outline.span.to <= upkeep_.horizon) expired.push_back(segment);
    }
  }
  for (const SegmentPointer& segment : expired) erase(*segment);
  std::erase_if(unreadable_, [&](const auto& each) {
    return each.second.period.to <= upkeep_.horizon && erased_.insert(each.first).second;
  });
}

// False once there is nothing to join.
bool FlowArchive::join_some() {
  // What is joined has to wait in memory until it is written.
  for (; !untidy_.empty() && !upkeep_.store_failing; untidy_.erase(untidy_.begin())) {
    const std::vector<Rewrite> joins =
        plan_joins(index_[*untidy_.begin()], upkeep_.now, most_rows_);
    if (joins.empty()) continue;
    perform(joins.front());
    return true;
  }
  return false;
}

uint64_t FlowArchive::size_limit() const {
  if (options_.data_dir.empty()) return options_.memory;
  // The store's file keeps some pages free, which count too.
  const uint64_t allowed = options_.max_size - options_.max_size / 12;
  std::error_code error;
  const std::filesystem::space_info disk = std::filesystem::space(options_.data_dir, error);
  if (error) return allowed;
  constexpr uint64_t most_left_free = 512 << 20, least_limit = 1 << 20;
  const uint64_t left_free = std::min<uint64_t>(disk.capacity / 4, most_left_free);
  const uint64_t spare = disk.available - std::min<uint64_t>(disk.available, left_free);
  // Short of room it stops growing, but does not shrink for what others write.
  return std::min(allowed,
                  std::max({stored_bytes() + spare, spare == 0 ? std::min(limit_, bytes_) : 0,
                            std::min(least_limit, disk.capacity / 16)}));
}

void FlowArchive::keep_within_size() {
  const uint64_t limit = size_limit();
  {
    const std::scoped_lock lock(mutex_);
    limit_ = limit;
  }
  // A little more than is needed, so that not every minute has to plan again.
  while (bytes_ > limit && thin_or_erase(index_, bytes_ - limit + limit / 256)) {
  }
  while (upkeep_.store_failing && bytes_ - stored_bytes() > options_.memory) {
    SegmentIndex waiting;
    for (const auto& [id, segment] : unwritten_) {
      if (segment->envelopes) waiting[segment->node][id] = segment;
    }
    if (!thin_or_erase(waiting, bytes_ - stored_bytes() - options_.memory)) break;
  }
}

bool FlowArchive::thin_or_erase(const SegmentIndex& segments, uint64_t excess) {
  SegmentPointer oldest;
  Time newest;
  for (const auto& [node, of_node] : segments) {
    for (const auto& [id, segment] : of_node) {
      const Period& placed = segment->head.outline.placed;
      if (!oldest || placed.to < oldest->head.outline.placed.to) oldest = segment;
      newest = std::max(newest, placed.to);
    }
  }
  if (!oldest) return false;
  const std::vector<Rewrite> rewrites = plan_thinning(
      segments, upkeep_.now == Time{} ? newest : std::min(newest, upkeep_.now), most_rows_, excess);
  for (const Rewrite& rewrite : rewrites) perform(rewrite);
  if (!rewrites.empty()) return true;
  log_warning("the archive has no room for the flows of {} before {}; raise archive.max_size",
              oldest->node, format_time(oldest->head.outline.placed.to));
  const std::scoped_lock lock(mutex_);
  erase(*oldest);
  return true;
}

void FlowArchive::perform(const Rewrite& rewrite) {
  std::optional<StoredSegment> made = rewritten(rewrite);
  const std::scoped_lock lock(mutex_);
  for (const SegmentPointer& segment : rewrite.segments) erase(*segment);
  if (made) insert(std::move(*made));
}

// None if all of them are damaged. The summaries then answer for their time.
std::optional<StoredSegment> FlowArchive::rewritten(const Rewrite& rewrite) {
  archive::Flows flows;
  size_t rows = 0;
  for (const SegmentPointer& segment : rewrite.segments) rows += segment->head.rows();
  flows.rows.reserve(std::min(rows, 2 * most_rows_));
  const auto lookups = options_.lookups();
  const bool stored = !std::ranges::all_of(
      rewrite.segments, [](const SegmentPointer& each) { return each->envelopes != nullptr; });
  const auto database = stored ? options_.snapshot() : nullptr;
  for (const SegmentPointer& segment : rewrite.segments) {
    // Only the rows of a whole fleet come to more than a segment holds.
    if (flows.rows.size() > most_rows_)
      thin(flows.rows, flows.thresholds, most_rows_ / 4, *lookups, random_);
    try {
      unpack_segment(segment->head, segment->loader(database.get()), flows);
    } catch (const Failure& error) {
      log_warning("the flows of {} from {} are left out: {}", segment->node,
                  format_time(segment->head.outline.placed.from), error.what());
    }
  }
  if (flows.outline.span.empty()) return std::nullopt;
  if (rewrite.kept < 1) {
    archive::order_by_pairs(flows.rows);
    thin(flows.rows, flows.thresholds,
         static_cast<size_t>(rewrite.kept * static_cast<double>(rows)), *lookups, random_);
  }
  StoredSegment made = encode_segment(rewrite.segments.front()->node, flows, *lookups);
  made.unsent = rewrite.segments.front()->unsent;
  return made;
}

void FlowArchive::start_publishing(const std::string& forwards_as) {
  publishes_ = true;
  forwards_as_ = forwards_as;
}

// The oldest; and of a hub, all that its nodes have of those minutes.
std::vector<SegmentPointer> FlowArchive::next_to_send() const {
  const SegmentPointer oldest = unsent_.begin()->second;
  if (forwards_as_.empty()) return {oldest};
  std::vector<SegmentPointer> together;
  for (const auto& [id, segment] : unsent_) {
    if (segment->head.outline.placed.overlaps(oldest->head.outline.placed))
      together.push_back(segment);
  }
  return together;
}

std::optional<HistoryPart::Share> FlowArchive::take_outgoing() {
  while (!unsent_.empty()) {
    const std::vector<SegmentPointer> segments = next_to_send();
    std::optional<StoredSegment> share =
        segments.size() == 1 ? *segments.front() : rewritten({segments});
    const SegmentPointer segment =
        share ? std::make_shared<StoredSegment>(*share) : segments.front();
    // A link that falls behind gets fewer rows, so that it catches up.
    constexpr size_t usual_backlog = 8;
    const auto minutes = static_cast<uint64_t>(segment->head.outline.placed.length() / 1min);
    const auto backlog = std::ranges::count(unsent_, segment->node,
                                            [](const auto& each) { return each.second->node; });
    const uint64_t allowed =
        published_per_minute * minutes / std::max<size_t>(1, backlog / usual_backlog);

    for (double kept = 1; share && share->bytes > allowed && share->head.rows() > 1;) {
      kept *= 0.9 * static_cast<double>(allowed) / static_cast<double>(share->bytes);
      share = rewritten({{segment}, kept});
    }
    const std::string bytes =
        share ? pack_share(*share, share->envelopes ? nullptr : options_.snapshot().get()) : "";
    const std::scoped_lock lock(mutex_);
    for (const SegmentPointer& each : segments) {
      StoredSegment sent = *each;
      sent.unsent = false;
      insert(std::move(sent));
    }
    if (share) return Share{forwards_as_.empty() ? segment->node : forwards_as_, bytes};
  }
  return std::nullopt;
}

void FlowArchive::receive(const Share& share) {
  if (!options_.takes_traffic) return;
  StoredSegment segment = unpack_share(share.node, share.bytes);
  segment.unsent = !forwards_as_.empty();
  {
    const std::scoped_lock lock(mutex_);
    insert(std::move(segment));
  }
  keep_within_size();
}

}  // namespace netgist::daemon
