// Weighted, mergeable Lossy Counting in fixed memory.
//
// Guarantee: with k counters and a total weight N, floor() stays under N / (k + 1), after any
// merges too. An absent key weighs at most the floor, and a held key's bounds are at most that
// far apart. While no more than k keys are seen, the floor is 0 and all counts are exact.
// Cost: at most 3k entries, and 127 more within a batch; constant amortised time per update.
// Follows Manku and Motwani, "Approximate Frequency Counts over Data Streams" (2002), with the
// cut and merge of Agarwal et al., "Mergeable Summaries" (2012).
//
// A Weight is a uint64_t, or a Volume to count packets and bytes at once. The guarantee then
// holds for each.
#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "core/base/record.hpp"
#include "core/sketch/flat_table.hpp"
#include "core/sketch/select.hpp"

namespace netgist {

// A weight less an amount, but no measure of it below 0.
constexpr uint64_t minus(uint64_t weight, uint64_t amount) {
  return weight - std::min(weight, amount);
}
constexpr Volume minus(Volume weight, Volume amount) {
  return {minus(weight.packets, amount.packets), minus(weight.bytes, amount.bytes)};
}

template <class Key, class Weight>
struct CountedKey {
  Key key;
  Weight count;   // Counted since the key was last added: its lower bound.
  Weight excess;  // Its upper bound less the floor. So a merge only has to add.

  bool operator==(const CountedKey&) const = default;
};

// What a cut does with the entries that it removes. This one forgets them.
struct ForgetEvicted {
  void before_cut(size_t /*keys_held*/) const {}
  void evict(const auto& /*entry*/) const {}
};

template <class Key, class Weight = uint64_t, class Evicted = ForgetEvicted>
class LossyCounter {
 public:
  using Entry = CountedKey<Key, Weight>;

  explicit LossyCounter(size_t counters, Evicted evicted = {})
      : counters_(counters), evicted_(std::move(evicted)) {}

  template <class Lookup>
  void update(const Lookup& key, Weight weight) {
    make_room();
    add(table_.find_or_add(key), weight, weight);
    total_ += weight;
  }

  // The same for many items, several times as fast. `total` is the sum of their weights.
  template <class Item, class KeyOf, class WeightOf>
  void update_all(std::span<const Item> items, Weight total, KeyOf key_of, WeightOf weight_of) {
    visit_all(items, key_of, [&](Entry& entry, const Item& item) {
      const Weight weight = weight_of(item);
      add(entry, weight, weight);
    });
    total_ += total;
  }

  // For a caller that counts some weight apart, and will merge it with no total of its own.
  void set_total(Weight total) { total_ = total; }

  void merge(const LossyCounter& other) {
    merge(other.entries(), other.floor(), other.total(), [](const Key& key) { return key; });
  }

  // Merges what another counter held, under keys that key_of turns into ours.
  template <class OtherKey, class KeyOf>
  void merge(std::span<const CountedKey<OtherKey, Weight>> held, Weight floor, Weight total,
             KeyOf key_of) {
    visit_all(
        held, [&](const auto& other) { return key_of(other.key); },
        [](Entry& entry, const auto& other) { add(entry, other.count, other.excess); });
    floor_ += floor;
    total_ += total;
  }

  // Raises the floor by `amount` and removes each entry whose upper bound no longer exceeds it.
  // The guarantee is loosened by that amount.
  void cut(Weight amount) {
    floor_ += amount;
    evicted_.before_cut(size());
    table_.retain([&](Entry& entry) {
      const bool stays = deduct(entry, amount);
      if (!stays) evicted_.evict(entry);
      return stays;
    });
  }

  // Cuts just enough to leave k entries for each measure, and so that the floor reaches
  // `least_floor`. The latter loosens the guarantee by at most that much.
  void shrink(Weight least_floor = {}) {
    if (const std::optional<Weight> amount = cut_due(least_floor)) cut(*amount);
  }

  // As shrink() and then clear(), but calls take(entry) for what is left between the two, and
  // returns the floor. It spares the table a compaction and a new index.
  template <class Take>
  Weight shrink_into(Weight least_floor, Take take) {
    const std::optional<Weight> amount = cut_due(least_floor);
    if (amount) evicted_.before_cut(size());
    for (Entry& entry : table_.entries()) {
      if (!amount || deduct(entry, *amount)) {
        take(entry);
      } else {
        evicted_.evict(entry);
      }
    }
    const Weight floor = floor_ + amount.value_or(Weight{});
    clear();
    return floor;
  }

