#include "daemon/pipeline/sorter.hpp"

#include <algorithm>

namespace netgist::daemon {

std::vector<Record>& Sorter::records_of(const Label& label) {
  newest_ = std::max(newest_, label.time);
  const bool is_last = groups_.empty() || groups_.rbegin()->first < label;
  const auto place = is_last ? groups_.end() : groups_.lower_bound(label);
  if (place != groups_.end() && place->first == label) return place->second;
  if (spare_.empty()) return groups_.try_emplace(place, label)->second;
  Groups::node_type group = std::move(spare_.back());
  spare_.pop_back();
  spare_records_ -= group.mapped().capacity();
  group.key() = label;
  return groups_.insert(place, std::move(group))->second;
}

Time Sorter::end_of_oldest(size_t records) const {
  std::vector<std::pair<Time, size_t>> counts;
  Time enough = Time::max();  // Some node has that many by then.
  for (auto first = groups_.begin(); first != groups_.end();) {
    const auto end = next_node(first);
    for (size_t passed = 0; first != end && first->first.time < enough; ++first) {
      passed += counts.emplace_back(first->first.time, first->second.size()).second;
      if (passed >= records) enough = first->first.time;
    }
    first = end;
  }
  if (!std::ranges::is_sorted(counts)) std::ranges::sort(counts);
  size_t passed = 0;
  for (const auto& [time, count] : counts) {
    passed += count;
    if (passed >= records) return time + 1ns;
  }
  return earliest_time;
}

Sorter::Place Sorter::erase(Place group) {
  const auto next = std::next(group);
  Groups::node_type erased = groups_.extract(group);
  std::vector<Record>& records = erased.mapped();
  size_ -= records.size();
  recent_for(erased.key()) = {};
  if (groups_.empty()) newest_ = earliest_time;
  // Memory that was mostly unused is let go, so that what is held stays in proportion.
  if (records.capacity() <= 8 * records.size() &&
      spare_records_ + records.capacity() <= 2 * capacity_) {
    records.clear();
    spare_records_ += records.capacity();
    spare_.push_back(std::move(erased));
  }
  return next;
}

}  // namespace netgist::daemon
