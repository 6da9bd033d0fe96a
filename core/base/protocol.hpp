// Numbers and names of IP protocols and TCP flags.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace netgist {

namespace proto {
inline constexpr uint8_t icmp = 1, ipip = 4, tcp = 6, udp = 17, ipv6 = 41, gre = 47, icmpv6 = 58,
                         sctp = 132;

// In one test, since a processor cannot predict which of the two it is.
constexpr bool is_tcp_or_udp(uint8_t protocol) { return (protocol - tcp) * (protocol - udp) == 0; }
}  // namespace proto

constexpr bool has_ports(uint8_t protocol) {
  constexpr uint8_t dccp = 33, udp_lite = 136;
  return protocol == proto::tcp || protocol == proto::udp || protocol == proto::sctp ||
         protocol == dccp || protocol == udp_lite;
}

namespace tcp_flag {
inline constexpr uint8_t fin = 1, syn = 2, rst = 4, psh = 8, ack = 16;
}

// "tcp", or the number where there is no usual name.
std::string protocol_name(uint8_t protocol);

// Reads a name in any letter case, or a number.
std::optional<uint8_t> parse_protocol(std::string_view text);

// Letters in the order FSRPAUEC, as "SA"; "none" for no flag.
std::string format_tcp_flags(uint8_t flags);
std::optional<uint8_t> parse_tcp_flags(std::string_view text);

}  // namespace netgist
