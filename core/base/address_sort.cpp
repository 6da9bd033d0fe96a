#include "core/base/address_sort.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <span>

namespace netgist {
namespace {

void sort_by_comparing(std::span<PlacedAddress> addresses) {
  std::ranges::stable_sort(addresses, [](const PlacedAddress& a, const PlacedAddress& b) {
    return a.address.high != b.address.high ? a.address.high < b.address.high
                                            : a.address.low < b.address.low;
  });
}

// They differ only in their last 32 bits. Each is sorted as one word, with its place beneath those.
void sort_by_radix(std::span<PlacedAddress> addresses) {
  const Address upper{addresses.front().address.high, addresses.front().address.low >> 32 << 32};
  std::vector<uint64_t> words(2 * addresses.size());
  std::span from = std::span(words).first(addresses.size()),
            to = std::span(words).last(addresses.size());
  std::array<std::array<uint32_t, 256>, 4> counts{};
  for (size_t i = 0; i < addresses.size(); ++i) {
    from[i] = addresses[i].address.low << 32 | addresses[i].place;
#pragma GCC unroll 4
    for (size_t digit = 0; digit < counts.size(); ++digit)
      ++counts[digit][from[i] >> (32 + 8 * digit) & 0xff];
  }
  for (size_t digit = 0; digit < counts.size(); ++digit) {
    const size_t shift = 32 + 8 * digit;
    std::array<uint32_t, 256>& next = counts[digit];
    if (next[from.front() >> shift & 0xff] == from.size()) continue;
    std::exclusive_scan(next.begin(), next.end(), next.begin(), 0U);
    for (const uint64_t word : from) to[next[word >> shift & 0xff]++] = word;
    std::swap(from, to);
  }
  for (size_t i = 0; i < addresses.size(); ++i)
    addresses[i] = {{upper.high, upper.low | from[i] >> 32}, static_cast<uint32_t>(from[i])};
}

}  // namespace

// The addresses of IPv4 are sorted by radix, and so are small numbers, which the formats store as
// addresses too. Those of IPv6 lie before and after them.
void sort_by_address(std::vector<PlacedAddress>& addresses) {
  constexpr size_t least_for_radix = 48;
  if (addresses.size() < least_for_radix) return sort_by_comparing(addresses);
  const auto upper_bits = [](const PlacedAddress& each) {
    return Address{each.address.high, each.address.low >> 32};
  };
  const auto is_low = [](const PlacedAddress& each) { return each.address.high == 0; };
  const auto example = std::ranges::find_if(addresses, is_low);
  if (example == addresses.end()) return sort_by_comparing(addresses);
  const Address common = upper_bits(*example);
  const auto is_common = [&](const PlacedAddress& each) { return upper_bits(each) == common; };
  const auto others = std::stable_partition(std::ranges::find_if_not(addresses, is_common),
                                            addresses.end(), is_common);
  sort_by_radix({addresses.begin(), others});
  sort_by_comparing({others, addresses.end()});
  std::rotate(addresses.begin(), others,
              std::partition_point(others, addresses.end(),
                                   [&](const auto& each) { return upper_bits(each) < common; }));
}

}  // namespace netgist
