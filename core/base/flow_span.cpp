#include "core/base/flow_span.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

namespace netgist {
namespace {

// Packet i is sent in millisecond floor(i · duration / packets). Both factors have 32 bits.
uint32_t packets_before(const Record& record, Time time) {
  if (time <= record.time) return 0;
  if (time > record.end()) return record.packets;
  const uint64_t elapsed = std::chrono::ceil<std::chrono::milliseconds>(time - record.time).count();
  return static_cast<uint32_t>((elapsed * record.packets + record.duration_ms - 1) /
                               record.duration_ms);
}

uint64_t bytes_of_first(const Record& record, uint32_t packets) {
  return record.bytes / record.packets * packets +
         record.bytes % record.packets * packets / record.packets;
}

}  // namespace

Time packet_time(const Record& record, uint32_t index) {
  if (index == 0) return record.time;
  return record.time +
         std::chrono::milliseconds(uint64_t{index} * record.duration_ms / record.packets);
}

Record part_after(const Record& record, Volume done, Time until) {
  const auto first = static_cast<uint32_t>(done.packets);
  const uint32_t end = packets_before(record, until);
  Record part = record;
  part.time = packet_time(record, first);
  part.duration_ms = static_cast<uint32_t>((std::min(until, record.end()) - part.time) / 1ms);
  part.packets = end - first;
  part.bytes = bytes_of_first(record, end) - done.bytes;
  part.continued = record.continued || first > 0;
  return part;
}

std::optional<Record> part_in(const Record& record, const Period& period) {
  const uint32_t first = packets_before(record, period.from);
  const uint32_t end = packets_before(record, period.to);
  if (first >= end) return std::nullopt;
  if (end - first == record.packets && record.end() <= period.to) return record;
  return part_after(record, {first, bytes_of_first(record, first)}, period.to);
}

VolumeStepper::VolumeStepper(const Record& flow, Time from, Duration step)
    : whole_(flow.volume()),
      duration_(std::max<uint64_t>(flow.duration_ms, 1)),
      length_(flow.bytes / flow.packets),
      spare_bytes_(flow.bytes % flow.packets) {
  const auto bytes_of = [&](uint64_t packets) {
    return std::pair(length_ * packets + spare_bytes_ * packets / flow.packets,
                     spare_bytes_ * packets % flow.packets);
  };
  const auto packets_in = [&](Duration time, uint64_t rounding) {
    const uint64_t milliseconds = std::chrono::ceil<std::chrono::milliseconds>(time).count();
    const uint64_t scaled = std::min(milliseconds, duration_) * flow.packets + rounding;
    return std::pair(scaled / duration_, scaled % duration_);
  };
  if (const uint32_t before = packets_before(flow, from); before > 0)
    done_ = {before, bytes_of(before).first};
  std::tie(packets_, packet_rest_) = packets_in(from + step - flow.time, duration_ - 1);
  std::tie(bytes_, byte_rest_) = bytes_of(packets_);
  std::tie(step_.packets, step_packet_rest_) = packets_in(step, 0);
  std::tie(step_.bytes, step_byte_rest_) = bytes_of(step_.packets);
}

Record one_second_of(const Record& record, uint32_t sampling_rate) {
  if (record.duration_ms <= 1000) return record;
  // Never less than one sighting, which rarity counts in.
  const auto average = static_cast<uint32_t>(uint64_t{record.packets} * 1000 / record.duration_ms);
  Record second = record;
  second.packets = std::min(record.packets, std::max(average, sampling_rate));
  second.bytes = bytes_of_first(record, second.packets);
  return second;
}

}  // namespace netgist
