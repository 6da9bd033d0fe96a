#include <gmock/gmock.h>

#include "capture/packet/ip.hpp"
#include "capture/packet/plain_packet.hpp"
#include "core/base/random.hpp"
#include "tests/capture/file/layers.hpp"
#include "tests/support/reading.hpp"

namespace netgist::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const IpHeader over_ipv6{.src = "2001:db8::1", .dst = "2001:db8::2"};
const std::string query4 = ip_packet({}, udp(4000, 53, "question"));
const std::string query6 = ip_packet(over_ipv6, udp(4000, 53, "question"));
const Record record4{.time = capture_start,
                     .src = ip("192.0.2.1"),
                     .dst = ip("198.51.100.2"),
                     .src_port = 4000,
                     .dst_port = 53,
                     .proto = 17,
                     .bytes = 36};
const Record record6{.time = capture_start,
                     .src = ip("2001:db8::1"),
                     .dst = ip("2001:db8::2"),
                     .src_port = 4000,
                     .dst_port = 53,
                     .proto = 17,
                     .bytes = 56};

Record only_record(const std::string& packet) {
  return read_bytes(pcap_of({packet}, LinkType::raw)).records.at(0);
}

TEST(Packets, OfBothFamiliesAreFoundUnderEveryLinkLayer) {
  for (const LinkCase& example : link_cases()) {
    const std::vector frames{for_family(example.header, true) + query4,
                             for_family(example.header, false) + query6};
    EXPECT_THAT(read_bytes(pcap_of(frames, example.link)).records, ElementsAre(record4, record6))
        << example.header;
  }
}

TEST(Packets, CutAnywhereAreMalformedOnlyBeforeTheEndOfTheirAddresses) {
  for (const LinkCase& example : link_cases()) {
    const std::string frame = for_family(example.header, true) + query4;
    std::vector<std::string> frames;
    for (size_t size = 0; size <= frame.size(); ++size) frames.push_back(frame.substr(0, size));
    const Reading reading = read_bytes(pcap_of(frames, example.link));
    EXPECT_EQ(reading.volume, (Volume{17, 17 * 36})) << example.header;
    EXPECT_TRUE(reading.adds_up());
  }
}

TEST(Packets, WithoutIpAreToldFromDamagedOnes) {
  const Reading reading = read_bytes(pcap_of({
      ethernet(0x0806, std::string(28, '\1')),
      ethernet(0x0026, hex("424203") + std::string(35, '\0')),
      ethernet(0x0800, hex("44") + query4.substr(1)),
      ethernet(0x0800, hex("45000013") + query4.substr(4)),
      ethernet(0x86dd, query4 + query4),
  }));
  EXPECT_EQ(reading.skipped, (Skipped{.non_ip = 2, .malformed = 3}));
}

TEST(Packets, OfAnUnknownLinkTypeAreSkippedWithAWarning) {
  const Reading reading = read_bytes(pcap_of({query4}, LinkType{189}));
  EXPECT_EQ(reading.skipped.non_ip, 1U);
  EXPECT_THAT(reading.status.warnings, ElementsAre(HasSubstr("link type 189")));
}

TEST(Packets, LeftWithoutALengthByOffloadTakeTheFramesLength) {
  std::string frame = ethernet(0x0800, hex("45000000") + query4.substr(4));
  ByteWriter file;
  file.raw(pcap_file_header(LinkType::ethernet));
  write_pcap_frame(file, {capture_start, as_bytes(frame), 2030});
  frame = ethernet(0x86dd, hex("600000000000") + query6.substr(6));
  write_pcap_frame(file, {capture_start, as_bytes(frame), 80'054});
  EXPECT_EQ(read_bytes(file.view()).volume.bytes, 2016U + 80'040U);
}

TEST(Packets, DoNotTakePaddingForLengthOrPorts) {
  IpHeader empty = over_ipv6;
  empty.proto = 59;
  EXPECT_EQ(only_record(ip_packet(empty, "") + "padding").bytes, 40U);
  EXPECT_EQ(only_record(ip_packet({}, "") + "padding").dst_port, 0);
}

TEST(Packets, ShowTheirPortsAndFlagsBehindOptions) {
  const std::string tcp = hex("0fa0 01bb 00000000 00000000 5012 ffff 0000 0000");
  const Record record =
      only_record(hex("46") + ip_packet({.proto = proto::tcp}, hex("01010101") + tcp).substr(1));
  EXPECT_EQ(record.dst_port, 443);
  EXPECT_EQ(record.tcp_flags, tcp_flag::syn | tcp_flag::ack);
}

TEST(Packets, ShowTheProtocolBehindExtensionHeaders) {
  IpHeader header = over_ipv6;
  header.proto = 0;
  EXPECT_EQ(only_record(ip_packet(header, hex("3a00 000000000000 8f00 0000"))).proto, 58);
  const std::string chain = hex("2b00 000000000000 3c01") + std::string(14, '\0') +
                            hex("2c00 000000000000 1100 0001 00000007");
  const Record first = only_record(ip_packet(header, chain + udp(4000, 53, "")));
  EXPECT_EQ(first.dst_port, 53);
  EXPECT_TRUE(first.fragment);
}

TEST(Packets, ThatAreLaterFragmentsOrIcmpErrorsHaveNoPorts) {
  IpHeader header = over_ipv6;
  header.proto = 44;
  for (const std::string& packet :
       {ip_packet({.fragment = 185}, udp(4000, 53, "")),
        ip_packet(header, hex("1100 05a8 00000007") + udp(4000, 53, ""))}) {
    const Record later = only_record(packet);
    EXPECT_EQ(std::tuple(later.proto, later.dst_port, later.fragment), std::tuple(17, 0, true));
  }
  const Record error = only_record(ip_packet({.proto = 1}, hex("0303 0000 00000000") + query4));
  EXPECT_EQ(std::tuple(error.proto, error.src_port, error.bytes), std::tuple(1, 0, 64));
}

TEST(Packets, ThatTakeTheShortCutComeOutTheSame) {
  Random random(1);
  int taken = 0;
  for (int round = 0; round < 50'000; ++round) {
    IpHeader header = random.chance(0.5) ? over_ipv6 : IpHeader{};
    header.proto = random.chance(0.5) ? proto::tcp : proto::udp;
    std::string bytes = ethernet(header.src == over_ipv6.src ? 0x86dd : 0x0800,
                                 ip_packet(header, be(random(), 8) + be(random(), 8)));
    bytes[12 + random.below(12)] = static_cast<char>(random() >> random.below(64));
    const Frame frame{capture_start, as_bytes(bytes).first(bytes.size() - random.below(4)), 1000};
    Record quick{.fragment = true, .continued = true, .packets = 2, .duration_ms = 1};
    if (!decode_plain_packet(frame, quick)) continue;
    ++taken;
    IpPacket packet;
    ASSERT_EQ(parse_frame(frame, packet), Decoded::ip);
    Record general;
    describe(packet, frame.time, general);
    ASSERT_EQ(quick, general);
  }
  EXPECT_GT(taken, 10'000);
}

}  // namespace
}  // namespace netgist::test
