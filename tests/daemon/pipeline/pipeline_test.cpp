#include <thread>

#include <gtest/gtest.h>

#include "capture/ring.hpp"
#include "daemon/pipeline/assembler.hpp"
#include "daemon/pipeline/loss_tracker.hpp"
#include "daemon/pipeline/slicer.hpp"
#include "tests/generate/traffic.hpp"

namespace netgist {
namespace {

constexpr Time pipeline_noon = TrafficOptions().start;

// A slicer and an assembler, with what came out of them.
class Line {
 public:
  Line(const WorkerOptions& workers, SlicerOptions options)
      : assembler_({}, 1,
                   {.keep =
                        [&](const Sealed& sealed) {
                          kept.push_back({sealed.period, sealed.summary->totals});
                        },
                    .observe =
                        [&](const Sealed& sealed) {
                          observed.push_back({sealed.period, sealed.summary->totals});
                        }}),
        slicer_(workers, std::move(options),
                [&](Slice slice) { assembler_.submit(0, std::move(slice)); }) {}

  void add(std::span<const Record> records, bool flows = false) {
    auto batch = std::make_unique<Batch>();
    for (const Record& record : records) {
      batch->flows = flows;
      batch->push(record);
      if (batch->full()) slicer_.add(batch, "node");
    }
    slicer_.add(batch, "node");
  }

  Totals finish() {
    slicer_.flush();
    assembler_.drain();
    Totals sum;
    for (const Piece& piece : kept) sum += piece.totals;
    return sum;
  }

  Slicer& slicer() { return slicer_; }

  struct Piece {
    Period period;
    Totals totals;
  };
  std::vector<Piece> kept, observed;

