#include "core/base/address_sort.hpp"

#include <gtest/gtest.h>

#include "core/base/random.hpp"

namespace netgist {
namespace {

TEST(AddressSort, DoesWhatAStableSortDoesWithAnyMixOfFamilies) {
  Random random(1);
  for (uint32_t round = 0; round < 200; ++round) {
    std::vector<PlacedAddress> addresses;
    while (addresses.size() < 3 * round) {
      const uint64_t bits = random() >> (32 + round % 32);
      const std::array families{Address::v4(static_cast<uint32_t>(bits)), Address{0, bits},
                                Address{1 + bits % 3, bits}};
      addresses.push_back({families[(round + random.below(1 + round / 3 % 3)) % 3],
                           static_cast<uint32_t>(random())});
    }
    std::vector<PlacedAddress> expected = addresses;
    std::ranges::stable_sort(expected, {}, &PlacedAddress::address);
    sort_by_address(addresses);
    ASSERT_TRUE(std::ranges::equal(addresses, expected, [](const auto& a, const auto& b) {
      return a.address == b.address && a.place == b.place;
    })) << round;
  }
}

}  // namespace
}  // namespace netgist
