// A uniform sample of the distinct keys of a stream, each with its exact count.
//
// Guarantee: it holds exactly the keys whose hash is under threshold(). The threshold only falls,
// so a key that is held was never dropped, after any merges too. A sample of k keys estimates the
// number of distinct keys with a relative standard error of 1 / sqrt(k).
// Cost: at most 2k entries; for most updates, one comparison.
// Follows the min-wise sampling of Datar and Muthukrishnan, "Estimating Rarity and Similarity
// over Data Stream Windows" (2002), with one hash and its k smallest values for their k hashes.
//
// The caller hashes. Samples merge only if their hashes came from one Seed.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/sketch/flat_table.hpp"
#include "core/sketch/select.hpp"

namespace netgist {

template <class Key>
struct SampledKey {
  Key key;
  uint64_t hash;
  uint64_t count;

  bool operator==(const SampledKey&) const = default;
};

// The threshold of a sample that has kept every key.
inline constexpr uint64_t keep_every_key = UINT64_MAX;

// The chance that a key has of being under the threshold.
constexpr double sampling_chance(uint64_t threshold) {
  return static_cast<double>(threshold) * 0x1p-64;
}

template <class Key>
class DistinctSample {
 public:
  using Entry = SampledKey<Key>;

  explicit DistinctSample(size_t size) : target_(size) {}

  template <class Lookup>
  void update(const Lookup& key, uint64_t hash, uint64_t count) {
    if (hash < threshold_) [[unlikely]]
      admit(key, hash, count);
  }

  void merge(const DistinctSample& other) { merge(other.entries(), other.threshold()); }
  void merge(std::span<const Entry> entries, uint64_t threshold) {
    lower_threshold(threshold);
    update_all(entries);
  }

  // As update() for each, but the cache misses overlap.
  void update_all(std::span<const Entry> entries) {
    while (!entries.empty()) {
      std::array<const Entry*, FlatTable<Entry>::chunk> due;
      size_t count = 0, seen = 0;
      for (; seen < entries.size() && count < due.size(); ++seen) {
        due[count] = &entries[seen];
        count += entries[seen].hash < threshold_;
      }
      entries = entries.subspan(seen);
      table_.visit_all(
          std::span<const Entry* const>(due.data(), count),
          [](const Entry* more) -> const Key& { return more->key; },
          [](Entry& entry, const Entry* more) {
            entry.hash = more->hash;
            entry.count += more->count;
          });
      if (size() / 2 >= target_) shrink();
    }
  }

  // Given that the stream has at least so many distinct keys, lowers the threshold at once to
  // where it would sink anyway.
  void expect(size_t distinct) {
    if (distinct > target_) lower_threshold(keep_every_key / distinct * target_);
  }

  // Leaves the k keys of smallest hash.
  void shrink() {
    if (size() <= target_) return;
    hashes_.clear();
    for (const Entry& entry : entries()) hashes_.push_back(entry.hash);
    lower_threshold(select_largest(hashes_, size() - target_ - 1));
  }

  std::span<const Entry> entries() const { return table_.entries(); }
  size_t size() const { return table_.size(); }
  uint64_t threshold() const { return threshold_; }

  // Forgets the keys and keeps the memory.
  void clear() {
    table_.clear();
    threshold_ = keep_every_key;
  }

 private:
  template <class Lookup>
  void admit(const Lookup& key, uint64_t hash, uint64_t count) {
    Entry& entry = table_.find_or_add(key);
    entry.hash = hash;
    entry.count += count;
    if (size() / 2 >= target_) shrink();
  }

  void lower_threshold(uint64_t threshold) {
    if (threshold >= threshold_) return;
    threshold_ = threshold;
    table_.retain([&](const Entry& entry) { return entry.hash < threshold; });
  }

  size_t target_;
  FlatTable<Entry> table_;
  uint64_t threshold_ = keep_every_key;
  std::vector<uint64_t> hashes_;
};

}  // namespace netgist
