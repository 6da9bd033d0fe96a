#include "core/detect/link_baseline.hpp"

#include <gtest/gtest.h>

#include "core/summary/summary_builder.hpp"
#include "tests/generate/traffic.hpp"

namespace netgist {
namespace {

float plain_median(std::vector<float> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

TEST(LinkBaseline, IsTheMedianAndTheMedianDeviationOfTheLastTwoMinutes) {
  Random random(1);
  LinkBaseline baseline;
  std::vector<float> recent;
  for (size_t second = 1; second <= 1000; ++second) {
    LinkFigures figures;
    figures[Figure::src_entropy] = static_cast<float>(random.below(second % 300 + 5));
    baseline.learn(figures);
    recent.push_back(figures[Figure::src_entropy]);
    if (recent.size() > LinkBaseline::memory) recent.erase(recent.begin());
    if (second % 5 != 0 || !baseline.ready()) continue;

    const float median = plain_median(recent);
    std::vector<float> deviations = recent;
    for (float& value : deviations) value = std::abs(value - median);
    figures[Figure::src_entropy] = median + 1;
    ASSERT_EQ(baseline.usual(Figure::src_entropy), median);
    ASSERT_NEAR(1 / baseline.signal(Figure::src_entropy, figures).score,
                1.4826 * plain_median(deviations), 0.031);
  }
}

TEST(LinkFigures, OfAWholeSampleAreThoseOfItsSummary) {
  SummaryBuilder builder;
  builder.update(
      generate_traffic({.packets = 60, .flows = 40, .duration = 1s, .flood_share = 0.2}));
  const Summary summary = builder.seal();
  const TrafficSample traffic =
      traffic_sample_of(period_around(TrafficOptions().start, 1s), summary);
  const LinkFigures counted(traffic, summary.totals, scalars_of(summary)), sampled(traffic);
  for (size_t i = 0; i < LinkFigures::count; ++i) {
    const auto figure = static_cast<Figure>(i);
    EXPECT_GT(counted[figure], 0) << i;
    EXPECT_NEAR(sampled[figure], counted[figure], 1e-4 * counted[figure]) << i;
  }
}

}  // namespace
}  // namespace netgist
