// The flow archive and the planner, through the real binary.
#include <cmath>
#include <filesystem>
#include <set>

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>
#include <sqlite3.h>

#include "core/base/flow_span.hpp"
#include "core/base/protocol.hpp"
#include "tests/generate/pcap_writer.hpp"
#include "tests/generate/traffic.hpp"
#include "tests/support/daemon.hpp"
#include "tests/support/nats_server.hpp"
#include "tests/support/provider_scores.hpp"

namespace netgist::test {
namespace {

class FlowArchiveTest : public testing::Test {
 protected:
  using Json = nlohmann::json;

  Argv provider_input(const ProviderOptions& options, const std::string& more_settings = "") const {
    write_provider_exports(dir.path("provider.pcap"), options);
    return {"--exports", "-c",
            dir.write("netgist.toml", more_settings + Provider(options).settings()),
            dir.path("provider.pcap")};
  }
  std::string capture(const std::string& name, const std::vector<Record>& packets) const {
    write_pcap(dir.path(name), packets);
    return dir.path(name);
  }
  void import(const Argv& arguments) const {
    const Finished done =
        run_netgist(Argv{"import", "--node", "r1", "--seed", "s"} + arguments + store);
    ASSERT_EQ(done.status, 0) << done.err;
  }
  Json ask(const Argv& arguments) const { return netgist_json(arguments + store); }
  Argv settings(const std::string& text) const { return {"-c", dir.write("other.toml", text)}; }

  void change_store(const char* sql) const {
    sqlite3* database = nullptr;
    ASSERT_EQ(sqlite3_open(dir.path("data/history.db").c_str(), &database), SQLITE_OK);
    EXPECT_EQ(sqlite3_exec(database, sql, nullptr, nullptr, nullptr), SQLITE_OK);
    sqlite3_close(database);
  }

  static Json exact(uint64_t value) {
    return {{"estimate", value}, {"lower", value}, {"upper", value}};
  }
  static bool holds(const Json& estimate, uint64_t truth) {
    return estimate.at("lower") <= truth && truth <= estimate.at("upper");
  }
  static Argv during(const Period& period) {
    return {"--from", format_time(period.from), "--to", format_time(period.to)};
  }
  static Volume volume_of(const std::vector<Record>& records,
                          const std::function<bool(const Record&)>& passes,
                          const Period& period = all_time) {
    Volume volume;
    for (const Record& record : records) {
      if (const auto part = part_in(record, period); part && passes(record))
        volume += part->volume();
    }
    return volume;
  }

