// One cache line of a hash index: up to twelve entry numbers, each with a byte of its hash.
#pragma once

#include <array>
#include <cstdint>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace netgist {

struct alignas(64) TagGroup {
  static constexpr unsigned capacity = 12;

  std::array<uint8_t, 15> tags{};  // 0 marks a free place, so no tag is 0.
  uint8_t size = 0;
  std::array<uint32_t, capacity> entries{};

  bool full() const { return size == capacity; }

  void clear() {
    tags = {};
    size = 0;
    entries.back() = 0;  // What a lookup that finds no tag prefetches.
  }

  void add(uint8_t tag, uint32_t entry) {
    const uint8_t place = size;
    size = place + 1;
    tags[place] = tag;
    entries[place] = entry;
  }

  // Bit i is set if place i holds the tag. SSE2 is part of x86-64, so there is nothing to choose
  // at run time.
  unsigned match(uint8_t tag) const {
#ifdef __SSE2__
    const __m128i held = _mm_load_si128(reinterpret_cast<const __m128i*>(this));
    const __m128i equal = _mm_cmpeq_epi8(held, _mm_set1_epi8(static_cast<char>(tag)));
    return static_cast<unsigned>(_mm_movemask_epi8(equal)) & ((1U << capacity) - 1);
#else
    return match_portably(tag);
#endif
  }

  unsigned match_portably(uint8_t tag) const {
    unsigned found = 0;
    for (unsigned place = 0; place < capacity; ++place) {
      found |= static_cast<unsigned>(tags[place] == tag) << place;
    }
    return found;
  }
};

}  // namespace netgist
