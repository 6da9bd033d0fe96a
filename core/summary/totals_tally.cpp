#include "core/summary/totals_tally.hpp"

#include "core/base/protocol.hpp"

namespace netgist {
namespace {

constexpr auto size_classes = [] {
  std::array<uint8_t, size_class_limits.back() + 2> classes{};
  for (size_t size = 0; size < classes.size(); ++size) {
    for (const uint64_t limit : size_class_limits) {
      if (size > limit) ++classes[size];
    }
  }
  return classes;
}();

}  // namespace

TotalsTally::Sum TotalsTally::update(std::span<const Record> records) {
  Sum sum{.records = records.size()};
  for (const Record& record : records) {
    sum.volume += record.volume();
    sum.records -= record.continued;
    protocols_[record.proto] += record.volume();
    // A later fragment has no TCP header, and so no flags to count.
    const bool later_fragment = record.fragment && record.dst_port == 0;
    if (!later_fragment) [[likely]]
      flags_[record.proto == proto::tcp][record.tcp_flags] += record.packets;
    const uint64_t size = record.packets > 1 ? record.bytes / record.packets : record.bytes;
    sizes_[size_classes[std::min<uint64_t>(size, size_classes.size() - 1)]] += record.packets;
  }
  return sum;
}

void TotalsTally::move_into(Totals& totals) {
  const auto& tcp_flags = flags_.back();
  for (size_t i = 0; i < protocols_.size(); ++i) {
    const auto number = static_cast<uint8_t>(i);
    if (protocols_[i].packets != 0) totals.protocols[number] += protocols_[i];
    if (tcp_flags[i] != 0) totals.tcp_flags[number] += tcp_flags[i];
  }
  for (size_t i = 0; i < sizes_.size(); ++i) totals.sizes[i] += sizes_[i];
  *this = {};
}

}  // namespace netgist
