// Keeps the keys of a flood out of a Lossy Counter.
//
// In a spoofed flood nearly every key is added to the table only to be cut from it. The counter
// can make that cut in advance, by raising its floor by a small weight on credit. Every absent key
// then has that much room under the floor, so the first light Record of each may be turned away
// unseen. A Bloom filter tells the first from the later ones; where it errs, a Record is merely
// counted as usual. The guarantee is untouched.
#pragma once

#include <bit>
#include <span>
#include <vector>

#include "core/base/record.hpp"

namespace netgist {

template <class Visit>
[[gnu::always_inline]] inline void for_each_bit(uint64_t bits, Visit visit) {
  for (; bits != 0; bits &= bits - 1) visit(static_cast<size_t>(std::countr_zero(bits)));
}

class Doorkeeper {
 public:
  static constexpr size_t chunk = 64;

  // Bit i stands for the Record at place i of a chunk.
  using Places = uint64_t;

  bool open() const { return open_; }
  Volume light() const { return light_; }

  // The stream has at least so many distinct keys.
  size_t marked() const { return marked_; }

  // Whether so many keys are marked that it should be opened afresh.
  bool worn() const { return marked_ > 10 * words; }

  // The keys that the counter holds must then be marked: they have no room under the floor.
  void open_for(Volume light) {
    words_.assign(words, 0);
    light_ = light;
    marked_ = 0;
    open_ = true;
  }
  void close() { open_ = false; }

  void mark(uint64_t hash) { marked_ += mark_in(words_, hash); }

  // Marks the hash of each Record of a chunk, and returns those that are turned away.
  Places screen(std::span<const Record> records, std::span<const uint64_t> hashes) {
    const std::span<uint64_t> filter(words_);
    const Volume light = light_;
    Places away = 0;
    size_t marked = 0;
    for (size_t i = 0; i < records.size(); ++i) {
      const bool first = mark_in(filter, hashes[i]);
      const Places is_light =  // Without a branch, which a flood would mispredict.
          Places{records[i].packets <= light.packets} & Places{records[i].bytes <= light.bytes};
      away |= (Places{first} & is_light) << i;
      marked += first;
    }
    marked_ += marked;
    return away;
  }

  void prefetch(uint64_t hash) const { __builtin_prefetch(&words_[word_of(hash)]); }

 private:
  static constexpr size_t words = 1 << 14;  // 128 KiB, which stays in the cache.

  static size_t word_of(uint64_t hash) { return (hash >> 12) % words; }

  // True if this is the key's first mark.
  static bool mark_in(std::span<uint64_t> filter, uint64_t hash) {
    uint64_t& word = filter[word_of(hash)];
    const uint64_t before = word;
    word |= uint64_t{1} << hash % 64 | uint64_t{1} << (hash >> 6) % 64;
    return word != before;
  }

  std::vector<uint64_t> words_;
  Volume light_;
  size_t marked_ = 0;
  bool open_ = false;
};

}  // namespace netgist