  // The least amount, from `least` up, that the weights of at most k items exceed in each measure.
  template <class Item, class WeightOf>
  Weight least_cut(std::span<const Item> items, Weight least, WeightOf weight_of) {
    if (scratch_.size() < measures * items.size()) scratch_.resize(measures * items.size());
    const std::span<uint64_t> values(scratch_);
    std::array<size_t, measures> above{};
    for (const Item& item : items) {
      Weight weight = std::invoke(weight_of, item);
#pragma GCC unroll 2
      for (size_t m = 0; m < measures; ++m) {
        values[m * items.size() + above[m]] = measure(weight, m);
        above[m] += measure(weight, m) > measure(least, m);
      }
    }
    for (size_t m = 0; m < measures; ++m) {
      if (above[m] <= counters_) continue;
      measure(least, m) = select_largest(values.subspan(m * items.size(), above[m]), counters_);
    }
    return least;
  }

  // Raises the floor without removing anything, if the guarantee has that much slack. The caller
  // may then withhold up to `amount` from each key that is absent now.
  bool raise_floor_on_credit(Weight amount) {
    Weight held{};
    for (const Entry& entry : entries()) held += minus(entry.excess, amount);
    for (size_t m = 0; m < measures; ++m) {
      const uint64_t allowed = (measure(total_, m) - measure(held, m)) / (counters_ + 1);
      if (measure(floor_, m) + measure(amount, m) > allowed) return false;
    }
    floor_ += amount;
    for (Entry& entry : table_.entries()) deduct(entry, amount);
    return true;
  }

  template <class Lookup>
  Weight lower_bound(const Lookup& key) const {
    const Entry* entry = table_.find(key);
    return entry != nullptr ? entry->count : Weight{};
  }
  template <class Lookup>
  Weight upper_bound(const Lookup& key) const {
    const Entry* entry = table_.find(key);
    return entry != nullptr ? floor_ + entry->excess : floor_;
  }

  std::span<const Entry> entries() const { return table_.entries(); }
  size_t size() const { return table_.size(); }
  size_t counters() const { return counters_; }
  Weight floor() const { return floor_; }
  Weight total() const { return total_; }
  Evicted& evicted() { return evicted_; }

  // Forgets the counts and keeps the memory.
  void clear() {
    table_.clear();
    floor_ = total_ = {};
  }

 private:
  static constexpr size_t measures = std::is_same_v<Weight, Volume> ? 2 : 1;
  static uint64_t& measure(uint64_t& weight, size_t /*m*/) { return weight; }
  static uint64_t& measure(Volume& weight, size_t m) { return weight[static_cast<Measure>(m)]; }

  static void add(Entry& entry, Weight count, Weight excess) {
    entry.count += count;
    entry.excess += excess;
  }

  // Whether any excess is left.
  static bool deduct(Entry& entry, Weight amount) {
    entry.excess = minus(entry.excess, amount);
    uint64_t left = 0;
    for (size_t m = 0; m < measures; ++m) left |= measure(entry.excess, m);
    return left != 0;
  }

  // A cut leaves up to 2k entries, so a third k keeps cuts rare.
  void make_room() {
    if (size() / 3 >= counters_) [[unlikely]]
      shrink();
  }

  template <class Item, class KeyOf, class Visit>
  void visit_all(std::span<const Item> items, KeyOf key_of, Visit visit) {
    while (!items.empty()) {
      make_room();
      const auto chunk = items.first(std::min(items.size(), table_.chunk));
      table_.visit_all(chunk, key_of, visit);
      items = items.subspan(chunk.size());
    }
  }

  // Even a cut of nothing removes the entries that have no excess.
  std::optional<Weight> cut_due(Weight least_floor) {
    Weight amount = minus(least_floor, floor_);
    if (size() <= counters_) return amount != Weight{} ? std::optional(amount) : std::nullopt;
    return least_cut(entries(), amount, &Entry::excess);
  }

  size_t counters_;
  FlatTable<Entry> table_;
  Weight floor_{};
  Weight total_{};
  Evicted evicted_;
  std::vector<uint64_t> scratch_;
};

}  // namespace netgist
