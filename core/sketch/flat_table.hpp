// The hash table under every sketch: entries in one array, in order of arrival, and an index of
// tag groups over them. Entries leave only in bulk, so there are no tombstones.
//
// An Entry is an aggregate whose first member is `key`, of a type that TableHash takes. Memory
// grows by doubling and is kept, so a table that has reached its size allocates no more.
// Adding or removing entries invalidates references to them.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <span>
#include <vector>

#include "core/base/hash.hpp"
#include "core/sketch/tag_group.hpp"

namespace netgist {

template <class Entry>
class FlatTable {
 public:
  using Key = decltype(Entry::key);

  // The most items that one call of visit_all takes.
  static constexpr size_t chunk = 128;

  FlatTable() : groups_(1) {}

  size_t size() const { return entries_.size(); }
  std::span<const Entry> entries() const { return entries_; }
  std::span<Entry> entries() { return entries_; }  // Their keys must stay as they are.

  void reserve(size_t count) {
    entries_.reserve(count);
    make_room(count - std::min(count, size()));
  }

  // `key` may be anything that hashes and compares like a Key, such as a view of a string.
  template <class Lookup>
  const Entry* find(const Lookup& key) const {
    const uint32_t found = probe(key, hash_(key)).entry;
    return found == none ? nullptr : &entries_[found];
  }

  // A new entry has all members but its key zeroed.
  template <class Lookup>
  Entry& find_or_add(const Lookup& key) {
    make_room(1);
    return find_or_add(key, hash_(key));
  }

  // Calls visit(find_or_add(key_of(item)), item) for each item, in no set order. It works in
  // passes, so that cache misses overlap and "is it new?" is not a branch to mispredict.
  template <class Item, class KeyOf, class Visit>
  void visit_all(std::span<const Item> items, KeyOf key_of, Visit visit) {
    make_room(items.size());
    std::array<uint64_t, chunk> hashes;
    for (size_t i = 0; i < items.size(); ++i) {
      hashes[i] = hash_(key_of(items[i]));
      __builtin_prefetch(&groups_[home(hashes[i])]);
    }

    std::array<uint32_t, chunk> guesses, likely, unlikely;
    size_t likely_count = 0;
    const Entry* const first_entry = entries_.data();
    for (size_t i = 0; i < items.size(); ++i) {
      const TagGroup& group = groups_[home(hashes[i])];
      const unsigned found = group.match(tag(hashes[i]));
      const uint32_t guess = group.entries[std::countr_zero(found | last_place)];
      __builtin_prefetch(first_entry + guess);
      guesses[likely_count] = guess;
      likely[likely_count] = unlikely[i - likely_count] = static_cast<uint32_t>(i);
      likely_count += found != 0;
    }

    size_t unlikely_count = items.size() - likely_count;
    for (size_t n = 0; n < likely_count; ++n) {
      const Item& item = items[likely[n]];
      if (Entry& entry = entries_[guesses[n]]; entry.key == key_of(item)) [[likely]] {
        visit(entry, item);
      } else {
        unlikely[unlikely_count++] = likely[n];
      }
    }
    for (const uint32_t i : std::span(unlikely).first(unlikely_count)) {
      visit(find_or_add(key_of(items[i]), hashes[i]), items[i]);
    }
  }

  // Brings near what looking up these items' keys will need, with the cache misses overlapping.
  // It takes up to `chunk` of them.
  template <class Item, class KeyOf>
  void prefetch_all(std::span<const Item> items, KeyOf key_of) const {
    std::array<uint64_t, chunk> hashes;
    for (size_t i = 0; i < items.size(); ++i) {
      hashes[i] = hash_(key_of(items[i]));
      __builtin_prefetch(&groups_[home(hashes[i])]);
    }
    for (const uint64_t hash : std::span(hashes).first(items.size())) {
      const TagGroup& group = groups_[home(hash)];
      __builtin_prefetch(entries_.data() +
                         group.entries[std::countr_zero(group.match(tag(hash)) | last_place)]);
    }
  }

  // Keeps, in order, the entries for which keep(entry) is true. It may change all but their keys.
  template <class Keep>
  void retain(Keep keep) {
    auto kept = entries_.begin();
    for (Entry& entry : entries_) {
      const bool stays = keep(entry);
      // Copying them all is cheaper than a branch that cannot be predicted.
      if (std::is_trivially_copyable_v<Entry> || (stays && &*kept != &entry))
        *kept = std::move(entry);
      kept += stays;
    }
    entries_.erase(kept, entries_.end());
    index(groups_.size());
  }

  // Sizes the index for as many entries as it held, so that clearing costs no more than filling.
  void clear() {
    const size_t groups = std::min(groups_.size(), groups_for(2 * size()));
    entries_.clear();
    index(groups);
  }

 private:
  static constexpr uint32_t none = UINT32_MAX;
  static constexpr unsigned last_place = 1U << (TagGroup::capacity - 1);
  static constexpr size_t entries_per_group = 6;  // Half full: one group in a hundred spills.

  struct Probe {
    uint32_t entry;
    size_t group;  // Where the key belongs if it is absent.
  };

  static uint8_t tag(uint64_t hash) { return static_cast<uint8_t>(hash >> 56) | 0x80; }
  static size_t groups_for(size_t count) { return std::bit_ceil(count / entries_per_group + 1); }
  size_t home(uint64_t hash) const { return hash & mask_; }

  template <class Lookup>
  [[gnu::always_inline]] Probe probe(const Lookup& key, uint64_t hash) const {
    for (size_t at = home(hash);; at = home(at + 1)) {
      const TagGroup& group = groups_[at];
      for (unsigned found = group.match(tag(hash)); found != 0; found &= found - 1) {
        const uint32_t entry = group.entries[std::countr_zero(found)];
        if (entries_[entry].key == key) return {entry, at};
      }
      if (!group.full()) [[likely]]
        return {none, at};
    }
  }

  template <class Lookup>
  [[gnu::always_inline]] Entry& find_or_add(const Lookup& key, uint64_t hash) {
    const Probe found = probe(key, hash);
    if (found.entry != none) return entries_[found.entry];
    groups_[found.group].add(tag(hash), static_cast<uint32_t>(size()));
    Entry& entry = entries_.emplace_back();
    entry.key = key;
    return entry;
  }

  void make_room(size_t more) {
    if (size() + more > (mask_ + 1) * entries_per_group) index(groups_for(size() + more));
  }

  void index(size_t group_count) {
    groups_.resize(group_count);
    for (TagGroup& group : groups_) group.clear();
    mask_ = group_count - 1;
    for (uint32_t entry = 0; entry < size(); ++entry) {
      const uint64_t hash = hash_(entries_[entry].key);
      size_t at = home(hash);
      while (groups_[at].full()) at = home(at + 1);
      groups_[at].add(tag(hash), entry);
    }
  }

  std::vector<Entry> entries_;
  std::vector<TagGroup> groups_;
  size_t mask_ = 0;
  TableHash hash_;
};

}  // namespace netgist
