#include <gmock/gmock.h>

#include "tests/generate/pcap_writer.hpp"
#include "tests/generate/traffic.hpp"
#include "tests/support/udp_sender.hpp"
#include "tests/support/wire.hpp"
#include "tests/system/capture/answers.hpp"
#include "tests/system/capture/private_network.hpp"

namespace netgist::test {
namespace {

using testing::HasSubstr;

#ifdef NETGIST_SANITIZED
constexpr uint64_t many_packets = 100'000;
#else
constexpr uint64_t many_packets = 1'000'000;
#endif

class LiveCapture : public testing::Test {
 protected:
  void SetUp() override {
    if (!network.entered()) GTEST_SKIP() << "a network namespace needs root and iproute2";
    if (!has_program("tcpreplay")) GTEST_SKIP() << "tcpreplay is not installed";
  }

  Argv capture_with(const std::string& settings, const std::string& interface = "tap") const {
    return {"-i", interface, "-c", scratch.write("settings.toml", "[capture]\n" + settings)};
  }

  // Sends generated packets, and `arps` frames without IP, at top speed.
  Volume replay(uint64_t packets, int arps = 0) const {
    PcapWriter writer(scratch.path("sent.pcap"));
    Volume sent;
    const TrafficOptions options{.packets = packets, .ipv6_share = 0.2, .flood_share = 0.5};
    for (TrafficGenerator traffic(options); !traffic.done();) {
      const Record packet = traffic.next();
      writer.write(packet);
      sent += packet.volume();
    }
    const std::string arp = ethernet(0x0806, std::string(46, '\0'));
    for (int i = 0; i < arps; ++i) writer.write(Frame{options.start, as_bytes(arp), 60});
    writer.flush();
    const Finished done = run({"tcpreplay", "--topspeed", "-i", "wire", scratch.path("sent.pcap")});
    EXPECT_EQ(done.status, 0) << done.err;
    return sent;
  }

  // The status, once every frame is accounted for and those that were counted can be queried.
  static nlohmann::json settled(const Daemon& daemon, uint64_t frames) {
    nlohmann::json status;
    EXPECT_TRUE(eventually([&] {
      status = daemon.query("status");
      uint64_t sum = counted(daemon).packets;
      for (const char* counter : {"/skipped/non_ip", "/skipped/malformed", "/dropped/kernel",
                                  "/dropped/interface", "/dropped/ring"}) {
        sum += sum_of(status, counter);
      }
      return sum == frames &&
             sum_of(status, "/received") + sum_of(status, "/dropped/kernel") == frames;
    })) << status
        << counted(daemon).packets;
    return status;
  }

  static bool becomes(const Daemon& daemon, const std::string& state) {
    return eventually([&] {
      const nlohmann::json sources = daemon.query("status").at("sources");
      return std::all_of(sources.begin(), sources.end(),
                         [&](const nlohmann::json& source) { return source.at("state") == state; });
    });
  }

