// Records that arrive out of order, waiting to be handed on period by period.
#pragma once

#include <array>
#include <map>
#include <string_view>
#include <vector>

#include "core/base/record.hpp"

namespace netgist::daemon {

class Sorter {
 public:
  static constexpr size_t usual_capacity = 1 << 16;

  struct Label {
    std::string_view node;
    Time time;
    uint32_t sampling_rate = 1;

    auto operator<=>(const Label&) const = default;
  };

  // The Records of each label, in order of arrival.
  using Groups = std::map<Label, std::vector<Record>>;
  using Place = Groups::const_iterator;

  explicit Sorter(size_t capacity = usual_capacity) : capacity_(capacity) {}

  void add(const Label& label, const Record& record) {
    Recent& recent = recent_for(label);
    if (!recent.is(label)) [[unlikely]]
      recent = {label, &records_of(label)};
    recent.records->push_back(record);
    ++size_;
  }

  const Groups& groups() const { return groups_; }
  bool full() const { return size_ >= capacity_; }
  bool half_full() const { return size_ >= capacity_ / 2; }
  Time newest() const { return newest_; }

  // The earliest time before which at least so many Records lie. It must hold that many.
  Time end_of_oldest(size_t records) const;

  // The first group of the node after this group's.
  Place next_node(Place group) const {
    return groups_.upper_bound({group->first.node, Time::max()});
  }

  // Returns the group after it.
  Place erase(Place group);

 private:
  // Spares most Records the search of the map, and its comparing of names.
  struct Recent {
    Label label;
    std::vector<Record>* records = nullptr;

    bool is(const Label& other) const {
      return records != nullptr && label.time == other.time &&
             label.sampling_rate == other.sampling_rate && label.node.data() == other.node.data() &&
             label.node.size() == other.node.size();
    }
  };

  Recent& recent_for(const Label& label) {
    return recent_[static_cast<size_t>(label.time.time_since_epoch() / 1s) % recent_.size()];
  }
  std::vector<Record>& records_of(const Label& label);

  size_t capacity_;
  size_t size_ = 0;
  Groups groups_;
  std::array<Recent, 61> recent_;  // A prime, so that minutes spread over it as seconds do.
  Time newest_;

  std::vector<Groups::node_type> spare_;  // Erased groups, with their memory.
  size_t spare_records_ = 0;
};

}  // namespace netgist::daemon