  ScratchDir dir;
  const Argv store{"--data-dir", dir.path("data")};
};

class FlowArchiveAtScale : public FlowArchiveTest {};

TEST_F(FlowArchiveAtScale, AnswersAnyKeyAndFilterExactlyToTheMinuteInOldDaysAsFilesDo) {
  const ProviderOptions options{
      .subscribers = 100, .flows_per_day = 2000, .duration = 4 * 24h, .longest_flow = 30min};
  const Argv files =
      provider_input(options, "[history]\nkeep_ten_minutes = \"3h\"\nkeep_hours = \"1d\"\n");
  import(files);
  std::vector<Record> flows;
  for (const ProviderFlow& flow : generate_provider(options)) flows.push_back(flow.record);
  const Address host = Provider(options).subscribers()[0];
  const Period period{options.start + 38h + 7min, options.start + 41h + 32min};
  const Argv of_host = Argv{"--host", to_string(host)} + during(period);

  const Json totals = ask(Argv{"totals"} + of_host);
  EXPECT_EQ(totals["basis"], Json({"archive"}));
  EXPECT_EQ(totals["period"],
            Json({{"from", format_time(period.from)}, {"to", format_time(period.to)}}));
  EXPECT_EQ(totals["total"]["bytes"], volume_of(
                                          flows, [](const Record&) { return true; }, period)
                                          .bytes);
  EXPECT_EQ(
      totals["matched"]["bytes"],
      exact(volume_of(
                flows, [&](const Record& r) { return r.src == host || r.dst == host; }, period)
                .bytes));
  EXPECT_EQ(totals["confidence"], 1);

  const std::vector<std::pair<Argv, const char*>> questions{
      {Argv{"top", "--key", "remote,service,in_if", "--by", "bytes"} + of_host, "items"},
      {Argv{"top", "--key", "src", "--limit", "30"} + during(period), "items"},
      {{"top", "--key", "group", "--by", "flows", "--port", "!443", "--direction", "in"}, "items"},
      {{"count", "--key", "dst_as,proto", "--value", "AS64500 | udp"}, "count"},
      {Argv{"totals"} + during(period), "protocols"},
      {Argv{"flows", "--order", "bytes"} + of_host, "flows"},
      {Argv{"flows"} + of_host, "matched"},
      {Argv{"entropy", "--key", "remote"} + of_host, "distinct"},
      {Argv{"spread", "--proto", "tcp"} + during(period), "items"},
      {Argv{"changes", "--key", "service"} + of_host, "items"},
      {Argv{"series", "--step", "10m", "--split", "service", "--limit", "2"} + of_host, "series"},
      {Argv{"series", "--step", "20m"} + during({period.from + 13min, period.from + 133min}),
       "points"}};
  for (const auto& [question, field] : questions) {
    const Json stored = ask(question), read = netgist_json(question + files);
    EXPECT_FALSE(stored.at(field).empty()) << question[0];
    EXPECT_EQ(stored.at(field), read.at(field)) << question[0];
    EXPECT_EQ(stored["confidence"], 1) << question[0];
    EXPECT_EQ(read["basis"], Json({"file"})) << question[0];
  }
  EXPECT_LE(ask({"status"})["archive"]["bytes"], 22 * flows.size());
}

TEST_F(FlowArchiveAtScale, InATenthOfTheRoomStaysFairAndHonestAlsoThroughAHub) {
  if (!NatsServer::is_installed()) GTEST_SKIP() << "nats-server is not installed";
  const ProviderOptions options{.subscribers = 100, .flows_per_day = 250'000, .duration = 12h};
  const NatsServer broker;
  const Argv input = provider_input(options);
  const Daemon hub(Argv{"--hub", broker.url(), "--node", "h", "--seed", "s"} + store +
                   settings("[archive]\nmax_size = \"160KiB\"\n" + Provider(options).settings()));
  const Daemon node({"--node", "r1", "--publish", broker.url(), "--seed", "s", "--exports", "-c",
                     input[2], "-r", input[3]});
  ASSERT_TRUE(eventually(
      [&] { return hub.query("totals?window=all")["records"] == options.flows_per_day / 2; }));

  const Json archive = hub.query("status")["archive"];
  EXPECT_LE(archive["bytes"], 160 << 10);
  EXPECT_LE(archive["flows"], options.flows_per_day / 16);
  const ProviderTruth truth(options, {0, 40, 90}, 10);
  for (const size_t rank : {0, 40, 90}) {
    const ProviderScores scores = truth.score(rank, [&](const std::string& host) {
      return hub.query("heavy-hitters?window=all&key=remote&by=bytes&limit=20&host=" + host);
    });
    EXPECT_GE(scores.main_peers, 0.85) << rank;
    EXPECT_LE(scores.error, 0.05) << rank;
    EXPECT_GE(scores.coverage, 0.9) << rank;
  }
}

TEST_F(FlowArchiveTest, InAFloodItSaysWhatItRestsOnAndWhatCouldBeMissing) {
  const TrafficOptions traffic{.packets = 20'000, .flows = 200, .flood_share = 0.9};
  const auto packets = generate_traffic(traffic);
  import(Argv{capture("flood.pcap", packets), "--networks", "198.51.100.0/24"} +
         settings("[archive]\nflows_per_minute = 2000\n"));
  std::set<Address> sources;
  const Volume flood = volume_of(packets, [&](const Record& r) {
    return r.dst == traffic.victim.address && (sources.insert(r.src), true);
  });

  const Json entropy = ask({"entropy", "--dst", "198.51.100.2"});
  EXPECT_THAT(entropy["warnings"].dump(), testing::HasSubstr("flows that were kept of about"));
  EXPECT_TRUE(holds(entropy["distinct"], sources.size())) << entropy;
  EXPECT_NEAR(entropy["entropy"]["estimate"], std::log2(sources.size()), 0.5);
  const Json listed = ask({"flows", "--dst", "198.51.100.2"});
  EXPECT_EQ(listed["complete"], false);
  EXPECT_GT(listed["flows"][0]["stands_for"], 5);
  EXPECT_TRUE(holds(listed["matched"]["packets"], flood.packets));
  EXPECT_LE(listed["matched"]["packets"]["upper"], packets.size());
  for (const char* query : {"top", "flows"}) {
    EXPECT_THAT(run_netgist(Argv{query, "--src", "203.0.113.77"} + store).out,
                testing::HasSubstr("could be missing"));
  }
  EXPECT_EQ(ask({"flows", "--host", "198.51.100.9"})["complete"], true);
}

TEST_F(FlowArchiveTest, FlagsKeepTheirMeaningOnRowsOfPackets) {
  std::vector<Record> packets = generate_traffic({.packets = 3000, .flows = 40, .duration = 3min});
  for (size_t i = 0; i < packets.size(); ++i)
    packets[i].tcp_flags = packets[i].proto != proto::tcp ? 0
                           : i % 7 == 0                   ? tcp_flag::syn
                           : i % 3 == 0                   ? tcp_flag::fin
                                                          : tcp_flag::ack;
  import({capture("a.pcap", packets)});
  const Volume syns =
      volume_of(packets, [](const Record& r) { return r.tcp_flags == tcp_flag::syn; });
  const Json from_rows = ask({"totals", "--tcp-flags", "S"});
  EXPECT_EQ(from_rows["basis"], Json({"archive"}));
  EXPECT_EQ(from_rows["matched"],
            Json({{"packets", exact(syns.packets)}, {"bytes", exact(syns.bytes)}}));
  EXPECT_EQ(ask({"totals", "--tcp-flags", "!S"})["matched"]["packets"],
            exact(packets.size() - syns.packets));
  const Json fins = ask({"totals", "--tcp-flags", "F"});
  EXPECT_EQ(fins["basis"], Json({"sample"}));
  // One draw may miss its 95 % bounds, but not by half their width.
  const Json& estimate = fins["matched"]["packets"];
  const Volume truth =
      volume_of(packets, [](const Record& r) { return r.tcp_flags == tcp_flag::fin; });
  EXPECT_NEAR(estimate["estimate"].get<double>(), static_cast<double>(truth.packets),
              estimate["upper"].get<double>() - estimate["lower"].get<double>());
}

TEST_F(FlowArchiveTest, TimeWithoutAnArchiveIsAnsweredFromThePairTablesAndPiecedTogether) {
  const TrafficOptions before{.packets = 12'000, .flows = 2000, .duration = 2min};
  std::vector<Record> packets = generate_traffic(before);
  import(Argv{capture("before.pcap", packets)} + settings("[archive]\nenabled = false\n"));
  const Address rare = packets.back().src;
  const auto from_rare = [&](const Record& r) { return r.src == rare; };
  const Argv question{"top", "--key", "dst", "--src", to_string(rare)};
  const Json old = ask(question);
  EXPECT_EQ(old["basis"], Json({"summary"}));
  EXPECT_EQ(old["matched"]["packets"], exact(volume_of(packets, from_rare).packets));

  const auto after = generate_traffic({.packets = 3000, .flows = 2000, .start = before.start + 1h});
  import(Argv{capture("after.pcap", after)} + settings("[archive]\nenabled = true\n"));
  packets.insert(packets.end(), after.begin(), after.end());
  const Json both = ask(question);
  EXPECT_EQ(both["basis"], Json({"archive", "summary"}));
  EXPECT_EQ(both["total"]["packets"], packets.size());
  EXPECT_EQ(both["matched"]["packets"], exact(volume_of(packets, from_rare).packets));
  EXPECT_GE(ask({"totals", "--exporter", "192.0.2.1"})["matched"]["packets"]["upper"],
            before.packets);
}

TEST_F(FlowArchiveTest, ADamagedBlockIsSkippedAndNamedAsALoss) {
  const auto packets = generate_traffic(
      {.packets = 2000, .flows = 300, .start = TrafficOptions{}.start - 14h, .duration = 4h});
  import({capture("a.pcap", packets)});
  change_store(
      "UPDATE flow_slots SET content = substr(content, 2) WHERE id = (SELECT min(id) FROM "
      "flow_slots WHERE id % 65536 = 19)");
  const Json answer = ask({"totals", "--proto", "tcp"});
  ASSERT_EQ(answer["losses"].size(), 1U) << answer;
  EXPECT_EQ(answer["losses"][0]["cause"], "damage");
  EXPECT_EQ(answer["total"]["packets"], packets.size());
  EXPECT_GT(answer["matched"]["packets"]["lower"], 0);
  EXPECT_TRUE(holds(answer["matched"]["packets"], volume_of(packets, [](const Record& r) {
                                                    return r.proto == proto::tcp;
                                                  }).packets));
}

TEST_F(FlowArchiveAtScale, AfterAKillArchiveAndSummariesHoldTheSameTraffic) {
  const Argv input = provider_input({.subscribers = 100, .flows_per_day = 200'000, .duration = 24h},
                                    "[archive]\nflows_per_minute = 20000\n");
  uint64_t held = 0;
  for (int round = 0; round < 3; ++round) {
    Daemon daemon(Argv{"--exports", "-c", input[2], "-r", input[3]} + store);
    ASSERT_TRUE(eventually([&] {
      return daemon.query("totals?window=all")["records"] >=
             std::min<uint64_t>(held + 45'000, 200'000);
    }));
    daemon.process().stop(SIGKILL);
    const Json summaries = ask({"totals"}), rows = ask({"totals", "--port", "!1"});
    held = summaries["records"];
    EXPECT_EQ(summaries["basis"], Json({"summary"}));
    EXPECT_EQ(rows["matched"]["bytes"], exact(summaries["total"]["bytes"]));
  }
  EXPECT_GT(held, 0U);
}

TEST_F(FlowArchiveTest, WithoutAStoreTheLastSecondsCanBeAsked) {
  const Daemon daemon({"--demo"});
  Json flows;
  ASSERT_TRUE(eventually([&] {
    return (flows = daemon.query("flows?window=10s&limit=5"))["flows"].size() == 5;
  })) << flows;
  EXPECT_EQ(flows["basis"], Json({"archive"}));
  EXPECT_GT(parse_time(flows["period"]["to"].get<std::string>()).value(),
            std::chrono::system_clock::now() - 1min);
}

}  // namespace
}  // namespace netgist::test
