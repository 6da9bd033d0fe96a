// Inputs past the limits of docs/limits.md, given to the real binary under caps on memory and time.

#include <gmock/gmock.h>

#include "core/base/text.hpp"
#include "tests/support/daemon.hpp"
#include "tests/support/wire.hpp"

namespace netgist::test {
namespace {

// A sanitizer needs more memory and time than any cap would be worth.
#ifdef NETGIST_SANITIZED
constexpr size_t flood_chunks = 1;
Argv under_caps() { return {}; }
#else
constexpr size_t flood_chunks = 64;  // Twice the cap.
Argv under_caps() { return {"prlimit", "--data=" + std::to_string(128 << 20), "--cpu=20"}; }
#endif
constexpr size_t flood_chunk = 4 << 20;

std::string times(size_t count, std::string_view piece) {
  std::string text;
  while (text.size() < count * piece.size()) text += piece;
  return text;
}

std::string pcap_start() { return hex("a1b2c3d4 0002 0004 00000000 00000000 00040000 00000001"); }
std::string pcap_frame(const std::string& frame) {
  return be(1'772'366'400, 4) + be(0, 4) + times(2, be(frame.size(), 4)) + frame;
}
std::string plain_frame(size_t size = 60) {
  return ethernet(0x0800, ip_packet({}, udp(1, 2, std::string(size - 42, 'x'))));
}
std::string one_packet_pcap() { return pcap_start() + pcap_frame(plain_frame()); }

std::string pcapng_block(uint32_t type, const std::string& body) {
  return be(type, 4) + be(body.size() + 12, 4) + body + be(body.size() + 12, 4);
}
std::string pcapng_interface() { return pcapng_block(1, hex("0001 0000 00000000")); }
std::string one_packet_pcapng() {
  return pcapng_block(0x0a0d0d0a, hex("1a2b3c4d 0001 0000 ffffffffffffffff")) + pcapng_interface() +
         pcapng_block(3, be(60, 4) + plain_frame());
}

// The fifth tunnel from the outside comes from 10.0.0.5.
std::string nested_tunnels() {
  std::string packet = ip_packet({}, udp(1, 2, ""));
  for (int depth = 3000; depth > 0; --depth) {
    packet = ip_packet({.src = "10.0.0." + std::to_string(depth % 256), .proto = 4}, packet);
  }
  return pcap_start() + pcap_frame(ethernet(0x0800, packet));
}

constexpr const char* log_start = "src,dst\n192.0.2.1,192.0.2.2\n";
constexpr const char* json_row = "{\"src\":\"192.0.2.1\",\"dst\":\"192.0.2.2\"}\n";

struct Excess {
  const char* what;
  Argv command;       // The input's path follows it.
  std::string start;  // Of the input.
  int status;
  std::string words;     // In the output or the messages.
  std::string repeated;  // After the start, compressed, to twice the cap on memory.
};

class PastALimit : public testing::Test {
 protected:
  void SetUp() override {
    if (!has_program("prlimit") || !has_program("zstd")) GTEST_SKIP() << "needs prlimit and zstd";
  }

  void expect_outcome(const Excess& excess, const std::string& input) const {
    SCOPED_TRACE(excess.what);
    const Finished done = run(under_caps() + Argv{netgist_path()} + excess.command +
                              Argv{scratch.write("input", input)});
    EXPECT_EQ(done.status, excess.status) << done.err;
    EXPECT_THAT(done.out + done.err, testing::HasSubstr(excess.words));
    EXPECT_LT(done.err.size(), 2000U) << "a message must not repeat the whole input";
  }

  void expect_outcomes(const std::vector<Excess>& table) const {
    for (const Excess& excess : table) expect_outcome(excess, excess.start);
  }

  // Both formats allow one stream after another, so a chunk is compressed only once.
  void expect_outcomes_compressed(const std::string& program,
                                  const std::vector<Excess>& table) const {
    const auto packed = [&](const std::string& bytes) {
      return run({program, "-1"}, scratch.write("plain", bytes)).out;
    };
    for (const Excess& excess : table) {
      const std::string chunk = times(flood_chunk / excess.repeated.size(), excess.repeated);
      expect_outcome(excess, packed(excess.start) + times(flood_chunks, packed(chunk)));
    }
  }

  ScratchDir scratch;
};

std::vector<Excess> floods_of_bytes() {
  const auto count = [](size_t each, size_t more) {
    return format_count(flood_chunks * (flood_chunk / each) + more);
  };
  const std::string padding(1024 - 21, ' '), zero(1, '\0');
  return {
      {"packets",
       {"top"},
       pcap_start(),
       0,
       count(1024, 0) + " packets",
       pcap_frame(plain_frame(1008))},
      {"pcapng interfaces", {"top"}, one_packet_pcapng(), 0, " 1 packet", pcapng_interface()},
      {"zeros", {"top"}, "", 1, "neither a capture nor a flow log", zero},
      {"rows",
       {"top"},
       log_start,
       0,
       count(1024, 1) + " packets",
       "192.0.2.1,192.0.2.2" + padding + "\r\n"},
      {"an endless line", {"top"}, log_start, 0, "longer than 1 MiB", "x"},
      {"an endless JSON string",
       {"top"},
       json_row + std::string("{\"a\":\""),
       0,
       "longer than 1 MiB",
       "x"},
      {"endless lines above a header", {"top"}, "", 1, "no header", "title\n"},
      {"items", {"items", "frequent"}, "", 0, "Total " + count(1024, 0), times(1023, "x") + "\n"},
      {"an endless item", {"items", "distinct"}, "", 1, "limit of 65536 bytes", "x"},
      {"an endless basket", {"items", "itemsets"}, "", 1, "limit of 1048576 bytes", "x "},
  };
}

TEST_F(PastALimit, GzipThatExpandsBeyondMemoryIsReadAsAStream) {
  expect_outcomes_compressed("gzip", floods_of_bytes());
}

TEST_F(PastALimit, ZstdThatExpandsBeyondMemoryIsReadAsAStream) {
  expect_outcomes_compressed("zstd", floods_of_bytes());
}

TEST_F(PastALimit, AClaimOfAHugeSizeAllocatesNothing) {
  const std::string window_of_2_gib = hex("28b52ffd 00 a8 090000 61");
  expect_outcomes({
      {"a pcap frame",
       {"top"},
       one_packet_pcap() + be(0, 8) + times(2, be(0xffff'fff0, 4)),
       0,
       "a packet's length is damaged"},
      {"a pcapng block",
       {"top"},
       one_packet_pcapng() + be(6, 4) + be(0xffff'fff0, 4) + be(0, 4),
       0,
       "a block's length is damaged"},
      {"a zstd window", {"top"}, window_of_2_gib, 1, "128 MiB"},
      {"a zstd window of items", {"items", "frequent"}, window_of_2_gib, 0, "128 MiB"},
      {"packets in a row",
       {"top"},
       "src,dst,packets\n192.0.2.1,192.0.2.2,1e13\n",
       1,
       "no readable row"},
      {"a weight", {"items", "frequent", "--weighted"}, "a\t1e16\n", 1, "line 1"},
      {"counters", {"items", "frequent", "--counters", "10000001"}, "", 2, "--counters"},
      {"a sample", {"items", "sample", "--size", "1000001"}, "", 2, "--size"},
      {"an answer", {"top", "--limit", "100001"}, one_packet_pcap(), 2, "--limit"},
      {"a series",
       {"series", "--step", "1s"},
       "time,src,dst\n2001-01-01,::1,::2\n2026-01-01,::1,::2\n",
       2,
       "the most is 2,000"},
  });
}

TEST_F(PastALimit, DeepNestingIsCutShort) {
  const std::string tags = times(200'000, hex("0001 8100"));
  expect_outcomes({
      {"tunnels", {"top", "--decap", "all"}, nested_tunnels(), 0, "10.0.0.5"},
      {"VLAN tags",
       {"top"},
       pcap_start() + pcap_frame(ethernet(0x8100, tags + hex("0001") + plain_frame().substr(12))),
       0,
       "192.0.2.1"},
      {"JSON objects", {"top"}, times(150'000, "{\"a\":"), 1, "not valid JSON"},
      {"JSON arrays", {"top"}, "{\"a\":" + times(900'000, "["), 1, "not valid JSON"},
      {"a set",
       {"distinct", "--set", times(50'000, "(")},
       one_packet_pcap(),
       2,
       "more than 256 words"},
      {"a filter", {"top", "--filter", times(15'000, "(")}, one_packet_pcap(), 2, "filter"},
      {"TOML arrays", {"check-config"}, "a = " + times(400'000, "["), 2, "depth of 256"},
      {"a TOML key", {"check-config"}, times(400'000, "a.") + "a = 1", 2, "more than 16 parts"},
  });
}

TEST_F(PastALimit, LongListsAreRefusedOrCut) {
  std::string basket;
  for (int item = 0; item < 10'000; ++item) basket += std::to_string(item) + ' ';
  expect_outcomes({
      {"columns",
       {"top"},
       "src,dst" + times(400'000, ",x") + "\n::1,::2" + times(400'000, ",1"),
       0,
       " 1 packet"},
      {"stray quotes", {"top"}, log_start + times(50'000, "a,\"b\n"), 0, "unreadable"},
      {"filter values",
       {"top", "--dst-port", times(10'000, "1,") + "1"},
       one_packet_pcap(),
       2,
       "256"},
      {"the subsets of a basket", {"items", "itemsets"}, basket, 2, "limit"},
      {"a filter",
       {"top", "--filter", times(9000, "port 1 or ") + "ip"},
       one_packet_pcap(),
       2,
       "16KiB"},
      {"a settings file", {"check-config"}, times(1 << 20, "#\n"), 2, "larger than 1MiB"},
  });
}

}  // namespace
}  // namespace netgist::test
