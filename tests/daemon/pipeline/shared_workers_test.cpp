#include "daemon/pipeline/shared_workers.hpp"

#include <atomic>
#include <thread>

#include <gtest/gtest.h>

#include "daemon/pipeline/assembler.hpp"
#include "tests/generate/traffic.hpp"

namespace netgist {
namespace {

constexpr Time shared_noon = TrafficOptions().start;

// Sources that share workers and an assembler, with what came out of them.
class SharedLine {
 public:
  SharedLine(const std::vector<std::string>& nodes, const SharedWorkerOptions& options)
      : workers_(options),
        assembler_({}, nodes.size(), {.keep = [&](const Sealed& sealed) {
                     kept.push_back({sealed.node, sealed.period.from, sealed.summary->totals});
                   }}) {
    sources_.reserve(nodes.size());
    for (size_t i = 0; i < nodes.size(); ++i) {
      sources_.push_back(workers_.join(nodes[i], [this, i](Slice slice) {
        shares += slice.shares.size();
        assembler_.submit(i, std::move(slice));
      }));
    }
  }

  void add(size_t source, std::span<const Record> records, Skipped skipped = {}) {
    auto batch = std::make_unique<Batch>();
    batch->skipped = skipped;
    for (const Record& record : records) {
      batch->push(record);
      if (batch->full()) sources_[source]->add(batch, "");
    }
    sources_[source]->add(batch, "");
  }

  void tick(Time now) {
    for (const auto& source : sources_) source->tick(now);
  }

  Totals finish() {
    for (const auto& source : sources_) source->flush();
    assembler_.drain();
    Totals sum;
    for (const Piece& piece : kept) sum += piece.totals;
    return sum;
  }

  Summarizer& source(size_t number) { return *sources_[number]; }

  struct Piece {
    std::string node;
    Time second;
    Totals totals;
  };
  std::vector<Piece> kept;
  std::atomic<size_t> shares = 0;

 private:
  SharedWorkers workers_;
  Assembler assembler_;
  std::vector<std::unique_ptr<Summarizer>> sources_;
};

TEST(SharedWorkers, PutEveryPacketOfRacingSourcesInItsOwnNodeAndSecond) {
  const std::vector<std::string> nodes{"a", "a", "a", "b", "c"};
  std::vector<Record> packets = generate_traffic({.packets = 40'000, .duration = 4s});
  std::shuffle(packets.begin() + 19'000, packets.begin() + 21'000, Random(1));
  std::map<std::pair<std::string, Time>, uint64_t> truth, counted;
  for (const std::string& node : nodes) {
    for (const Record& packet : packets) ++truth[{node, round_down(packet.time, 1s)}];
  }

  SharedLine line(nodes, {.count = 3, .queue_batches = 2, .patience = 1h});
  std::vector<std::jthread> threads(nodes.size());
  for (size_t source = 0; source < nodes.size(); ++source) {
    threads[source] = std::jthread([&, source] {
      Random random(source);
      for (std::span<const Record> rest = packets; !rest.empty();) {
        const auto some = rest.first(std::min<size_t>(rest.size(), 1 + random.below(6000)));
        line.source(source).tick(some.front().time - 250ms);
        line.add(source, some);
        rest = rest.subspan(some.size());
      }
    });
  }
  threads.clear();
  EXPECT_EQ(line.finish().dropped, 0U);
  for (const auto& [node, second, totals] : line.kept)
    counted[{node, second}] += totals.volume.packets;
  EXPECT_TRUE(counted == truth);
}

TEST(SharedWorkers, CountTheSecondOfSixteenInterfacesWithOneBuilder) {
  SharedLine line(std::vector<std::string>(16, "node"), {});
  line.tick(shared_noon);
  for (size_t source = 0; source < 16; ++source)
    line.add(source, std::vector<Record>(100, {.time = shared_noon}), {.non_ip = 1});
  line.tick(shared_noon + 1s);
  EXPECT_EQ(line.shares, 1U);
  const Totals totals = line.finish();
  EXPECT_EQ(totals.volume.packets, 1600U);
  EXPECT_EQ(totals.skipped.non_ip, 16U);
  EXPECT_EQ(line.kept.size(), 1U);
}

TEST(SharedWorkers, DoNotWaitLongForASourceThatHasStalled) {
  SharedLine line({"node", "node"}, {});
  line.tick(shared_noon);
  line.add(0, std::vector<Record>(10, {.time = shared_noon}));
  line.source(0).tick(shared_noon + 1s);
  EXPECT_EQ(line.shares, 0U);
  line.source(0).tick(shared_noon + 2s);
  EXPECT_EQ(line.shares, 1U);
  line.add(1, std::vector<Record>(5, {.time = shared_noon}));
  EXPECT_EQ(line.finish().volume.packets, 15U);
}

TEST(SharedWorkers, CountWhatAFloodedNodeDropsAndTakeAllOfAQuietOne) {
  SharedLine line({"flooded", "quiet"}, {.queue_batches = 2, .patience = 0s});
  line.tick(shared_noon);
  const std::vector<Record> flood =
      generate_traffic({.packets = 50'000, .duration = 900ms, .flood_share = 1});
  uint64_t rounds = 0;
  for (; line.source(0).dropped_at_ring() == 0 && rounds < 2000; ++rounds) {
    line.add(0, flood);
    line.add(1, std::span(flood).first(1));
  }
  const Totals totals = line.finish();
  EXPECT_GT(totals.dropped, 0U);
  EXPECT_EQ(totals.dropped, line.source(0).dropped_at_ring());
  EXPECT_EQ(totals.volume.packets + totals.dropped, rounds * (flood.size() + 1));
  EXPECT_EQ(line.source(1).dropped_at_ring(), 0U);
}

TEST(SharedWorkers, FollowAClockThatStepsEitherWay) {
  SharedLine line({"node"}, {});
  for (const Time now : {shared_noon, shared_noon + 1s, shared_noon + 9000h, shared_noon - 1h,
                         shared_noon - 1h + 1s}) {
    line.tick(now);
    line.add(0, std::vector<Record>(10, {.time = now + 500ms}));
  }
  line.finish();
  ASSERT_EQ(line.kept.size(), 5U);
  for (const SharedLine::Piece& piece : line.kept) EXPECT_EQ(piece.totals.volume.packets, 10U);
  EXPECT_TRUE(line.kept.back().second == shared_noon - 1h + 1s);
}

}  // namespace
}  // namespace netgist
