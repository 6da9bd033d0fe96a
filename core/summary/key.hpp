// The seven things by which traffic is counted, and their values.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/hash.hpp"
#include "core/base/record.hpp"

namespace netgist {

// The numbers are part of the stored format.
enum class KeyKind : uint8_t { src, dst, pair, flow, src_port, dst_port, dst_net };

inline constexpr std::array key_kinds{KeyKind::src,    KeyKind::dst,      KeyKind::pair,
                                      KeyKind::flow,   KeyKind::src_port, KeyKind::dst_port,
                                      KeyKind::dst_net};
inline constexpr std::array<std::string_view, key_kinds.size()> key_names{
    "src", "dst", "pair", "flow", "src_port", "dst_port", "dst_net"};

constexpr size_t index_of(KeyKind kind) { return static_cast<size_t>(kind); }
constexpr std::string_view name_of(KeyKind kind) { return key_names[index_of(kind)]; }
constexpr bool is_port(KeyKind kind) {
  return kind == KeyKind::src_port || kind == KeyKind::dst_port;
}
std::optional<KeyKind> parse_key_kind(std::string_view name);

// A value of any kind; what the kind does not use is zero. A lone address is always `first`, and
// a lone port always port(), so sources can be compared with destinations.
struct Key {
  Address first;
  Address second;
  uint64_t transport = 0;

  static constexpr uint64_t transport_of(uint8_t proto, uint16_t src_port, uint16_t dst_port) {
    return uint64_t{proto} << 32 | uint64_t{src_port} << 16 | dst_port;
  }
  constexpr uint8_t proto() const { return static_cast<uint8_t>(transport >> 32); }
  constexpr uint16_t src_port() const { return static_cast<uint16_t>(transport >> 16); }
  constexpr uint16_t dst_port() const { return static_cast<uint16_t>(transport); }
  constexpr uint16_t port() const { return dst_port(); }

  uint64_t hash_with(const TableHash& hash) const { return hash(first, second, transport); }
  auto operator<=>(const Key&) const = default;
};

[[gnu::always_inline]] constexpr Key key_of(KeyKind kind, const Record& r) {
  switch (kind) {
    case KeyKind::src:
      return {r.src, {}};
    case KeyKind::dst:
      return {r.dst, {}};
    case KeyKind::pair:
      return {r.src, r.dst};
    case KeyKind::flow:
      return {r.src, r.dst, Key::transport_of(r.proto, r.src_port, r.dst_port)};
    case KeyKind::src_port:
      return {{}, {}, Key::transport_of(r.proto, 0, r.src_port)};
    case KeyKind::dst_port:
      return {{}, {}, Key::transport_of(r.proto, 0, r.dst_port)};
    case KeyKind::dst_net:
      return {network_of(r.dst).address, {}};
  }
  return {};
}

// Part of the stored format. It is built as wyhash is, and short enough to inline, so that the
// words which a kind leaves zero cost nothing. The constants come from the digits of pi.
[[gnu::always_inline]] constexpr uint64_t sample_hash(const Key& key, Seed seed) {
  const uint64_t s = seed.value,
                 t = fold_multiply(s ^ 0x243f'6a88'85a3'08d3, 0x1319'8a2e'0370'7345);
  const uint64_t first =
      fold_multiply(key.first.high ^ s ^ 0xa409'3822'299f'31d0, key.first.low ^ t);
  const uint64_t second = fold_multiply(key.second.high ^ t ^ 0x082e'fa98'ec4e'6c89,
                                        key.second.low ^ s ^ 0x4528'21e6'38d0'1377);
  const uint64_t mixed = fold_multiply((first + second) ^ key.transport, 0xbe54'66cf'34e9'0c6d);
  return fold_multiply(mixed ^ s, mixed ^ 0xc0ac'29b7'c97c'50dd);
}

// "192.0.2.1", "192.0.2.0/24", "192.0.2.1 > 198.51.100.2", "udp/53" or
// "tcp 192.0.2.1:4000 > 198.51.100.2:443".
std::string format_key(KeyKind kind, const Key& key);
std::optional<Key> parse_key(KeyKind kind, std::string_view text);

}  // namespace netgist
