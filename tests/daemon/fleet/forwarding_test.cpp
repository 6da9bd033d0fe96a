// Nodes, hubs that forward and a hub above them, with vectors for streams and a clock that is told.

#include <filesystem>

#include "core/base/random.hpp"
#include "daemon/fleet/report_consumer.hpp"
#include "tests/daemon/history/rig.hpp"

namespace netgist::test {
namespace {

struct VectorStream {
  int64_t created = 1;
  std::vector<StreamMessage> messages;

  void append(std::string bytes) {
    messages.push_back({messages.size() + 1, noon, "netgist.x", std::move(bytes)});
  }
};

// A node; or with a name, a hub that forwards under it.
struct Station : Rig {
  explicit Station(const std::string& hub = "") {
    options.seed = Seed::from_text("fleet");
    publishes = true;
    forwards_as = hub;
    open();
  }

  // What is due by the time last told. After store(), that is everything.
  std::vector<Report> send(VectorStream& stream) {
    std::vector<Report> reports;
    (*this)->flush();
    for ((*this)->flush(); !outbox->backlog().settled;) {
      const auto report = outbox->next(10ms);
      if (!report) continue;
      stream.append(fragment_at((*this)->sender(), report->number, report->bytes, 0, 8 << 20));
      reports.push_back(unpack_report(report->bytes));
      outbox->remove(*report);
    }
    return reports;
  }
  void send_all(VectorStream& stream) {
    (*this)->store();
    send(stream);
  }
  void report(const std::string& node, Period period, uint64_t each, VectorStream& stream) {
    run(period, 1min, each, node);
    send_all(stream);
  }

  HubStatus read(const VectorStream& stream) {
    ReportConsumer consumer(**this);
    consumer.continues({stream.created, stream.messages.size(), stream.messages.size()});
    for (const StreamMessage& message : stream.messages) consumer.take(message);
    (*this)->flush();
    return consumer.status(noon);
  }

  uint64_t packets() { return (*this)->select({}, {}).coverage.totals.volume.packets; }
};

class StackedHubs : public testing::Test {
 protected:
  StackedHubs() {
    top.publishes = false;
    top.open();
  }

  // The summaries that went up.
  size_t forward_at(Time now) {
    east.read(below);
    east->advance(now);
    const std::vector<Report> reports = east.send(above);
    top->advance(now);
    top.read(above);
    return std::ranges::count_if(reports,
                                 [](const Report& each) { return each.piece.has_value(); });
  }

  std::string refusal_of(Station& hub) {
    hub.read(below);
    hub.send_all(above);
    const HubStatus status = top.read(above);
    return status.refusals.empty() ? "" : status.refusals.front().reason;
  }

  static Losses east_absent(Period period) { return {{period, "east", LossCause::not_running}}; }

