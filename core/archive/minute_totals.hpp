// The exact traffic of each minute, which thinning leaves as it is.
#pragma once

#include <array>
#include <map>
#include <span>
#include <string>
#include <string_view>

#include "core/base/record.hpp"

namespace netgist::archive {

struct Total {
  Volume volume;
  uint64_t records = 0;  // Packets seen, and flows that began.

  Total& operator+=(const Total& other) {
    volume += other.volume;
    records += other.records;
    return *this;
  }
  bool operator==(const Total&) const = default;
};

class MinuteTotals {
 public:
  void add(Time time, const Total& total);

  // Divides the flows among their minutes, as part_in() does with the rows that they become.
  void add_flows(std::span<const Record> flows);

  MinuteTotals& operator+=(const MinuteTotals& other);

  // Calls visit(minute, total) in order, for each minute with traffic that begins in the period.
  template <class Visit>
  void for_each(const Period& period, Visit visit) const {
    for (auto page = pages_.lower_bound(round_down(period.from, page_length));
         page != pages_.end() && page->first < period.to; ++page) {
      Time minute = page->first;
      for (const Total& total : page->second) {
        if (total.volume.packets > 0 && period.contains(minute)) visit(minute, total);
        minute += 1min;
      }
    }
  }

  Total sum() const;
  size_t memory_bytes() const { return pages_.size() * sizeof(Page); }

  std::string pack() const;
  static MinuteTotals unpack(std::string_view bytes);  // Throws Failure.

 private:
  using Page = std::array<Total, 32>;
  static constexpr Duration page_length = 32min;

  std::map<Time, Page> pages_;
};

}  // namespace netgist::archive
