#include "core/base/flow_span.hpp"

#include <gtest/gtest.h>

#include "core/base/random.hpp"

namespace netgist {
namespace {

constexpr Time flow_noon{1'772'366'400s};

TEST(FlowSpan, AFlowOfThreeMinutesGivesEachAThird) {
  const Record flow{.time = flow_noon, .bytes = 9000, .packets = 90, .duration_ms = 180'000};
  std::vector<Record> parts;
  split_by(flow, 1min, [&](const Record& part) { parts.push_back(part); });
  ASSERT_EQ(parts.size(), 3U);
  for (size_t i = 0; i < 3; ++i) {
    EXPECT_EQ(parts[i].time, flow_noon + i * 1min);
    EXPECT_EQ(parts[i].volume(), (Volume{30, 3000}));
    EXPECT_EQ(parts[i].continued, i > 0);
  }
}

TEST(FlowSpan, PartsAreWholeAndAddUp) {
  Random random(1);
  for (int round = 0; round < 2000; ++round) {
    const Record flow{.time = flow_noon + Duration(random.below(100'000'000'000)),
                      .bytes = random() >> random.below(64),
                      .packets = static_cast<uint32_t>(random() >> (32 + random.below(32))) | 1U,
                      .duration_ms = static_cast<uint32_t>(random.below(1U << random.below(23)))};
    Volume sum;
    split_by(flow, 1min, [&](const Record& part) {
      ASSERT_GT(part.packets, 0U);
      ASSERT_LE(part.end(), period_around(part.time, 1min).to);
      sum += part.volume();
    });
    ASSERT_EQ(sum, flow.volume());
  }
}

TEST(FlowSpan, SteppingGivesTheVolumesOfThePartsFromAnyMinuteOn) {
  Random random(2);
  for (int round = 0; round < 3000; ++round) {
    const Duration offset(random.below(100'000'000'000));
    const Record flow{
        .time = round_down(flow_noon + offset, round % 2 == 0 ? 1ns : Duration(20s)),
        .bytes = random() >> random.below(64),
        .packets = std::max(static_cast<uint32_t>(random() >> (32 + random.below(32))), 1U),
        .duration_ms = static_cast<uint32_t>(
            round % 3 == 0 ? random.below(90) * 20'000 : random.below(1U << random.below(23)))};
    Time from = round_down(flow.time, 1min) + static_cast<int>(random.below(3)) * 1min;
    for (VolumeStepper stepper(flow, from, 1min); from <= flow.end() + 1min; from += 1min) {
      const auto part = part_in(flow, {from, from + 1min});
      ASSERT_EQ(stepper.next(), part ? part->volume() : Volume{}) << round;
    }
  }
}

TEST(FlowSpan, ALongFlowIsNoBurst) {
  const Record flow{.bytes = 1'800'000'000, .packets = 1'800'000, .duration_ms = 1'800'000};
  EXPECT_EQ(one_second_of(flow, 1).volume(), (Volume{1000, 1'000'000}));
}

}  // namespace
}  // namespace netgist
