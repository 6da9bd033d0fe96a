#include "core/archive/minute_totals.hpp"

#include <utility>

#include "core/base/byte_writer.hpp"
#include "core/base/cursor.hpp"
#include "core/base/error.hpp"
#include "core/base/flow_span.hpp"

namespace netgist::archive {

void MinuteTotals::add(Time time, const Total& total) {
  pages_[round_down(time, page_length)][time.time_since_epoch() % page_length / 1min] += total;
}

void MinuteTotals::add_flows(std::span<const Record> flows) {
  Page* page = nullptr;
  Time page_start;
  for (Record flow : flows) {
    flow.time = round_down(flow.time, 1ms);
    uint64_t records = flow.continued ? 0 : 1;
    split_volume_by(flow, 1min, [&](Time minute, Volume volume) {
      if (page == nullptr || minute < page_start || minute >= page_start + page_length)
          [[unlikely]] {
        page_start = round_down(minute, page_length);
        page = &pages_[page_start];
      }
      (*page)[(minute - page_start) / 1min] += {volume, std::exchange(records, 0)};
    });
  }
}

MinuteTotals& MinuteTotals::operator+=(const MinuteTotals& other) {
  for (const auto& [start, theirs] : other.pages_) {
    Page& ours = pages_[start];
    for (size_t i = 0; i < ours.size(); ++i) ours[i] += theirs[i];
  }
  return *this;
}

Total MinuteTotals::sum() const {
  Total all;
  for_each(all_time, [&](Time, const Total& total) { all += total; });
  return all;
}

std::string MinuteTotals::pack() const {
  ByteWriter out;
  Time before;
  for_each(all_time, [&](Time minute, const Total& total) {
    out.varint((minute - before) / 1min);
    before = minute;
    for (const uint64_t count : {total.volume.packets, total.volume.bytes, total.records})
      out.varint(count);
  });
  return out.take();
}

MinuteTotals MinuteTotals::unpack(std::string_view bytes) {
  constexpr size_t most_pages = 1 << 15;  // Two years of minutes.
  MinuteTotals totals;
  Cursor in(bytes);
  for (Time minute; !in.empty();) {
    const uint64_t step = in.varint();
    const Total total{{in.varint(), in.varint()}, in.varint()};
    if (!in.ok() || step >= static_cast<uint64_t>((all_time.to - minute) / 1min) ||
        totals.pages_.size() > most_pages) {
      throw Failure("its totals make no sense");
    }
    totals.add(minute += static_cast<int64_t>(step) * 1min, total);
  }
  return totals;
}

}  // namespace netgist::archive
