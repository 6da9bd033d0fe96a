// Names a counter of the ledger while it is open: whose it is, and for which time.
#pragma once

#include "core/base/address.hpp"
#include "core/base/hash.hpp"
#include "core/base/time.hpp"

namespace netgist::ledger {

constexpr uint32_t minute_number(Time time) {
  return static_cast<uint32_t>(time.time_since_epoch() / 1min);
}
constexpr Time minute_time(uint32_t number) { return Time(std::chrono::minutes(number)); }

struct CellKey {
  Address address;
  uint32_t number = 0;  // Of a group or an interface.
  uint32_t minute = 0;  // Since 1970.

  uint64_t hash_with(const TableHash& hash) const {
    return hash(Address{address.high ^ (uint64_t{number} << 32 | minute), address.low});
  }
  auto operator<=>(const CellKey&) const = default;
};

}  // namespace netgist::ledger
