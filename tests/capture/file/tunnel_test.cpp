#include <gmock/gmock.h>

#include "core/base/error.hpp"
#include "tests/capture/file/layers.hpp"
#include "tests/support/reading.hpp"

namespace netgist::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const std::string carried =
    ip_packet({"10.0.0.1", "10.0.0.2"}, udp(4000, 53, std::string(72, 'x')));
const std::string carried_frame = ethernet(0x0800, carried);
const Record carried_record{.time = capture_start,
                            .src = ip("10.0.0.1"),
                            .dst = ip("10.0.0.2"),
                            .src_port = 4000,
                            .dst_port = 53,
                            .proto = 17,
                            .bytes = 100};

Reading read_tunnelled(const std::vector<std::string>& packets, std::string_view decap) {
  return read_bytes(pcap_of(packets, LinkType::raw), {.decap = parse_tunnels(decap)});
}

TEST(Tunnels, CountByTheirInnerHeaderOnlyWhenNamed) {
  for (const auto& [name, packet] : tunnel_cases(carried)) {
    SCOPED_TRACE(name + " of " + std::to_string(packet.size()));
    EXPECT_THAT(read_tunnelled({packet}, name).records, ElementsAre(carried_record));
    const Reading outer = read_tunnelled({packet}, "");
    EXPECT_EQ(outer.volume.bytes, packet.size());
    EXPECT_THAT(outer.status.warnings, ElementsAre(HasSubstr("--decap " + name + " ")));
    EXPECT_EQ(read_tunnelled({packet}, name == "gre" ? "erspan" : "gre").records, outer.records);
  }
}

TEST(Tunnels, InsideTunnelsAreOpenedAsFarAsTheyAreNamed) {
  const std::string nested = in_gre("0000 88be", ethernet(0x0800, in_vxlan(carried_frame)));
  EXPECT_THAT(read_tunnelled({nested}, "erspan, VXLAN").records, ElementsAre(carried_record));
  const Reading halfway = read_tunnelled({nested}, "erspan");
  EXPECT_EQ(halfway.records.at(0).dst_port, 4789);
  EXPECT_THAT(halfway.status.warnings, ElementsAre(HasSubstr("--decap erspan,vxlan ")));
}

TEST(Tunnels, WithNothingReadableInsideCountByTheirOuterHeader) {
  const std::vector packets{
      in_udp(4789, "00000000 00000000", carried_frame), in_vxlan(carried_frame.substr(0, 20)),
      in_udp(2152, "3201 0004 00000000", ""), in_udp(9999, "0100 0001 01", ethernet(0x0806, "")),
      in_gre("0000 0000", "")};
  EXPECT_EQ(read_tunnelled(packets, "all").records, read_tunnelled(packets, "").records);
  EXPECT_EQ(read_tunnelled({in_vxlan(ethernet(0x0806, ""))}, "all").skipped.non_ip, 1U);
}

TEST(Tunnels, InFragmentsCountOnceAndCannotHideMore) {
  const std::string whole = udp(2152, 2152, hex("30ff 0064 00000001") + carried);
  const std::string first = ip_packet({.id = 7, .fragment = 0x2000}, whole.substr(0, 56));
  const std::string later = ip_packet({.id = 7, .fragment = 7}, whole.substr(56));
  EXPECT_THAT(read_tunnelled({first, later}, "gtp").records, ElementsAre(carried_record));
  EXPECT_EQ(read_tunnelled({first, later, later, later}, "gtp").records.size(), 3U);
}

TEST(Tunnels, AreWarnedOfByTheirShareOfAllPacketsNotOfTheFirst) {
  std::vector<std::string> packets(5000, carried);
  packets.resize(9000, in_vxlan(carried_frame));
  EXPECT_THAT(read_tunnelled(packets, "").status.warnings, testing::IsEmpty());
  packets.resize(12'000, in_vxlan(carried_frame));
  EXPECT_EQ(read_tunnelled(packets, "").status.warnings.size(), 1U);
}

TEST(Tunnels, OfAnUnknownNameAreRefusedWithTheKnownOnes) {
  EXPECT_THAT([] { parse_tunnels("vxlan,l2tp"); },
              testing::ThrowsMessage<UsageError>(HasSubstr("\"l2tp\"; use all, or any of erspan")));
}

}  // namespace
}  // namespace netgist::test
