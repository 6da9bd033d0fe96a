// Two hubs under a third, as real daemons behind real brokers.

#include <cstring>
#include <set>

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "core/base/random.hpp"
#include "tests/generate/pcap_writer.hpp"
#include "tests/generate/provider.hpp"
#include "tests/generate/traffic.hpp"
#include "tests/support/daemon.hpp"
#include "tests/support/nats_server.hpp"

namespace netgist::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;

class HubOfHubs : public testing::Test {
 protected:
  void SetUp() override {
    if (!NatsServer::is_installed()) GTEST_SKIP() << "nats-server is not installed";
  }

  Argv member(const std::string& name, const std::string& fleet) const {
    return {
        "--node",     name,
        "--seed",     "trial",
        "--data-dir", scratch.path(name),
        "-c",         scratch.write(name + ".toml", provider.settings() + "\n[fleet]\n" + fleet)};
  }
  Argv router(const std::string& name, const std::string& stream) const {
    return member(name, "stream = '" + stream + "'") + Argv{"--publish", lower->url()};
  }
  Argv lower_hub(const std::string& name, const std::string& url,
                 const std::string& to = "netgist") const {
    return member(name, "stream = '" + name + "'\nforward_stream = '" + to + "'") +
           Argv{"--hub", lower->url(), "--forward", url};
  }