  Station r1, r2, east{"east"}, top;
  VectorStream below{1}, above{2};
};

TEST_F(StackedHubs, AMinuteWaitsForItsNodesAndThenGoesUpAsOneSummary) {
  east->advance(noon + 61s);
  r1.report("r1", {noon, noon + 1min}, 100, below);
  r2.report("r2", {noon, noon + 1min}, 10, below);
  EXPECT_EQ(forward_at(noon + 65s), 1U);

  r1.report("r1", {noon + 1min, noon + 2min}, 100, below);
  EXPECT_EQ(forward_at(noon + 2min + 20s), 0U);
  r2.report("r2", {noon + 1min, noon + 2min}, 10, below);
  EXPECT_EQ(forward_at(noon + 2min + 25s), 1U);
  EXPECT_EQ(top.packets(), 220U);
  EXPECT_EQ(top->nodes(), std::vector<std::string>{"east"});
  EXPECT_EQ(top->losses({}), Losses{});
}

TEST_F(StackedHubs, ANodeThatIsAwayIsALossAboveUntilItsLateReportsHaveComeUp) {
  east->advance(noon + 61s);
  r2.report("r2", {noon, noon + 1min}, 10, below);
  r1.report("r1", {noon, noon + 5min}, 100, below);
  forward_at(noon + 3h);
  EXPECT_EQ(top.packets(), 510U);
  top.open();
  EXPECT_EQ(top->losses({}), east_absent({noon + 1min, noon + 5min}));

  r2.report("r2", {noon + 1min, noon + 5min}, 10, below);
  east.read(below);
  east.send(above);
  top.read(above);
  EXPECT_EQ(top->losses({}), east_absent({noon + 1min, noon + 5min})) << "they still gather";
  east.open();
  forward_at(noon + 3h + 5s);
  EXPECT_EQ(top.packets(), 550U);
  EXPECT_EQ(top->losses({}), Losses{});
}

TEST_F(StackedHubs, ReportsThatAStreamLostStayALossOnEveryLevelAbove) {
  Station europe("europe");
  VectorStream highest{3};
  for (int minute = 0; minute < 3; ++minute) {
    VectorStream lost;
    east->advance(noon + minute * 1min + 61s);
    r1.report("r1", period_around(noon + minute * 1min, 1min), 100, minute == 1 ? lost : below);
    east.read(below);
    east->advance(noon + minute * 1min + 110s);
    east.send(above);
  }
  europe->advance(noon + 10min);
  europe.read(above);
  europe.send_all(highest);
  top.read(highest);
  EXPECT_EQ(top.packets(), 200U);
  EXPECT_EQ(top->losses({}),
            (Losses{{{noon + 1min, noon + 2min}, "europe", LossCause::not_running}}));
}

TEST_F(StackedHubs, AnAbsenceIsNotTakenBackIfTheLateTrafficWasLostOnItsWayUp) {
  r2.report("r2", {noon, noon + 1min}, 10, below);
  r1.report("r1", {noon, noon + 3min}, 100, below);
  forward_at(noon + 1h);
  r2.report("r2", {noon + 1min, noon + 3min}, 10, below);
  east.read(below);
  VectorStream lost;
  east.send_all(lost);
  r1.report("r1", {noon + 3min, noon + 4min}, 100, below);
  r2.report("r2", {noon + 3min, noon + 4min}, 10, below);
  forward_at(noon + 2h);
  EXPECT_EQ(top.packets(), 420U);
  const Losses losses = top->losses({});
  ASSERT_EQ(losses.size(), 1U);
  EXPECT_TRUE(losses[0].period.contains({noon + 1min, noon + 3min}));
}

TEST_F(StackedHubs, AnomaliesKeepTheirIdsAndOriginsAndEndWhenTheirNodeFallsSilent) {
  const Anomaly of_r1 = anomaly_at(noon, "r1"), of_r2 = anomaly_at(noon, "r2");
  ASSERT_EQ(of_r1.id, of_r2.id);
  r1->put_anomaly(of_r1);
  r2->put_anomaly(of_r2);
  r1.report("r1", {noon, noon + 1min}, 1, below);
  r2.report("r2", {noon, noon + 1min}, 1, below);
  forward_at(noon + 2min);
  std::vector<Anomaly> expected{of_r1, of_r2};
  for (Anomaly& anomaly : expected) anomaly.origin = std::exchange(anomaly.node, "east");
  EXPECT_EQ(top->anomalies({{"east"}}), expected);

  east->advance(noon + 13min);
  east.send(above);
  top.read(above);
  for (Anomaly& anomaly : expected) anomaly.end = noon + 1min;
  EXPECT_EQ(top->anomalies({}), expected);
}

TEST_F(StackedHubs, TheHubsOwnTrafficAndThatOfReleasedNodesGoUpToo) {
  for (const std::string name : {"message-1", "message-2"})
    below.append(read_file(source_path("tests/released/v1/" + name)));
  east.add({noon, noon + 1min}, 10, "own");
  east->lose({{{noon, noon + 1s}, "own", LossCause::ring, 7, LossUnit::packets}});
  EXPECT_EQ(refusal_of(east), "");
  EXPECT_EQ(top.packets(), 8490U + 10);
  EXPECT_EQ(top->anomalies({}).at(0).observer(), "east/edge");
  EXPECT_EQ(top->losses({}).at(0),
            (Loss{{noon, noon + 1s}, "east", LossCause::ring, 7, LossUnit::packets}));
}

TEST_F(StackedHubs, ASecondHubOfOneStreamIsRefusedButMayTakeOverFromWhereItIs) {
  r1.report("r1", {noon, noon + 1min}, 100, below);
  EXPECT_EQ(refusal_of(east), "");
  top.open();
  Station twin("twin");
  EXPECT_TRUE(mentions({refusal_of(twin)}, "has come already through the hub east"));
  EXPECT_EQ(top.packets(), 100U);

  twin.publishes = false;
  twin.open();
  r1.report("r1", {noon + 1min, noon + 2min}, 20, below);
  twin.read(below);
  twin.publishes = true;
  twin.open();
  r1.report("r1", {noon + 2min, noon + 3min}, 3, below);
  EXPECT_EQ(refusal_of(twin), "");
  EXPECT_TRUE(mentions({refusal_of(east)}, "through the hub twin"));
  EXPECT_EQ(top.packets(), 103U);
}

TEST_F(StackedHubs, AHubThatWasRestoredFromABackupIsNotCountedTwice) {
  r1.report("r1", {noon, noon + 1min}, 100, below);
  refusal_of(east);
  east.close();
  const std::string data = east.options.settings.data_dir, backup = east.scratch.path("backup");
  std::filesystem::copy(data, backup);
  east.open();
  r1.report("r1", {noon + 1min, noon + 2min}, 20, below);
  EXPECT_EQ(refusal_of(east), "");

  east.options.settings.data_dir = backup;
  for (int restart = 0; restart < 2; ++restart) {
    east.open();
    top.open();
    EXPECT_TRUE(mentions({refusal_of(east)}, "its store was set back"));
  }
  EXPECT_EQ(top.packets(), 120U);
}

TEST_F(StackedHubs, TrafficThatComesRoundInALoopIsRefusedByEveryReaderOfItsStream) {
  Station west("west");
  r1.report("r1", {noon, noon + 1min}, 100, below);
  east.read(below);
  east.send_all(above);
  west.read(above);
  west.send_all(below);
  for (Station* reader : {&east, &top}) {
    EXPECT_TRUE(mentions(reader->read(below).source.warnings, "which is a loop"));
    EXPECT_EQ(reader->packets(), 100U);
  }
  west.open();
  EXPECT_TRUE(ReportConsumer(*west).is_fed_by({below.created}, noon));
  EXPECT_FALSE(ReportConsumer(*west).is_fed_by({below.created}, noon + LowerHubs::memory));
}

using StackedHubsAtScale = StackedHubs;

TEST_F(StackedHubsAtScale, LateTrafficGoesUpWithinItsRateAndIsMissedMeanwhile) {
  constexpr int late_minutes = forwarded_summaries_per_minute + 4;
  r1.report("r1", {noon, noon + 1h}, 1, below);
  forward_at(noon + 2h);

  // A section that a later version might add makes each summary as large as it may be.
  VectorStream small;
  r2.run({noon, noon + late_minutes * 1min}, 1min, 1, "r2");
  r2->store();
  Random random(1);
  ByteWriter padding;
  while (padding.view().size() < max_published_bytes - 10'000) padding.u64(random());
  for (Report& report : r2.send(small)) {
    if (report.piece) {
      auto padded = std::make_shared<EncodedSummary>(*report.encoded);
      padded->envelopes[1000] = encode_envelope(padding.view(), Compress::no);
      report.encoded = padded;
    }
    below.append(fragment_at(report.sender, report.number, pack_report(report), 0, 8 << 20));
  }
  const size_t first = forward_at(noon + 2h + 50s);
  EXPECT_NEAR(static_cast<double>(first), forwarded_summaries_per_minute, 1);
  EXPECT_EQ(top->losses({}), east_absent({noon + first * 1min, noon + 1h}));
  EXPECT_EQ(first + forward_at(noon + 2h + 1min), size_t{late_minutes});
  EXPECT_EQ(top.packets(), 60U + late_minutes);
}

}  // namespace
}  // namespace netgist::test
