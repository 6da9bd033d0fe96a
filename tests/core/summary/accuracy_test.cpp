// The guarantees of a Summary, against exact counts. Run with --gtest_filter='Accuracy.*' to see
// the figures of docs/performance.md.

#include <cmath>
#include <cstdio>
#include <set>

#include <gtest/gtest.h>

#include "core/query/ranking.hpp"
#include "tests/core/summary/traffic.hpp"
#include "tests/support/exact_counts.hpp"

namespace netgist::test {
namespace {

std::vector<std::pair<std::string, std::vector<Record>>> kinds_of_traffic() {
  const TrafficOptions skewed{.packets = many_packets, .flows = 1'000'000, .ipv6_share = 0.2};
  TrafficOptions flat = skewed, flooded = skewed, mild = skewed;
  flat.exponent = 0;
  flat.flows = many_packets / 4;
  flooded.flood_share = 0.9;
  mild.exponent = 0.8;
  mild.flood_share = 0.3;

  // Each key's packets are spread thin at first and bunched at the end, where a cut cannot know.
  std::vector<Record> ordered = generate_traffic(mild);
  std::stable_sort(ordered.begin() + many_packets / 2, ordered.end(),
                   [](const Record& a, const Record& b) { return a.src < b.src; });
  return {{"skewed", generate_traffic(skewed)},
          {"flat", generate_traffic(flat)},
          {"flooded", generate_traffic(flooded)},
          {"badly ordered", std::move(ordered)}};
}

void check_heavy_hitters(const Summary& summary, KeyKind kind, Measure by,
                         const ExactCounts& exact) {
  const auto total = static_cast<double>(exact.total[by]);
  std::set<Key> reported;
  for (const RankedKey& item : heavy_hitters(summary, {kind, by, 0.001}).items) {
    reported.insert(item.key);
    EXPECT_GE(exact.count(item.key, by), 0.0009 * total);
  }
  for (const auto& [key, volume] : exact.keys) {
    if (static_cast<double>(volume[by]) >= 0.001 * total) {
      ASSERT_TRUE(reported.contains(key)) << format_key(kind, key);
    }
  }
  const KeyCounts& counts = summary.counts(kind);
  EXPECT_LE(static_cast<double>(counts.floor[by]), 0.0001 * total);
  for (const auto& entry : counts.held) {
    const Estimate bounds = counts.bounds(entry, by);
    ASSERT_TRUE(bounds.holds(exact.count(entry.key, by)));
    ASSERT_LE(bounds.width(), 0.0001 * total);
  }
}

// Of the estimates that are not exact.
struct ErrorTally {
  void add(const Estimate& estimate, double truth, double unit = 1) {
    if (estimate.exact()) {
      EXPECT_NEAR(estimate.estimate, truth, 1e-6);
      return;
    }
    const double error = std::abs(estimate.estimate - truth) / unit;
    ++count;
    held += estimate.holds(truth) ? 1 : 0;
    errors += error;
    widths += estimate.width() / unit;
    worst = std::max(worst, error);
  }
  void print(const char* name) const {
    std::printf(
        "%-9s %3.0f estimates, error %.4f on average and %.4f at worst, bounds %.4f wide, %.0f %% "
        "held\n",
        name, count, errors / count, worst, widths / count, 100 * held / count);
  }

  double count = 0, held = 0, errors = 0, widths = 0, worst = 0;
};

TEST(Accuracy, EveryGuaranteeHoldsAloneAndOverMergedWindows) {
  ErrorTally distinct, rarity, entropy;
  uint64_t seed = 0;
  for (const auto& [name, records] : kinds_of_traffic()) {
    const std::array summaries{summarize(records, {{++seed}}),
                               summarize_in_pieces(records, {{++seed}}),
                               summarize_in_pieces(records, {{++seed}})};
    for (const KeyKind kind : key_kinds) {
      SCOPED_TRACE(name + " " + std::string(name_of(kind)));
      const ExactCounts exact(records, kind);
      const double true_entropy = exact.entropy(), once = exact.rarity(1), twice = exact.rarity(2);
      for (const Summary& summary : summaries) {
        ASSERT_EQ(summary.totals.volume, exact.total);
        const FrequencyProfile profile = summary.profile(kind);
        distinct.add(profile.distinct(), exact.distinct(), exact.distinct());
        rarity.add(profile.rarity(1), once);
        rarity.add(profile.rarity(2), twice);
        entropy.add(profile.entropy(), true_entropy);
        if (&summary == &summaries.back()) continue;
        for (const Measure by : {Measure::packets, Measure::bytes})
          check_heavy_hitters(summary, kind, by, exact);
      }
    }
  }
  distinct.print("distinct");
  rarity.print("rarity");
  entropy.print("entropy");
  EXPECT_LT(distinct.worst, 0.06);
  EXPECT_LT(rarity.worst, 0.03);
  EXPECT_LT(entropy.worst, 0.3);
  EXPECT_LT(entropy.errors / entropy.count, 0.1);
  EXPECT_LT(entropy.widths / entropy.count, 0.6);
  for (const ErrorTally* tally : {&distinct, &rarity, &entropy})
    EXPECT_GE(tally->held, 0.9 * tally->count);
}

TEST(Accuracy, EntropySeesKeysThatAreTooLightToHoldAndTooFewToSample) {
  // A fifth of the packets come from 1000 sources just under the floor, amid a flood.
  const SketchConfig small{.counters = 1000, .distinct_sample = 256};
  ErrorTally entropy;
  for (uint64_t seed = 1; seed <= 20; ++seed) {
    Random random(seed);
    std::vector<Record> records(100'000);
    for (Record& record : records)
      record.src =
          Address::v4(static_cast<uint32_t>(random.chance(0.2) ? random.below(1000) : random()));
    SketchConfig shape = small;
    shape.seed = {seed};
    entropy.add(summarize(records, shape, Parts::key(KeyKind::src)).profile(KeyKind::src).entropy(),
                ExactCounts(records, KeyKind::src).entropy());
  }
  entropy.print("entropy");
  EXPECT_GE(entropy.held, 0.9 * entropy.count);
}

}  // namespace
}  // namespace netgist::test