  // A quarter of the provider's flows, less one datagram. Three routers also see one flood.
  std::string exports_of(size_t number) {
    std::vector<ProviderFlow> own;
    for (size_t i = number; i < flows.size(); i += 4) own.push_back(flows[i]);
    Random random(number);
    for (int i = 0; i < (number < 3 ? 3000 : 0); ++i) {
      Record syn{.time = options.start + options.duration - 9s + i * 1ms,
                 .src = Address::v4(0x0b00'0000 + static_cast<uint32_t>(random() >> 40)),
                 .dst = provider.customers().front().ipv4.address};
      syn.packets = 3;
      syn.bytes = 120;
      syn.proto = 6;
      syn.tcp_flags = 2;
      syn.src_port = static_cast<uint16_t>(1024 + i);
      syn.dst_port = 443;
      own.push_back({syn, own.front().labels});
    }
    std::ranges::stable_sort(own, {}, [](const ProviderFlow& flow) { return flow.record.end(); });
    const std::string name = "r" + std::to_string(number);
    write_provider_exports(scratch.path(name + ".pcap"), own);
    return scratch.write(name + ".pcap", without_frame(read_file(scratch.path(name + ".pcap")), 6));
  }

  static std::string without_frame(std::string pcap, int place) {
    constexpr size_t file_head = 24, frame_head = 16, length_at = 8;
    const auto size_at = [&](size_t at) {
      uint32_t length = 0;
      std::memcpy(&length, &pcap.at(at + length_at), sizeof length);
      return frame_head + length;
    };
    size_t at = file_head;
    for (; place > 0; --place) at += size_at(at);
    return pcap.erase(at, size_at(at));
  }

  static uint64_t packets_on(const Daemon& daemon) {
    return daemon.query("totals?window=all")["total"]["packets"];
  }
  static void await_packets(const Daemon& daemon, uint64_t least) {
    ASSERT_TRUE(eventually([&] { return packets_on(daemon) >= least; })) << daemon.log();
  }

  static std::map<std::string, uint64_t> amounts_lost(const json& answer) {
    std::map<std::string, uint64_t> amounts;
    for (const json& loss : answer["losses"])
      amounts[loss["cause"]] += loss["amount"].is_null() ? 0 : loss["amount"].get<uint64_t>();
    return amounts;
  }

  const ProviderOptions options{
      .subscribers = 60, .flows_per_day = 150'000, .duration = 15min, .longest_flow = 1min};
  const Provider provider{options};
  const std::vector<ProviderFlow> flows = generate_provider(options);
  ScratchDir scratch;
  std::optional<NatsServer> lower;
};

TEST_F(HubOfHubs, KillsOnEveryLevelLeaveTotalsUsageFlowsAnomaliesAndLossesExact) {
  lower.emplace();
  NatsServer upper;
  const std::array files{exports_of(0), exports_of(1), exports_of(2), exports_of(3)};
  const auto reading = [&](size_t number) { return Argv{"--exports", "-r", files.at(number)}; };
  const auto kill_and_start = [](std::optional<Daemon>& daemon, const Argv& arguments) {
    daemon->process().stop(SIGKILL);
    daemon.emplace(arguments);
  };
  const Argv top_arguments = member("top", "") + Argv{"--hub", upper.url()};
  std::optional<Daemon> top(top_arguments), east(lower_hub("east", upper.url())),
      west(lower_hub("west", upper.url()));

  std::optional<Daemon> r0(router("r0", "east") + reading(0));
  const Daemon r2(router("r2", "west") + reading(2));
  await_packets(*east, 1);
  r0->wait_until_finished();
  kill_and_start(r0, router("r0", "east"));
  kill_and_start(east, lower_hub("east", upper.url()));
  await_packets(*top, 1);
  kill_and_start(west, lower_hub("west", upper.url()));
  kill_and_start(top, top_arguments);
  upper.kill();

  // These two are late: their minutes have gone up already.
  const Daemon r1(router("r1", "east") + reading(1)), r3(router("r3", "west") + reading(3));
  lower->kill();
  lower->start();
  await_packets(*east, packets_on(*r0) + 1);
  kill_and_start(east, lower_hub("east", upper.url()));
  upper.start();

  const Argv of_files{"--exports",
                      "-c",
                      scratch.path("top.toml"),
                      "r0=" + files[0],
                      "r1=" + files[1],
                      "r2=" + files[2],
                      "r3=" + files[3]};
  const Argv of_top{"--server", top->url(), "--window", "all"};
  const json truth = netgist_json(Argv{"totals"} + of_files);
  ASSERT_GT(amounts_lost(truth)["sequence_gap"], 0U);
  await_packets(*top, truth["total"]["packets"]);
  EXPECT_EQ(east->query("status")["publisher"]["forwards_as"], "east");
  EXPECT_EQ(west->metric("netgist_publisher_up"), 1);
  // A clean stop sends all that is left, so that whatever would count twice has come.
  EXPECT_EQ(east->stop() + west->stop(), 0);
  eventually([&] { return amounts_lost(top->query("totals?window=all")) == amounts_lost(truth); });

  const json totals = top->query("totals?window=all");
  EXPECT_EQ(totals["nodes"], json({"east", "west"}));
  EXPECT_EQ(totals["total"], truth["total"]);
  EXPECT_EQ(amounts_lost(totals), amounts_lost(truth));
  EXPECT_EQ(top->query("status")["fleet"]["refusals"], json::array());
  for (const std::string key : {"group", "interface", "local"}) {
    const json usage = netgist_json(Argv{"usage", "--key", key} + of_top);
    EXPECT_EQ(usage["basis"], json({"ledger"})) << key;
    EXPECT_EQ(usage["items"], netgist_json(Argv{"usage", "--key", key} + of_files)["items"]) << key;
  }
  const Argv of_a_host{"flows", "--limit", "10000", "--host", to_string(provider.subscribers()[5])};
  const json rows = netgist_json(of_a_host + of_top)["flows"];
  const json true_rows = netgist_json(of_a_host + of_files)["flows"];
  EXPECT_FALSE(rows.empty());
  EXPECT_EQ(std::multiset(rows.begin(), rows.end()),
            std::multiset(true_rows.begin(), true_rows.end()));

  // The flood passed three routers under two hubs, and is one incident.
  const json incidents = top->query("anomalies?window=all&kind=flood")["anomalies"];
  ASSERT_EQ(incidents.size(), 1U) << incidents;
  std::map<std::string, json> seen, reported;
  for (const json& part : incidents[0]["parts"])
    seen[part["node"].get<std::string>() + "/" + part["origin"].get<std::string>()] = {
        part["id"], part["peak"]};
  for (const auto& [name, node] : std::map<std::string, const Daemon*>{
           {"east/r0", &*r0}, {"east/r1", &r1}, {"west/r2", &r2}}) {
    const json own = node->query("anomalies?window=all&kind=flood")["anomalies"].at(0);
    reported[name] = {own["id"], own["peak"]};
  }
  EXPECT_EQ(seen, reported);
}

TEST_F(HubOfHubs, ALoopIsRefusedByItsCauseAndWhatWaitedGoesOnceItIsMended) {
  lower.emplace();
  const Finished at_once = run_netgist(Argv{"serve"} + lower_hub("east", lower->url(), "east"));
  EXPECT_EQ(at_once.status, 2);
  EXPECT_THAT(at_once.err, HasSubstr("would be a loop"));
  const std::string other_name = "nats://localhost:" + std::to_string(lower->port());
  EXPECT_THAT(run_netgist({"serve", "--listen", "127.0.0.1:0", "--hub", lower->url(), "--forward",
                           other_name})
                  .err,
              HasSubstr("needs --data-dir"));

  const auto await_refusal = [](const Daemon& hub) {
    ASSERT_TRUE(eventually([&] { return hub.log().find("would be a loop") != std::string::npos; }))
        << hub.log();
    EXPECT_THAT(hub.query("status")["warnings"].dump(), HasSubstr("feeds this hub"));
  };
  write_pcap(scratch.path("link.pcap"), generate_traffic({.packets = 500}));
  const Daemon r0(router("r0", "east") + Argv{"-r", scratch.path("link.pcap")});
  std::optional<Daemon> east(lower_hub("east", other_name, "east"));
  await_packets(*east, 500);
  await_refusal(*east);
  east->stop();

  east.emplace(lower_hub("east", lower->url(), "west"));
  std::optional<Daemon> west(member("west", "stream = 'west'") + Argv{"--hub", lower->url()});
  await_packets(*west, 500);
  west->stop();
  west.emplace(lower_hub("west", lower->url(), "east"));
  await_refusal(*west);
  EXPECT_EQ(packets_on(*east), 500U);
  EXPECT_EQ(packets_on(*west), 500U);
}

}  // namespace
}  // namespace netgist::test
