// Sorts many addresses several times as fast as comparing them does.
#pragma once

#include <cstdint>
#include <vector>

#include "core/base/address.hpp"

namespace netgist {

struct PlacedAddress {
  Address address;
  uint32_t place;  // The caller's.
};

// In ascending order. Equal addresses stay in the order in which they were.
void sort_by_address(std::vector<PlacedAddress>& addresses);

}  // namespace netgist