 private:
  Assembler assembler_;
  Slicer slicer_;
};

TEST(Ring, PassesEverythingInOrderWhileBothSidesSleepAndWake) {
  constexpr uint64_t count = 50'000;
  Ring<uint64_t> ring(3);
  const std::jthread producer([&] {
    for (uint64_t i = 0; i < count; ++i, ring.push()) ring.back() = i;
  });
  uint64_t in_place = 0;
  for (uint64_t i = 0; i < count; ++i, ring.pop()) in_place += ring.front() == i ? 1 : 0;
  EXPECT_EQ(in_place, count);
}

TEST(Slicer, PutsEveryPacketInItsOwnSecondWhateverTheOrder) {
  std::vector<Record> records = generate_traffic({.packets = 100'000, .duration = 10s});
  std::shuffle(records.begin() + 20'000, records.begin() + 60'000, Random(1));
  std::map<Time, uint64_t> truth, counted;
  for (const Record& record : records) ++truth[round_down(record.time, 1s)];

  Line line({.count = 3, .ring_batches = 1}, {});
  line.add(records);
  line.finish();
  for (const auto& [period, totals] : line.kept) {
    EXPECT_EQ(period.length(), 1s);
    counted[period.from] += totals.volume.packets;
  }
  EXPECT_TRUE(counted == truth);
}

TEST(Slicer, FoldsOldQuietMinutesAndKeepsTheLastSeconds) {
  Line line({}, {});
  line.add(generate_traffic({.packets = 3600, .duration = 1h}));
  EXPECT_EQ(line.finish().volume.packets, 3600U);
  EXPECT_EQ(line.kept.front().period.length(), 1min);
  EXPECT_EQ(line.kept.back().period.length(), 1s);
  EXPECT_LT(line.kept.size(), 60U + 4 * 60);
}

TEST(Slicer, JoinsQuietSecondsAsFarAsTheSampleHoldsThemAndLeavesABurstItsOwn) {
  for (const size_t workers : {0, 1}) {
    Line line({.count = workers}, {});
    std::vector<Record> packets = generate_traffic({.packets = 30'000, .duration = 10min});
    const Period burst = period_around(pipeline_noon + 90s, 1s);
    packets.insert(packets.begin() + 4500, 100, Record{.time = burst.from, .bytes = 40});
    line.add(packets);
    EXPECT_EQ(line.finish().volume.packets, packets.size());
    EXPECT_LT(line.kept.size(), 20U + 4 * 60);
    for (const auto& [period, totals] : line.kept)
      EXPECT_LE(totals.records, SketchConfig().record_sample);
    const auto alone = std::ranges::find(line.kept, burst, &Line::Piece::period);
    ASSERT_NE(alone, line.kept.end());
    EXPECT_EQ(alone->totals.records, 150U);
  }
}

TEST(Slicer, SpreadsALateFlowOverItsMinutesAndShowsTheDetectorItsRate) {
  Line line({}, {.live = true});
  line.slicer().tick(pipeline_noon + 10min);
  const Record flow{
      .time = pipeline_noon, .bytes = 18'000'000, .packets = 18'000, .duration_ms = 180'000};
  line.add({&flow, 1}, true);
  line.slicer().tick(pipeline_noon + 10min + 2s);
  EXPECT_EQ(line.finish().records, 1U);
  ASSERT_EQ(line.kept.size(), 3U);
  EXPECT_TRUE(line.kept[2].period == period_around(pipeline_noon + 2min, 1min));
  EXPECT_EQ(line.kept[2].totals.volume.packets, 6000U);
  ASSERT_EQ(line.observed.size(), 1U);
  EXPECT_TRUE(line.observed[0].period == period_around(pipeline_noon + 10min, 1s));
  EXPECT_EQ(line.observed[0].totals.volume.packets, 100U);
}

TEST(Slicer, GivesEachMinuteOfManyLongFlowsOneSliceAMinute) {
  Line line({}, {.live = true});
  const Time start = pipeline_noon + 1h;
  uint64_t sent = 0;
  for (Time now = start; now < start + 50s; now += 1s) {
    line.slicer().tick(now);
    const Record flow{.time = now - 30min, .bytes = 9000, .packets = 90, .duration_ms = 1'800'000};
    line.add(std::vector<Record>(200, flow), true);
    sent += uint64_t{200} * flow.packets;
  }
  EXPECT_EQ(line.slicer().pending(),
            (Losses{{{start - 30min, start}, "node", LossCause::gathering}}));
  EXPECT_EQ(line.finish().volume.packets, sent);
  const auto is_earlier = [&](const Line::Piece& piece) { return piece.period.from < start; };
  EXPECT_EQ(std::ranges::count_if(line.kept, is_earlier), 30);
  EXPECT_TRUE(line.slicer().pending().empty());
}

TEST(LossTracker, BooksDropsOnTheWholeStallAndTellsItFromAStepOfTheClock) {
  const auto at = [](Duration passed, Duration step = {}) {
    return Moment{pipeline_noon + passed + step, std::chrono::steady_clock::time_point(passed)};
  };
  LossTracker tracker("node", true, at(0s));
  SourceStatus status{.kind = SourceKind::interface};
  EXPECT_TRUE(tracker.report(status, {}, at(1s), at(1s)).lost.empty());
  status.dropped.kernel = 9;
  EXPECT_EQ(tracker.report(status, {}, at(31s), at(31s)).lost,
            (Losses{{{pipeline_noon + 1s, pipeline_noon + 31s},
                     "node",
                     LossCause::kernel,
                     9,
                     LossUnit::packets}}));
  EXPECT_EQ(
      tracker.report(status, {}, at(32s, -1h), at(32s, -1h)).lost,
      (Losses{{{pipeline_noon + 31s - 1h, pipeline_noon + 32s}, "node", LossCause::clock_step}}));
  EXPECT_TRUE(tracker.report(status, {}, at(33s, -1h), at(33s, -1h)).lost.empty());
}

TEST(Slicer, KeepsBusyMinutesOfFlowsInFewSlicesAndTheirSecondsWhole) {
  std::vector<Record> flows =
      generate_traffic({.packets = 600'000, .flows = 100, .duration = 2min});
  std::map<Time, uint64_t> truth, counted;
  Random random(1);
  for (Record& flow : flows) {
    flow.time -= std::chrono::seconds(random.below(15));
    ++truth[round_down(flow.time, 1min)];
  }
  Line line({}, {});
  line.add(flows, true);
  line.finish();
  for (const auto& [period, totals] : line.kept) counted[period.from] += totals.flow_records;
  EXPECT_TRUE(counted == truth);
  EXPECT_LE(line.kept.size(), 5U);
  EXPECT_EQ(line.observed.size(), 120U + 14);
}

}  // namespace
}  // namespace netgist
