// The one way in which bytes from outside are read: packets, flow exports and stored summaries.
//
// A read past the end yields zeros, empties the cursor and leaves it failed for good, so a parser
// reads a whole header and then asks ok() once. Nothing here allocates or throws. Reads are
// inlined by force, since in a large unit the compiler gives up on that.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

#include "core/base/address.hpp"

namespace netgist {

using Bytes = std::span<const uint8_t>;

inline Bytes as_bytes(std::string_view text) {
  return {reinterpret_cast<const uint8_t*>(text.data()), text.size()};
}
inline std::string_view as_text(Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

class Cursor {
 public:
  Cursor() = default;
  explicit Cursor(Bytes bytes) : rest_(bytes) {}
  explicit Cursor(std::string_view bytes) : rest_(as_bytes(bytes)) {}

  bool ok() const { return ok_; }
  bool empty() const { return rest_.empty(); }
  size_t remaining() const { return rest_.size(); }
  Bytes rest() const { return rest_; }

  [[gnu::always_inline]] void fail() {
    rest_ = {};
    ok_ = false;
  }

  // The next `count` bytes, or none.
  [[gnu::always_inline]] Bytes take(size_t count) {
    if (count > rest_.size()) [[unlikely]] {
      fail();
      return {};
    }
    const Bytes taken = rest_.first(count);
    rest_ = rest_.subspan(count);
    return taken;
  }
  [[gnu::always_inline]] void skip(size_t count) { take(count); }

  // A cursor over the next `count` bytes; failed if they are not all there.
  [[gnu::always_inline]] Cursor sub(size_t count) {
    Cursor inner(take(count));
    inner.ok_ = ok_;
    return inner;
  }

  // Integers are in network byte order unless another is named.
  [[gnu::always_inline]] uint8_t u8() { return load<uint8_t>(); }
  [[gnu::always_inline]] uint16_t u16(std::endian order = std::endian::big) {
    const auto value = load<uint16_t>();
    return order == std::endian::native ? value : __builtin_bswap16(value);
  }
  [[gnu::always_inline]] uint32_t u32(std::endian order = std::endian::big) {
    const auto value = load<uint32_t>();
    return order == std::endian::native ? value : __builtin_bswap32(value);
  }
  [[gnu::always_inline]] uint64_t u64(std::endian order = std::endian::big) {
    const auto value = load<uint64_t>();
    return order == std::endian::native ? value : __builtin_bswap64(value);
  }

  [[gnu::always_inline]] Address ipv4() { return Address::v4(u32()); }
  [[gnu::always_inline]] Address ipv6() { return {u64(), u64()}; }

  // What ByteWriter's methods of the same names wrote.
  uint64_t varint() {
    uint64_t value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
      const uint8_t byte = u8();
      value |= static_cast<uint64_t>(byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    fail();
    return 0;
  }
  double real() { return std::bit_cast<double>(u64()); }
  std::string_view text() { return as_text(take(varint())); }
  Address address() { return u8() == 4 ? ipv4() : ipv6(); }

 private:
  template <class Integer>
  [[gnu::always_inline]] Integer load() {
    Integer value = 0;
    if (const Bytes bytes = take(sizeof value); !bytes.empty()) {
      std::memcpy(&value, bytes.data(), sizeof value);
    }
    return value;
  }

  Bytes rest_;
  bool ok_ = true;
};

}  // namespace netgist
