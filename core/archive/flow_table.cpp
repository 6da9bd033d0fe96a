#include "core/archive/flow_table.hpp"

#include <algorithm>
#include <bit>

#include "core/base/protocol.hpp"

namespace netgist::archive {

Arrivals Arrivals::part(size_t first, size_t count) const {
  return {records.subspan(first, std::min(count, records.size() - first)),
          labels.subspan(std::min(first, labels.size())), sampling_rate};
}

Row Arrivals::flow(size_t index) const {
  Row row{.record = records[index],
          .labels = labels_of(index),
          .sampling_rate = sampling_rate,
          .exported = true};
  row.record.time = round_down(row.record.time, 1ms);
  return row;
}

[[gnu::always_inline]] inline uint64_t FlowTable::hash_of(const Record& record,
                                                          const schema::Labels& labels) const {
  const uint64_t link = labels.exporter.low + labels.in_if + (uint64_t{labels.out_if} << 12);
  return hash_(record.src, record.dst,
               Key::transport_of(record.proto, record.src_port, record.dst_port) + (link << 40));
}

// In two passes, so that the cache misses of each overlap.
void FlowTable::prefetch(std::span<const Row> rows, const Arrivals& packets,
                         std::span<uint64_t> hashes) const {
  const size_t count = packets.records.size();
  for (size_t i = 0; i < count; ++i) {
    hashes[i] = hash_of(packets.records[i], packets.labels_of(i));
    __builtin_prefetch(&groups_[home_of(hashes[i])]);
  }
  for (size_t i = 0; i < count; ++i) {
    const TagGroup& group = groups_[home_of(hashes[i])];
    const unsigned found = group.match(tag_of(hashes[i]));
    const uint32_t guess = group.entries[std::countr_zero(found | 1U << (TagGroup::capacity - 1))];
    const Row* likely = rows.data() + (found != 0 ? guess : 0);
    if (likely == nullptr) continue;
    __builtin_prefetch(&likely->record);
    __builtin_prefetch(&likely->labels);
  }
}

void FlowTable::insert(uint64_t hash, size_t row) {
  size_t at = home_of(hash);
  while (groups_[at].full()) at = home_of(at + 1);
  groups_[at].add(tag_of(hash), static_cast<uint32_t>(row));
}

// False if the row takes no more: it stands for others, or a count would overflow.
bool FlowTable::fold(Row& row, const Record& packet) {
  Record& flow = row.record;
  const bool bare_syn = packet.proto == proto::tcp && packet.tcp_flags == tcp_flag::syn;
  if (row.chance < 1 || flow.packets > UINT32_MAX - packet.packets) return false;
  if (bare_syn && flow.packets > 0 && row.syn_bytes + packet.bytes > UINT32_MAX) return false;

  if (flow.packets == 0) flow.time = round_down(packet.time, 1ms);
  if (packet.time < flow.time) [[unlikely]] {
    const Time earlier = round_down(packet.time, 1ms);
    flow.duration_ms += static_cast<uint32_t>((flow.time - earlier) / 1ms);
    flow.time = earlier;
  }
  flow.duration_ms =
      std::max(flow.duration_ms, static_cast<uint32_t>((packet.time - flow.time) / 1ms));
  flow.packets += packet.packets;
  flow.bytes += packet.bytes;
  flow.tcp_flags |= packet.tcp_flags;
  flow.fragment |= packet.fragment;
  row.fragments += packet.fragment ? packet.packets : 0;
  row.syns += bare_syn ? packet.packets : 0;
  row.syn_bytes += bare_syn ? static_cast<uint32_t>(packet.bytes) : 0;
  return true;
}

void FlowTable::open_row(std::vector<Row>& rows, const Arrivals& packets, size_t index,
                         uint64_t hash, uint32_t* place, float threshold) {
  Row row{.record = {.packets = 0},
          .labels = packets.labels_of(index),
          .sampling_rate = packets.sampling_rate};
  schema::set_five_tuple(row.record, schema::five_tuple(packets.records[index]));
  fold(row, packets.records[index]);
  set_threshold(row, threshold);
  // A flow is counted by its last row. That is unbiased, whichever packet was sampled first.
  if (place != nullptr) {
    std::swap(row.record.continued = true, rows[*place].record.continued);
    *place = static_cast<uint32_t>(rows.size());
  } else {
    insert(hash, rows.size());
  }
  rows.push_back(row);
}

void FlowTable::rebuild(std::span<const Row> rows) {
  groups_.resize(
      std::max(groups_.size(), std::bit_ceil((rows.size() + chunk) / most_rows_in_a_group + 1)));
  for (TagGroup& group : groups_) group.clear();
  std::array<uint64_t, chunk> hashes;
  for (size_t first = 0; first < rows.size(); first += chunk) {
    const std::span<const Row> some = rows.subspan(first, std::min(chunk, rows.size() - first));
    for (size_t i = 0; i < some.size(); ++i) {
      hashes[i] = hash_of(some[i].record, some[i].labels);
      __builtin_prefetch(&groups_[home_of(hashes[i])]);
    }
    for (size_t i = 0; i < some.size(); ++i) {
      const Row& row = some[i];
      if (row.exported) continue;
      if (uint32_t* place = find(rows, row.record, row.labels, row.sampling_rate, hashes[i])) {
        *place = static_cast<uint32_t>(first + i);
      } else {
        insert(hashes[i], first + i);
      }
    }
  }
}

}  // namespace netgist::archive