  PrivateNetwork network;
  ScratchDir scratch;
};

// The buffers hold all that is sent, so that a machine busy with other work passes too.
TEST_F(LiveCapture, CountsEveryPacketThatIsSentAtTopSpeed) {
  network.add_cable();
  Daemon daemon(capture_with("buffer = '256MiB'\nring = '128MiB'"));
  const Volume sent = replay(many_packets);
  settled(daemon, many_packets);
  EXPECT_EQ(counted(daemon), sent);
  EXPECT_EQ(daemon.stop(), 0);
}

TEST_F(LiveCapture, AccountsForEveryPacketWhenItIsOverrun) {
  network.add_cable();
  Daemon daemon(capture_with("buffer = '16MiB'\nring = '512KiB'") + Argv{"--workers", "1"});
  replay(0, 100);
  daemon.process().signal(SIGSTOP);
  const Time began = std::chrono::system_clock::now();
  replay(200'000);
  daemon.process().signal(SIGCONT);
  const nlohmann::json status = settled(daemon, 200'100);
  EXPECT_EQ(sum_of(status, "/skipped/non_ip"), 100U);
  EXPECT_GT(sum_of(status, "/dropped/kernel"), 0U);
  EXPECT_EQ(sum_of(status, "/dropped/ring"), 0U) << "what the kernel kept is counted";
  const nlohmann::json totals = daemon.query("totals");
  EXPECT_EQ(totals.at("dropped"), sum_of(status, "/dropped/kernel"));
  EXPECT_EQ(totals.at("confidence"), 0);
  const nlohmann::json& loss = totals.at("losses").at(0);
  EXPECT_EQ(loss.at("cause"), "kernel");
  EXPECT_EQ(loss.at("unit"), "packets");
  EXPECT_LE(loss.at("from"), format_time(round_down(began, 1s))) << "not booked on a later second";
  EXPECT_EQ(daemon.metric("netgist_lost_total", "kernel"), sum_of(status, "/dropped/kernel"));
  EXPECT_EQ(daemon.metric("netgist_dropped_total", "ring"), sum_of(status, "/dropped/ring"));
}

TEST_F(LiveCapture, FollowsAnInterfaceThatComesAndGoesOnSeveralThreads) {
  Daemon daemon(capture_with("wait_for_interfaces = true\nthreads = 2"));
  EXPECT_EQ(first_source(daemon).at("problem"), "there is no such interface");
  EXPECT_EQ(daemon.get("/readyz").status, 503);
  Volume sent;
  const auto works_until = [&](const Argv& mishap) {
    ASSERT_TRUE(becomes(daemon, "running")) << daemon.log();
    sent += replay(1000);
    settled(daemon, sent.packets);
    network.configure(mishap);
    ASSERT_TRUE(becomes(daemon, "down"));
  };
  network.add_cable();
  works_until({"link", "set", "tap", "down"});
  network.bring_up();
  works_until({"link", "delete", "tap"});
  network.add_cable();
  works_until({"link", "delete", "tap"});
  EXPECT_EQ(counted(daemon), sent);
  EXPECT_EQ(daemon.query("totals").at("losses").at(0).at("cause"), "source_down");
  EXPECT_EQ(daemon.stop(), 0);
}

TEST_F(LiveCapture, KeepsInterfacesApartThatShareWorkersWhileOneOfThemIsGone) {
  network.add_cable();
  // Each packet leaves by `wire` and arrives on `tap`.
  Daemon daemon(capture_with("wait_for_interfaces = true", "in=tap") +
                Argv{"-i", "in=gone", "-i", "out=wire", "--workers", "1"});
  const Volume sent = replay(5000);
  const nlohmann::json sources = settled(daemon, 2 * sent.packets).at("sources");
  EXPECT_EQ(sources.at(0).at("received"), sent.packets);
  EXPECT_EQ(sources.at(1).at("state"), "down");
  EXPECT_EQ(counted(daemon, "&node=in"), sent);
  EXPECT_EQ(counted(daemon, "&node=out"), sent);
  EXPECT_EQ(daemon.query("totals?node=in").at("losses").at(0).at("cause"), "source_down");
  EXPECT_TRUE(daemon.query("totals?node=out").value("losses", nlohmann::json::array()).empty());
}

TEST_F(LiveCapture, FindsTheInterfaceOfTheDefaultRoute) {
  network.add_cable();
  network.configure({"route", "add", "default", "dev", "wire", "metric", "20"});
  network.configure({"route", "add", "default", "dev", "tap", "metric", "10"});
  EXPECT_EQ(first_source(Daemon({"-i", "auto"})).at("name"), "tap");
}

TEST_F(LiveCapture, TakesTheAddressOfTheDefaultRoutesInterfaceAsLocal) {
  network.add_cable();
  network.configure({"link", "set", "tap", "arp", "off"});
  network.configure({"address", "add", "198.18.0.2/24", "dev", "tap"});
  network.configure({"route", "add", "default", "dev", "tap"});
  const Daemon daemon({"-i", "auto", "--filter", "udp"});
  ASSERT_EQ(run({"bash", "-c", "echo >/dev/udp/198.18.0.3/9"}).status, 0);
  settled(daemon, 1);
  const auto hosts = daemon.query("usage?key=local").at("items");
  ASSERT_EQ(hosts.size(), 1);
  EXPECT_EQ(hosts[0].at("key"), "198.18.0.2");
}

TEST_F(LiveCapture, CountsWhatPassesAFilterOnceOnLoopbackAndOnAny) {
  for (const std::string interface : {"lo", "any"}) {
    const Daemon daemon({"-i", interface, "--filter", "udp port 9"});
    for (int i = 0; i < 10; ++i) UdpSender(i % 2 == 0 ? 9 : 10).send("payload");
    settled(daemon, 5);
    EXPECT_EQ(counted(daemon), (Volume{5, 5 * 35}));
    const std::string warnings = daemon.query("totals").at("warnings").dump();
    EXPECT_EQ(warnings.find("once on each interface") != std::string::npos, interface == "any");
  }
}

TEST_F(LiveCapture, SaysWhyItCannotStart) {
  network.add_cable();
  network.configure({"link", "set", "wire", "down"});
  const auto expect_refusal = [](const Argv& wrapper, const Argv& options, int status,
                                 const std::string& message) {
    const Finished done =
        run(wrapper + Argv{netgist_path(), "serve", "--listen", "127.0.0.1:0"} + options);
    EXPECT_EQ(done.status, status);
    EXPECT_THAT(done.err, HasSubstr(message));
  };
  expect_refusal({}, {"-i", "eth9"}, 1,
                 "cannot capture on eth9: there is no such interface; choose from lo, ");
  expect_refusal({}, {"-i", "wire"}, 1, "the interface is down");
  expect_refusal({}, {"-i", "auto"}, 1, "there is no default route");
  expect_refusal({}, {"-i", "tap", "--filter", "port and"}, 2, "filter \"port and\"");
  expect_refusal({"setpriv", "--bounding-set=-net_raw", "--inh-caps=-net_raw"}, {"-i", "tap"}, 1,
                 "cannot capture on tap: permission denied; run as root or grant CAP_NET_RAW");
}

}  // namespace
}  // namespace netgist::test
