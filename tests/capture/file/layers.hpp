// An example of every link layer and tunnel, for the tests and the fuzzers' seeds.
#pragma once

#include <cstring>
#include <tuple>

#include "capture/packet/frame.hpp"
#include "tests/support/wire.hpp"

namespace netgist::test {

struct LinkCase {
  LinkType link;
  std::string header;  // In hexadecimal, with TYPE, PPP and AF for the numbers of the family.
};

inline std::string for_family(std::string header, bool ipv4) {
  for (const auto& [name, four, six] :
       {std::tuple{"TYPE", "0800", "86dd"}, std::tuple{"PPP", "21", "57"},
        std::tuple{"AF", "02", "1e"}}) {
    if (const size_t at = header.find(name); at != std::string::npos) {
      header.replace(at, std::strlen(name), ipv4 ? four : six);
    }
  }
  return hex(header);
}

inline std::vector<LinkCase> link_cases() {
  const std::string macs = "220000000002 220000000001 ";
  const std::string snap = "aaaa03 000000 TYPE";
  const std::string wifi = "0000" + macs + "220000000003 0000";
  return {
      {LinkType::ethernet, macs + "TYPE"},
      {LinkType::ethernet, macs + "88a8 0001 9100 0002 8100 0003 TYPE"},
      {LinkType::ethernet, macs + "8847 00001040 00002140"},
      {LinkType::ethernet, macs + "8847 00002140 00000000" + macs + "8100 0001 TYPE"},
      {LinkType::ethernet, macs + "8847 00002140" + macs + "TYPE"},
      {LinkType::ethernet, macs + "8847 00002140 020000000002 020000000001 TYPE"},
      {LinkType::ethernet, macs + "8100 0007 8864 1100 0001 0040 00 PPP"},
      {LinkType::ethernet, macs + "0060" + snap},
      {LinkType::ethernet, macs + "88e7 00000001" + macs + "TYPE"},
      {LinkType::ethernet, macs + "8926 00000000 893f 000000000000 8909 010100010002 TYPE"},
      {LinkType::ethernet, macs + "d28b 0001 0010 0000000100000002 TYPE"},
      {LinkType::bsd_loopback, "AF 000000"},
      {LinkType::openbsd_loopback, "000000 AF"},
      {LinkType::ppp, "ff03 00 PPP"},
      {LinkType::ppp, "PPP"},
      {LinkType::ppp_with_direction, "01 00 PPP"},
      {LinkType::pppoe, "1100 0001 0040 00 PPP"},
      {LinkType::cisco_hdlc, "8f00 TYPE"},
      {LinkType::frame_relay, "1841 TYPE"},
      {LinkType::fddi, "50" + macs + snap},
      {LinkType::atm_llc, snap},
      {LinkType::raw, ""},
      {LinkType::mpls, "00002140"},
      {LinkType::linux_cooked, "0000 0001 0006 2200000000010000 8100 0001 TYPE"},
      {LinkType::linux_cooked2, "TYPE 0000 00000002 0001 00 06 2200000000010000"},
      {LinkType::nflog, "AF 000000 0500 0a00 41000000 4000 0900"},
      {LinkType::nflog, "AF 000000 0005 000a 41000000 0040 0009"},
      {LinkType::pflog, "3d AF" + std::string(124, '0')},
      {LinkType::ipsec_enc, std::string(24, '0')},
      {LinkType::solaris_ipnet, std::string(48, '0')},
      {LinkType::infiniband, std::string(80, '0') + "TYPE 0000"},
      {LinkType::wifi, "0801" + wifi + snap},
      {LinkType::wifi, "8883" + wifi + "220000000004 0000 00000000" + snap},
      {LinkType::wifi_radiotap,
       "0000 1100 03000000 0000000000000000 20 8801" + wifi + "0000 0000" + snap},
      {LinkType::wifi_avs, "80211001 00000008 0801" + wifi + snap},
      {LinkType::ppi, "0000 0800 01000000" + macs + "TYPE"},
      {LinkType::pktap, "0c000000 01000000 0c000000"},
      {LinkType::juniper_ethernet, "4d474380 0003 030101" + macs + "TYPE"},
      {LinkType::erf,
       "0000000000000000 82 00 0000 0000 0000 0100000000000000 0000" + macs + "TYPE"},
  };
}

inline std::string in_gre(std::string_view header, const std::string& inner) {
  return ip_packet({.proto = 47}, hex(header) + inner);
}
inline std::string in_udp(uint16_t port, std::string_view header, const std::string& inner) {
  return ip_packet({}, udp(50'000, port, hex(header) + inner));
}
inline std::string in_vxlan(const std::string& frame) {
  return in_udp(4789, "08000000 00000100", frame);
}

// The name of each tunnel, and a packet of it around an IPv4 packet of 100 bytes.
inline std::vector<std::pair<std::string, std::string>> tunnel_cases(const std::string& carried) {
  const std::string carried_frame = ethernet(0x0800, carried);
  return {
      {"erspan", in_gre("0000 88be", carried_frame)},
      {"erspan", in_gre("1000 88be 00000001 10000001 00000000", carried_frame)},
      {"erspan",
       in_gre("1000 22eb 00000001 20000001 00000000 0000 0001 0c00000000000000", carried_frame)},
      {"erspan", in_gre("0000 22eb 20000001 00000000 0000 0800", carried)},
      {"gre", in_gre("b000 0800 00000000 00000001 00000002", carried)},
      {"gre", in_gre("2000 6558 00000001", carried_frame)},
      {"gre", in_gre("3081 880b 00000001 00000002 00000003 21", carried)},
      {"gre", in_udp(4754, "0000 8847 00002140", carried)},
      {"vxlan", in_vxlan(carried_frame)},
      {"vxlan", in_udp(8472, "08000000 00000100", carried_frame)},
      {"vxlan", in_udp(4790, "0c000001 00000100", carried)},
      {"geneve", in_udp(6081, "0200 6558 00000100 0102 8001 00000000", carried_frame)},
      {"gtp", in_udp(2152, "30ff 0064 00000001", carried)},
      {"gtp", in_udp(2152, "32ff 0068 00000001 0001 0085", carried)},
      {"gtp", in_udp(2152, "34ff 006c 00000001 0000 0085 01 1001 00", carried)},
      {"ipip", ip_packet({.proto = 4}, carried)},
      {"ipip", ip_packet({"2001:db8::1", "2001:db8::2", 4}, carried)},
      {"tzsp", in_udp(37'008, "0100 0001 00 2902 0072 01", carried_frame)},
      {"tzsp", in_udp(9999, "0100 0001 01", carried_frame)},
  };
}

}  // namespace netgist::test
