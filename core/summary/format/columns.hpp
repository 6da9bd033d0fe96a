// Lists of numbers and addresses as columns of bytes. Like bytes stand together, so that they
// compress well. Reading throws Failure for damage, and takes memory in proportion to its input.
#pragma once

#include <span>
#include <vector>

#include "core/base/address_sort.hpp"
#include "core/base/byte_writer.hpp"
#include "core/base/cursor.hpp"

namespace netgist::format {

[[noreturn]] void refuse_damage();

inline void require_sound(bool sound) {
  if (!sound) refuse_damage();
}

// Each cursor must have been read exactly to its end.
void require_used_up(const auto&... cursors) {
  require_sound(((cursors.ok() && cursors.empty()) && ...));
}

// Small differences of either sign become small numbers. Both wrap around.
constexpr uint64_t zigzag(uint64_t difference) {
  return difference << 1 ^ (0 - (difference >> 63));
}
constexpr uint64_t unzigzag(uint64_t code) { return code >> 1 ^ (0 - (code & 1)); }

// The lowest byte of every value, then the next, for as many as the largest value has.
std::string pack_planes(std::span<const uint32_t> values);
std::vector<uint32_t> unpack_planes(std::string_view column, size_t count);

// An address as its distance from the one before, which is short if they ascend.
void pack_step(ByteWriter& out, const Address& before, const Address& address);

[[gnu::always_inline]] inline Address unpack_step(Cursor& in, const Address& before) {
  if (const uint64_t step = in.varint(); step > 0) return {before.high, before.low + step - 1};
  return {before.high + in.varint(), in.u64()};
}

// Addresses in any order: each distinct one once, ascending, and then planes of their places.
std::string pack_addresses(std::span<const Address> addresses);
std::vector<Address> unpack_addresses(std::string_view column, size_t count);

}  // namespace netgist::format
