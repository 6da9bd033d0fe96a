#include "core/summary/format/key_section.hpp"

#include "core/base/serial.hpp"
#include "core/summary/format/columns.hpp"

namespace netgist::format {
namespace {

// Each column has the held keys in ascending order, and then the evicted ones likewise.
template <class Column>
struct KeySection {
  Volume floor;
  uint64_t inverted_threshold = 0;
  uint64_t held = 0;
  uint64_t evicted = 0;
  Column steps, seconds, protocols, src_ports, dst_ports;  // The keys.
  Column packets, sizes, remainders, deducted_packets, deducted_bytes;

  void transfer(auto& archive) {
    archive.tagged(Tagged{1, floor}, Tagged{2, inverted_threshold}, Tagged{3, held},
                   Tagged{4, evicted}, Tagged{5, steps}, Tagged{6, seconds}, Tagged{7, protocols},
                   Tagged{8, src_ports}, Tagged{9, dst_ports}, Tagged{10, packets},
                   Tagged{11, sizes}, Tagged{12, remainders}, Tagged{13, deducted_packets},
                   Tagged{14, deducted_bytes});
  }
};

constexpr bool has_second(KeyKind kind) { return kind == KeyKind::pair || kind == KeyKind::flow; }

// The part of a key that is stored as a step. Networks are numbered, as their last byte is zero.
Address leading_part(KeyKind kind, const Key& key) {
  if (is_port(kind)) return {0, uint64_t{key.proto()} << 16 | key.port()};
  if (kind == KeyKind::dst_net) return {key.first.high, std::rotr(key.first.low, 8)};
  return key.first;
}

[[gnu::always_inline]] inline void set_leading_part(KeyKind kind, const Address& part, Key& key) {
  if (is_port(kind)) {
    key = schema::under_protocol(static_cast<uint8_t>(part.low >> 16),
                                 static_cast<uint16_t>(part.low));
  } else {
    key.first = {part.high, kind == KeyKind::dst_net ? std::rotl(part.low, 8) : part.low};
  }
}

template <class Entry>
std::vector<const Entry*> in_order_of_keys(KeyKind kind, const std::vector<Entry>& entries) {
  std::vector<PlacedAddress> parts(entries.size());
  for (uint32_t i = 0; i < entries.size(); ++i) parts[i] = {entries[i].key.second, i};
  if (has_second(kind)) sort_by_address(parts);
  for (PlacedAddress& part : parts) part.address = leading_part(kind, entries[part.place].key);
  sort_by_address(parts);
  std::vector<const Entry*> sorted(parts.size());
  for (size_t i = 0; i < parts.size(); ++i) sorted[i] = &entries[parts[i].place];
  for (size_t first = 0, end = 1; kind == KeyKind::flow && first < parts.size(); first = end++) {
    while (end < parts.size() && parts[end].address == parts[first].address &&
           sorted[end]->key.second == sorted[first]->key.second) {
      ++end;
    }
    if (end - first > 1)
      std::ranges::sort(std::span(sorted).subspan(first, end - first), {},
                        [](const Entry* each) { return each->key.transport; });
  }
  return sorted;
}

void pack_key_columns(KeyKind kind, std::span<const Key* const> keys,
                      KeySection<std::string>& section) {
  ByteWriter steps;
  std::vector<Address> seconds;
  std::vector<uint32_t> protocols, src_ports, dst_ports;
  Address before;
  for (const Key* key : keys) {
    const Address part = leading_part(kind, *key);
    pack_step(steps, std::exchange(before, part), part);
    if (has_second(kind)) seconds.push_back(key->second);
    if (kind != KeyKind::flow) continue;
    protocols.push_back(key->proto());
    src_ports.push_back(key->src_port());
    dst_ports.push_back(key->dst_port());
  }
  section.steps = steps.take();
  section.seconds = pack_addresses(seconds);
  section.protocols = pack_planes(protocols);
  section.src_ports = pack_planes(src_ports);
  section.dst_ports = pack_planes(dst_ports);
}

// Calls visit(key, place in the columns) for every key.
[[gnu::always_inline]] inline void for_each_key(KeyCounts& counts, auto visit) {
  size_t place = 0;
  for (auto& entry : counts.held) visit(entry.key, place++);
  for (auto& entry : counts.evicted) visit(entry.key, place++);
}

[[gnu::flatten]] void unpack_key_columns(KeyKind kind, const KeySection<std::string_view>& section,
                                         KeyCounts& counts) {
  Cursor steps(section.steps);
  Address before;
  for_each_key(counts, [&](Key& key, size_t) {
    set_leading_part(kind, before = unpack_step(steps, before), key);
  });
  require_used_up(steps);
  if (!has_second(kind)) return;

  const size_t count = section.held + section.evicted;
  const std::vector<Address> seconds = unpack_addresses(section.seconds, count);
  for_each_key(counts, [&](Key& key, size_t i) { key.second = seconds[i]; });
  if (kind != KeyKind::flow) return;

  const auto protocols = unpack_planes(section.protocols, count),
             src_ports = unpack_planes(section.src_ports, count),
             dst_ports = unpack_planes(section.dst_ports, count);
  for_each_key(counts, [&](Key& key, size_t i) {
    key.transport =
        Key::transport_of(static_cast<uint8_t>(protocols[i]), static_cast<uint16_t>(src_ports[i]),
                          static_cast<uint16_t>(dst_ports[i]));
  });
}

// Bytes are stored as the size of the average packet, which takes few values, and what that leaves.
[[gnu::flatten]] void unpack_count_columns(const KeySection<std::string_view>& section,
                                           KeyCounts& counts) {
  Cursor packets(section.packets), sizes(section.sizes), remainders(section.remainders);
  for (auto& entry : counts.held) {
    const uint64_t count = packets.varint(), size = sizes.varint();
    entry.excess = entry.count = {count, count > 1 ? count * size + remainders.varint() : size};
  }
  for (auto& entry : counts.evicted) entry.count = packets.varint();
  require_used_up(packets, sizes, remainders);
  if (counts.floor == Volume{}) return;  // Then each excess equals its count.

  Cursor packets_less(section.deducted_packets), bytes_less(section.deducted_bytes);
  const auto deduct = [&](KeyCounts::Held& entry, Measure by, uint64_t code) {
    const uint64_t most = std::min(entry.count[by], counts.floor[by]);
    require_sound(code <= most);
    entry.excess[by] -= most - code;
  };
  for (auto& entry : counts.held) {
    deduct(entry, Measure::packets, packets_less.varint());
    deduct(entry, Measure::bytes, bytes_less.varint());
  }
  require_used_up(packets_less, bytes_less);
}

// How far a held key's deduction is below the most that it can be, which for most keys it equals.
// Only a sum that overflowed is above that. It must not make all that it was merged with
// unreadable.
uint64_t deduction_code(const KeyCounts::Held& entry, const Volume& floor, Measure by) {
  const uint64_t most = std::min(entry.count[by], floor[by]);
  return most - std::min(entry.count[by] - entry.excess[by], most);
}

}  // namespace

std::string pack_keys(KeyKind kind, const KeyCounts& counts) {
  std::vector<const Key*> keys;
  keys.reserve(counts.held.size() + counts.evicted.size());
  ByteWriter packets, sizes, remainders, packets_less, bytes_less;
  for (const auto* entry : in_order_of_keys(kind, counts.held)) {
    const Volume& count = entry->count;
    keys.push_back(&entry->key);
    packets.varint(count.packets);
    sizes.varint(count.packets > 1 ? count.bytes / count.packets : count.bytes);
    if (count.packets > 1) remainders.varint(count.bytes % count.packets);
    if (counts.floor == Volume{}) continue;
    packets_less.varint(deduction_code(*entry, counts.floor, Measure::packets));
    bytes_less.varint(deduction_code(*entry, counts.floor, Measure::bytes));
  }
  for (const auto* entry : in_order_of_keys(kind, counts.evicted)) {
    keys.push_back(&entry->key);
    packets.varint(entry->count);
  }
  KeySection<std::string> section{.floor = counts.floor,
                                  .inverted_threshold = ~counts.threshold,
                                  .held = counts.held.size(),
                                  .evicted = counts.evicted.size(),
                                  .packets = packets.take(),
                                  .sizes = sizes.take(),
                                  .remainders = remainders.take(),
                                  .deducted_packets = packets_less.take(),
                                  .deducted_bytes = bytes_less.take()};
  pack_key_columns(kind, keys, section);
  return serialize(section);
}

void unpack_keys(Cursor& in, KeyKind kind, Seed seed, KeyCounts& counts) {
  KeySection<std::string_view> section;
  Loader load(in);
  load(section);
  const size_t most_keys = std::min(section.steps.size(), section.packets.size());
  require_sound(in.ok() && section.held <= std::min(most_keys, section.sizes.size()) &&
                section.evicted <= most_keys - section.held);

  counts.floor = section.floor;
  counts.threshold = ~section.inverted_threshold;
  counts.held.resize(section.held);
  counts.evicted.resize(section.evicted);
  unpack_key_columns(kind, section, counts);
  unpack_count_columns(section, counts);
  for (auto& entry : counts.evicted) entry.hash = sample_hash(entry.key, seed);
}

}  // namespace netgist::format
