#include "core/summary/packing.hpp"

#include <algorithm>
#include <bit>

#include "core/base/byte_writer.hpp"

namespace netgist {
namespace {

void pack_volume(ByteWriter& out, const Volume& volume) {
  out.varint(volume.packets);
  out.varint(volume.bytes);
}

void pack_head(ByteWriter& out, const Summary& summary) {
  const Totals& totals = summary.totals;
  out.u8(summary_format_version);
  out.u32(summary.seed.fingerprint());
  pack_volume(out, totals.volume);
  for (const uint64_t count :
       {totals.records, totals.flow_records, totals.skipped.non_ip, totals.skipped.malformed,
        totals.dropped, uint64_t{totals.least_sampling}, uint64_t{totals.most_sampling}}) {
    out.varint(count);
  }
  for (const uint64_t count : totals.sizes) out.varint(count);
  out.varint(totals.protocols.size());
  for (const auto& [protocol, volume] : totals.protocols) {
    out.u8(protocol);
    pack_volume(out, volume);
  }
  out.varint(totals.tcp_flags.size());
  for (const auto& [flags, count] : totals.tcp_flags) {
    out.u8(flags);
    out.varint(count);
  }
}

void pack_key(ByteWriter& out, KeyKind kind, const Key& key) {
  const bool port = is_port(kind);
  if (!port) out.address(key.first);
  if (kind == KeyKind::pair || kind == KeyKind::flow) out.address(key.second);
  if (kind == KeyKind::flow) out.u16(key.src_port());
  if (kind == KeyKind::flow || port) {
    out.u16(key.dst_port());
    out.u8(key.proto());
  }
}

// Keys and counts stand apart, since like bytes compress better together.
void pack_counts(ByteWriter& out, KeyKind kind, const KeyCounts& counts) {
  pack_volume(out, counts.floor);
  out.varint(~counts.threshold);
  out.varint(counts.held.size());
  out.varint(counts.evicted.size());
  for (const auto& entry : counts.held) pack_key(out, kind, entry.key);
  for (const auto& entry : counts.evicted) pack_key(out, kind, entry.key);
  for (const auto& entry : counts.held) pack_volume(out, entry.count);
  for (const auto& entry : counts.evicted) out.varint(entry.count);
  if (counts.floor == Volume{}) return;  // Then each excess equals its count.
  // Only a sum that overflowed is out of range. It must not make all that it was merged with
  // unreadable.
  const auto deducted = [&](const KeyCounts::Held& entry, Measure by) {
    return std::min({entry.count[by] - entry.excess[by], entry.count[by], counts.floor[by]});
  };
  for (const auto& entry : counts.held)
    pack_volume(out, {deducted(entry, Measure::packets), deducted(entry, Measure::bytes)});
}

void pack_sample(ByteWriter& out, const RecordSample& sample) {
  out.u32(std::bit_cast<uint32_t>(sample.threshold()));
  out.varint(sample.size());
  Time start = latest_time;
  for (const Record& record : sample.items()) start = std::min(start, record.time);
  if (sample.size() > 0) out.varint(start.time_since_epoch().count());
  for (size_t i = 0; i < sample.size(); ++i) {
    const Record& record = sample.items()[i];
    out.u32(std::bit_cast<uint32_t>(sample.priorities()[i]));
    out.varint((record.time - start).count());
    pack_key(out, KeyKind::flow, key_of(KeyKind::flow, record));
    out.u8(record.tcp_flags);
    out.u8(record.fragment ? 1 : 0);
    pack_volume(out, record.volume());
    out.varint(record.duration_ms);
  }
}

}  // namespace

size_t PackedSummary::size() const {
  size_t bytes = 0;
  for (const std::string& section : sections) bytes += section.size();
  return bytes;
}

std::string pack_section(const Summary& summary, size_t index) {
  ByteWriter out;
  if (index == 0) {
    pack_head(out, summary);
  } else if (index <= key_kinds.size()) {
    pack_counts(out, key_kinds[index - 1], summary.keys[index - 1]);
  } else {
    for (const RecordSample& sample : summary.samples) pack_sample(out, sample);
  }
  return std::string(out.view());  // A copy has no spare capacity.
}

PackedSummary pack(const Summary& summary) {
  PackedSummary packed;
  for (size_t i = 0; i < section_count; ++i) packed.sections[i] = pack_section(summary, i);
  return packed;
}

}  // namespace netgist
