// Finds the longest prefix that holds an address.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/address.hpp"

namespace netgist::ledger {

// IPv4 takes at most four reads of a trie with a level for each byte, however many prefixes there
// are. Its root is small enough to stay in the cache, and settles most of a flood's random sources.
// IPv6 is a binary search of the ranges that the prefixes cut.
class PrefixMap {
 public:
  struct Entry {
    Prefix prefix;
    uint32_t value = 0;  // Under 2^31.
  };

  // The value holds from this address up to the next Step.
  struct Step {
    Address from;
    uint32_t value = 0;
  };

  // Of two entries for one prefix, the later counts.
  explicit PrefixMap(std::vector<Entry> entries);

  // 0 if no prefix holds the address.
  uint32_t find(const Address& address) const {
    if (!address.is_v4()) return find_in(steps_, address);
    const uint32_t bits = address.v4_bits();
    uint32_t slot = trie_[bits >> 24];
    for (int shift = 16; slot >= branch; shift -= 8)
      slot = trie_[slot - branch + (bits >> shift & 0xff)];
    return slot;
  }

  // The whole map, in order and from the address `::`, with IPv4 at its mapped addresses.
  // Neighbours differ in their values.
  std::span<const Step> steps() const { return steps_; }

 private:
  static constexpr uint32_t branch = 1U << 31;  // Marks a slot that leads to 256 others.

  static uint32_t find_in(std::span<const Step> steps, const Address& address) {
    size_t first = 0;
    for (size_t count = steps.size(); count > 1; count -= count / 2) {
      const Address& from = steps[first + count / 2].from;
      const bool reached =
          from.high == address.high ? from.low <= address.low : from.high < address.high;
      first += reached ? count / 2 : 0;
    }
    return steps[first].value;
  }

  void add_to_trie(const Entry& entry);

  std::vector<uint32_t> trie_;
  std::vector<Step> steps_;
};

}  // namespace netgist::ledger
