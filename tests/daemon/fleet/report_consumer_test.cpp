// From a node's outbox to a hub's answers, with a vector for the stream.

#include "daemon/fleet/report_consumer.hpp"

#include "daemon/fleet/outbox.hpp"
#include "tests/daemon/history/rig.hpp"
#include "tests/support/exact_counts.hpp"

namespace netgist::test {
namespace {

struct Member : Rig {
  explicit Member(bool with_store = true, bool publish = true) : Rig(with_store) {
    options.seed = Seed::from_text("fleet");
    publishes = publish;
    open();
  }
};

class Fleet : public testing::Test {
 protected:
  static std::vector<Outgoing> drain(Rig& node) {
    std::vector<Outgoing> reports;
    for (node->store(); !node.outbox->backlog().settled;) {
      const auto report = node.outbox->next(10ms);
      if (!report) continue;
      reports.push_back(*report);
      node.outbox->remove(*report);
    }
    return reports;
  }

  void append(std::string bytes) {
    stream.push_back({stream.size() + 1, broker_time, "netgist.r1", std::move(bytes)});
  }
  void append(Rig& node, const Outgoing& report) {
    for (auto& part : fragments_of(node->sender(), report.number, report.bytes, 4000)) append(part);
  }
  void publish(Rig& node) {
    for (const Outgoing& report : drain(node)) append(node, report);
  }

  // As after a restart: all that the consumer knows comes from the hub's store.
  HubStatus follow(int64_t created = 1) {
    hub.open();
    ReportConsumer consumer(*hub);
    consumer.continues({created, stream.size(), stream.size()});
    for (size_t i = consumer.next_sequence() - 1; i < stream.size(); ++i) consumer.take(stream[i]);
    hub->flush();
    return consumer.status(broker_time);
  }

  uint64_t packets(const Scope& scope = {}) {
    return hub->select(scope, Parts::all()).coverage.totals.volume.packets;
  }

