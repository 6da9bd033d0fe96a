// Folds the packets of one minute into a row for each flow.
#pragma once

#include <array>
#include <bit>
#include <optional>
#include <span>
#include <vector>

#include "core/archive/thresholds.hpp"
#include "core/base/hash.hpp"
#include "core/sketch/tag_group.hpp"

namespace netgist::archive {

// Some Records as a source gave them.
struct Arrivals {
  std::span<const Record> records;
  std::span<const schema::Labels> labels;  // Of the first so many.
  uint32_t sampling_rate = 1;

  const schema::Labels& labels_of(size_t index) const {
    static constexpr schema::Labels none;
    return index < labels.size() ? labels[index] : none;
  }
  Arrivals part(size_t first, size_t count) const;

  Row flow(size_t index) const;  // The row of an exported flow.
};

// An index over rows that others own.
class FlowTable {
 public:
  static constexpr size_t chunk = 128;

  // Adds up to `chunk` packets to the rows of their flows. The first of a flow gets a row if
  // admit(packet) returns a threshold, at which that packet alone is taken to have been sampled.
  template <class Admit>
  void add(std::vector<Row>& rows, const Arrivals& packets, Admit admit) {
    if (rows.size() + chunk > groups_.size() * most_rows_in_a_group) rebuild(rows);
    std::array<uint64_t, chunk> hashes;
    prefetch(rows, packets, hashes);
    for (size_t i = 0; i < packets.records.size(); ++i) {
      const Record& packet = packets.records[i];
      uint32_t* place = find(rows, packet, packets.labels_of(i), packets.sampling_rate, hashes[i]);
      if (place != nullptr && fold(rows[*place], packet)) [[likely]]
        continue;
      const std::optional<float> threshold = place != nullptr ? 0 : admit(packet);
      if (threshold) open_row(rows, packets, i, hashes[i], place, *threshold);
    }
  }

  // To be called after rows have moved.
  void rebuild(std::span<const Row> rows);

  size_t memory_bytes() const { return groups_.size() * sizeof(TagGroup); }

 private:
  static constexpr size_t most_rows_in_a_group = 7;  // On average. Then few groups spill.

  static uint8_t tag_of(uint64_t hash) { return static_cast<uint8_t>(hash >> 56) | 0x80; }
  size_t home_of(uint64_t hash) const { return hash & (groups_.size() - 1); }

  uint64_t hash_of(const Record& record, const schema::Labels& labels) const;
  void prefetch(std::span<const Row> rows, const Arrivals& packets,
                std::span<uint64_t> hashes) const;

  // Where the number of the flow's row is kept; null if it has none.
  [[gnu::always_inline]] uint32_t* find(std::span<const Row> rows, const Record& packet,
                                        const schema::Labels& labels, uint32_t sampling_rate,
                                        uint64_t hash) {
    for (size_t at = home_of(hash);; at = home_of(at + 1)) {
      TagGroup& group = groups_[at];
      for (unsigned found = group.match(tag_of(hash)); found != 0; found &= found - 1) {
        uint32_t& place = group.entries[std::countr_zero(found)];
        const Row& row = rows[place];
        if (schema::five_tuple(row.record) == schema::five_tuple(packet) && row.labels == labels &&
            row.sampling_rate == sampling_rate) {
          return &place;
        }
      }
      if (!group.full()) [[likely]]
        return nullptr;
    }
  }

  void insert(uint64_t hash, size_t row);
  static bool fold(Row& row, const Record& packet);
  void open_row(std::vector<Row>& rows, const Arrivals& packets, size_t index, uint64_t hash,
                uint32_t* place, float threshold);

  std::vector<TagGroup> groups_;
  TableHash hash_;
};

}  // namespace netgist::archive