  Member hub{true, false};
  std::vector<StreamMessage> stream;
  Time broker_time = std::chrono::system_clock::now();
};

TEST_F(Fleet, WhatIsDeliveredAgainIsNotCountedAgainButLateFlowsAre) {
  Member node;
  node.run({noon, noon + 3min}, 1min, 100);
  const std::vector<Outgoing> reports = drain(node);
  for (int round = 0; round < 2; ++round) {
    for (const Outgoing& report : reports) append(node, report);
  }
  EXPECT_EQ(follow().duplicates, reports.size());
  node.add({noon, noon + 1min}, 7);
  publish(node);
  follow();
  follow(2);
  EXPECT_EQ(packets({.period = {noon, noon + 1min}}), 107U);
  EXPECT_EQ(packets(), 307U);
}

TEST_F(Fleet, AReportSurvivesABrokenOffAttemptAndARestartOfTheHubInItsMiddle) {
  Member a, b;
  a.run({noon, noon + 1min}, 1min, 500, "a");
  b.run({noon, noon + 1min}, 1min, 300, "b");
  const Outgoing large = drain(a).back();
  const auto first_try = fragments_of(a->sender(), large.number, large.bytes, 1500);
  ASSERT_GT(first_try.size(), 9U);
  append(first_try[0]);
  publish(b);
  append(first_try[1]);
  follow();
  EXPECT_EQ(packets(), 300U);
  for (size_t i = 2; i < 5; ++i) append(first_try[i]);
  for (const auto& part : std::span(first_try).subspan(5)) append(part);
  append(a, large);
  follow();
  EXPECT_EQ(packets(), 800U);
  EXPECT_EQ(packets({{"a"}}), 500U);
}

TEST_F(Fleet, ALiveNodeClaimsNoTimeBeforeItsFirstSecond) {
  Member node;
  const Time start = round_down(broker_time, 1s);
  node->declare_node("r1");
  node->advance(start);
  const std::vector<Outgoing> reports = drain(node);
  ASSERT_FALSE(reports.empty());
  for (const Outgoing& report : reports)
    EXPECT_EQ(unpack_report(report.bytes).presence.within({earliest_time, start}), Presence{});
}

TEST_F(Fleet, ABacklogOutlivesARestartAndShrinksToCoarserPiecesWithinTheCap) {
  Member node;
  node.options.settings.max_size = mebibyte;
  node.open();
  node.run({noon, noon + 4h}, 1min, 50);
  node.settle();
  node.open();
  EXPECT_LE(node->status().bytes, mebibyte);
  publish(node);
  EXPECT_LT(follow().source.received, 200U);
  EXPECT_EQ(packets(), node.records.size());
}

TEST_F(Fleet, AMinuteTooLargeForTheUplinkIsCutDownAndKeepsTrueBounds) {
  Member node(false);
  const auto records = generate_traffic(
      {.packets = 45'000, .flows = 1'000'000, .exponent = 0, .ipv6_share = 1, .flood_share = 0});
  node.options.shape.counters = 45'000;
  SummaryBuilder builder(node.open().shape());
  builder.update(records);
  node->add("r1", {noon, noon + 1min}, std::make_shared<Summary>(builder.seal()), {});
  for (const Outgoing& report : drain(node)) {
    EXPECT_LE(report.bytes.size() * 8 / 60, 250'000U);
    append(node, report);
  }
  follow();
  const KeyCounts counts = hub->select({}, Parts::all()).summary.counts(KeyKind::flow);
  const ExactCounts exact(records, KeyKind::flow);
  EXPECT_GT(counts.floor.packets, 0U);
  for (const auto& entry : counts.held) {
    ASSERT_TRUE(counts.bounds(entry, Measure::bytes).holds(exact.count(entry.key, Measure::bytes)));
  }
}

TEST_F(Fleet, AnAnswerSaysWhichNodeHasNotReportedItsPeriod) {
  Member a, b;
  a.run({noon, noon + 5min}, 1min, 10, "a");
  b.run({noon, noon + 2min}, 1min, 10, "b");
  b->advance(noon + 3min);  // Idle, but there.
  publish(a);
  publish(b);
  const HubStatus status = follow();
  EXPECT_EQ(status.nodes.at(1).reported_to, noon + 3min);
  EXPECT_EQ(status.nodes.at(1).lag, broker_time - (noon + 3min));
  EXPECT_EQ(hub->select({}, {}).coverage.losses,
            (Losses{{{noon + 3min, noon + 5min}, "b", LossCause::not_running}}));
  EXPECT_TRUE(hub->select({.period = {noon, noon + 3min}}, {}).coverage.losses.empty());
}

TEST_F(Fleet, LossesReachTheHubOnceAndOnlyUnderTheirOwnNodes) {
  Member edge, other;
  const Period first{noon, noon + 5s};
  for (const char* node : {"a", "b"}) edge->declare_node(node);
  edge->lose({{first, "b", LossCause::kernel, 7, LossUnit::packets},
              {first, "", LossCause::socket, 3, LossUnit::datagrams}});
  edge.open();
  for (const char* node : {"a", "b"}) edge.add({noon, noon + 1min}, 10, node);
  edge.run({noon + 1min, noon + 2min}, 1min, 10, "a");
  other.run({noon, noon + 2min}, 1min, 10, "c");
  publish(edge);
  publish(other);
  follow();
  follow(2);
  EXPECT_EQ(hub->losses({{"a"}}),
            (Losses{{first, "a", LossCause::socket, 3, LossUnit::datagrams}}));
  EXPECT_EQ(hub->losses({{"b"}}).size(), 2U);
  EXPECT_EQ(hub->select({}, {}).coverage.totals.dropped, 7U);
  EXPECT_TRUE(hub->losses({{"c"}}).empty());
  EXPECT_TRUE(hub->losses({.period = {noon + 1min, noon + 2min}}).empty());
}

TEST_F(Fleet, ReportsThatTheStreamLostShowAsMissingData) {
  Member node;
  for (int minute = 0; minute < 3; ++minute) {
    node.run({noon + minute * 1min, noon + (minute + 1) * 1min}, 1min, 10);
    for (const Outgoing& report : drain(node)) {
      if (minute != 1) append(node, report);
    }
  }
  EXPECT_EQ(follow().gaps, 1U);
  EXPECT_EQ(hub->select({}, {}).coverage.losses.at(0).period, (Period{noon + 1min, noon + 2min}));
}

TEST_F(Fleet, TheLastMinuteIsTheLastReportedOneUntilTheNextIsOverdue) {
  Member node;
  node.run({noon, noon + 2min}, 1min, 10);
  publish(node);
  follow();
  for (const auto& [now, expected] : {std::pair{noon + 3min + 2s, 10U}, {noon + 9min, 0U}}) {
    hub->advance(now);
    hub->flush();
    const Coverage coverage = hub->select({.period = {now - 1min, now}}, {}).coverage;
    EXPECT_EQ(coverage.totals.volume.packets, expected);
    EXPECT_EQ(coverage.warnings.empty(), expected > 0);
  }
}

TEST_F(Fleet, AnomaliesFollowTheirChanges) {
  Member node;
  Anomaly anomaly = anomaly_at(noon);
  node->put_anomaly(anomaly);
  const auto at_once = node.outbox->next(60s);
  ASSERT_TRUE(at_once);
  EXPECT_EQ(unpack_report(at_once->bytes).anomalies, std::vector{anomaly});
  anomaly.end = noon + 1min;
  node->put_anomaly(anomaly);
  publish(node);
  follow();
  EXPECT_EQ(hub->anomalies({}), std::vector{anomaly});
}

TEST_F(Fleet, TheAnomalyOfANodeThatFellSilentEndsWithItsLastReport) {
  Member node;
  node.run({noon, noon + 2min}, 1min, 10);
  node->put_anomaly(anomaly_at(noon));
  publish(node);
  follow();
  const auto end_as_of = [&](Time now) {
    hub->advance(now);
    hub->flush();
    hub->flush();  // The upkeep comes between two jobs.
    return hub->anomalies({}).at(0).end;
  };
  EXPECT_EQ(end_as_of(noon + 3min), std::nullopt);
  EXPECT_EQ(end_as_of(noon + 12min), std::nullopt);
  EXPECT_EQ(end_as_of(noon + 13min), noon + 2min);

  node->put_anomaly(anomaly_at(noon));
  publish(node);
  follow();
  EXPECT_EQ(end_as_of(noon + 14min), std::nullopt) << "the node is back, and knows better";
}

TEST_F(Fleet, AnotherSeedALaterVersionAndRubbishAreRefusedAndReported) {
  Member stranger, node;
  stranger.options.seed = Seed::from_text("another");
  stranger.open();
  stranger.run({noon, noon + 1min}, 1min, 10, "r2");
  publish(stranger);
  node.run({noon, noon + 1min}, 1min, 10);
  const Outgoing good = drain(node).front();
  for (const size_t place : {size_t{4}, size_t{40}, good.bytes.size() - 1}) {
    Outgoing bad = good;
    ++bad.bytes[place];
    append(node, bad);
  }
  append("hello");

  std::vector<std::string> reasons;
  for (const Refusal& refusal : follow().refusals) reasons.push_back(refusal.reason);
  for (const char* reason : {"another seed", "version 3", "checksum", "damaged", "not from"}) {
    EXPECT_TRUE(mentions(reasons, reason)) << reason;
  }
  EXPECT_TRUE(hub->nodes().empty());

  hub.options.seed = stranger.options.seed;
  follow();
  EXPECT_EQ(packets({{"r2"}}), 10U);
}

TEST_F(Fleet, ASecondNodeUnderOneNameIsRefusedUntilTheFirstHasLongBeenSilent) {
  Member first, second;
  first.run({noon, noon + 1min}, 1min, 10);
  second.run({noon + 1min, noon + 2min}, 1min, 200);
  publish(first);
  publish(second);
  EXPECT_TRUE(mentions(follow().source.warnings, "a second node uses that name"));
  broker_time += SenderState::takeover_silence;
  second.run({noon + 2min, noon + 3min}, 1min, 3000);
  publish(second);
  follow();
  EXPECT_EQ(packets(), 3010U);
}

TEST_F(Fleet, ANodeWithoutAStoreKeepsItsNameOverARestartButCannotReplayTwice) {
  Member node(false);
  for (const Time start : {noon, noon + 1min, noon}) {
    node.open();
    node.run({start, start + 1min}, 1min, 10);
    publish(node);
  }
  follow();
  EXPECT_EQ(packets(), 20U);
}

}  // namespace
}  // namespace netgist::test
