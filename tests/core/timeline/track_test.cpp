#include <map>

#include <gtest/gtest.h>

#include "core/base/random.hpp"
#include "core/timeline/calendar.hpp"
#include "core/timeline/presence.hpp"
#include "core/timeline/upkeep.hpp"

namespace netgist {
namespace {

constexpr Time midnight{std::chrono::days(20'513)};

// A track that is kept up as the daemon does it, with the truth beside it.
struct Kept {
  void add(Period span, uint64_t packets) {
    Piece piece{.level = span.length() == 1s ? Level::second : Level::minute, .span = span};
    piece.figures.scalars.volume.packets = piece.figures.peak.packets = packets;
    hold(piece);
    truth.emplace_back(span, packets);
    calendar.note(span);
  }

  void hold(Piece piece) {
    piece.id = ++last_id;
    piece.bytes = std::min<uint64_t>(piece.weight, 100);
    piece.arrived = now;
    track.add(piece);
  }

  void perform(const Chore& chore) {
    if (chore.kind != Chore::Kind::drop) hold(product_of(chore));
    for (const Piece* piece : chore.pieces) {
      chore.kind == Chore::Kind::roll ? track.mark_rolled(*piece) : track.remove(*piece);
    }
  }

  void advance(Time time) {
    now = time;
    const std::array<Duration, levels.size()> ages{2min, 2min, 3h, 48h, 14 * 24h, 400 * 24h};
    Horizons horizons;
    for (size_t i = 0; i < ages.size(); ++i) horizons[i] = calendar.horizon(now, ages[i]);
    for (std::vector<Chore> due; !(due = due_chores(track, now, horizons)).empty();) {
      for (const Chore& chore : due) perform(chore);
    }
  }

  void run_seconds(Time from, Duration length) {
    for (Time time = from; time < from + length; time += 1s) {
      add({time, time + 1s}, 1);
      advance(time + 1s);
    }
  }

  Cover covering(Period period) const { return cover(std::array{&track}, period); }

  void expect_exact(const Cover& found) const {
    uint64_t packets = 0;
    for (const auto& [span, count] : truth) {
      ASSERT_EQ(found.period.overlaps(span), found.period.contains(span));
      if (found.period.contains(span)) packets += count;
    }
    ASSERT_EQ(combined_figures(found.pieces).scalars.volume.packets, packets);
  }

  Track track;
  Calendar calendar;
  Time now = midnight;
  uint64_t last_id = 0;
  std::vector<std::pair<Period, uint64_t>> truth;
};

TEST(Track, TakesTheTightestEdgesAndThenTheFewestPieces) {
  Kept kept;
  kept.run_seconds(midnight, 25min + 37s);

  const Cover last_minute = kept.covering({kept.now - 1min, kept.now});
  EXPECT_EQ(last_minute.period, (Period{kept.now - 1min, kept.now}));
  EXPECT_EQ(last_minute.pieces.size(), 3 + 5 + 7U);

  const Cover earlier = kept.covering({midnight + 8min + 30s, midnight + 20min + 10s});
  EXPECT_EQ(earlier.period, (Period{midnight + 8min, midnight + 21min}));
  EXPECT_EQ(earlier.pieces.size(), 2 + 1 + 1U);
  kept.expect_exact(earlier);
}

TEST(Track, AMinuteOfFlowsIsNeverCut) {
  Kept kept;
  kept.run_seconds(midnight, 90s);
  kept.add({midnight, midnight + 1min}, 1000);
  const Cover found = kept.covering({midnight + 50s, midnight + 70s});
  EXPECT_EQ(found.period, (Period{midnight, midnight + 70s}));
  kept.expect_exact(found);
}

TEST(Track, EdgesWidenUntilEveryNodeHasThem) {
  Kept fine, coarse;
  fine.run_seconds(midnight, 2min);
  coarse.add({midnight, midnight + 1min}, 7);
  const Cover found = cover(std::array<const Track*, 2>{&fine.track, &coarse.track},
                            {midnight + 45s, midnight + 65s});
  EXPECT_EQ(found.period, (Period{midnight, midnight + 65s}));
  EXPECT_EQ(combined_figures(found.pieces).scalars.volume.packets, 65 + 7U);
}

TEST(Track, AMonthKeepsOnlyItsTiltedShare) {
  Kept kept;
  for (Time time = midnight; time < midnight + 30 * 24h; time += 10min) {
    kept.add({time, time + 1min}, 1);
    kept.advance(time + 10min);
  }
  EXPECT_EQ(kept.track.within(Level::minute).size(), 18U);
  EXPECT_EQ(kept.track.within(Level::ten_minutes).size(), 288U);
  EXPECT_LE(kept.track.within(Level::hour).size(), 14 * 24U);
  const Cover all = kept.covering(all_time);
  EXPECT_LE(all.pieces.size(), 30 + 24 + 2 * 6U);
  kept.expect_exact(all);
}

TEST(Track, ATrickleOfLateTrafficLeavesFewPieces) {
  Kept kept;
  for (int round = 0; round < 360; ++round) {
    kept.add({midnight, midnight + 1min}, 1);
    kept.advance(midnight + round * 5s);
    ASSERT_LE(kept.track.size(), 8U);
  }
  kept.expect_exact(kept.covering(all_time));
}

TEST(Track, APeakSurvivesRollUps) {
  Kept kept;
  kept.add({midnight + 5s, midnight + 6s}, 400);
  kept.add({midnight + 5s, midnight + 6s}, 500);
  kept.run_seconds(midnight + 6s, 3min);
  kept.advance(midnight + 20 * 24h);
  EXPECT_EQ(combined_figures(kept.covering(all_time).pieces).peak.packets, 900U);
}

TEST(Pieces, HaveAMeanOfTheirFiguresEvenIfTheirCountsOverflow) {
  Piece one, other;
  one.figures.scalars = {{.packets = uint64_t{1} << 63}, {KeyScalars{2, 0, 3e38F}}};
  other.figures.scalars = {{.packets = uint64_t{1} << 63}, {KeyScalars{4, 1, 3e38F}}};
  EXPECT_EQ(combined_figures({&one, &other}).scalars.keys[0], (KeyScalars{3, 0.5, 3e38F}));
}

void take_random_step(Kept& kept, Random& random) {
  const auto up_to = [&](Duration most) {
    return 1s * static_cast<int64_t>(random() % (most / 1s));
  };
  const uint64_t choice = random() % 100;
  if (choice < 50) {
    kept.add(period_around(kept.now - up_to(3s), 1s), 1 + random() % 9);
  } else if (choice < 62) {
    kept.add(period_around(kept.now - up_to(30min), 1min), 1 + random() % 9);
  } else if (choice < 92) {
    kept.advance(kept.now + up_to(choice < 85 ? Duration(20s) : 15min));
  } else if (choice < 95) {
    kept.advance(kept.now - 20h + up_to(60h));
  } else if (choice < 97) {
    while (const auto chore = roll_into_minutes(kept.track)) kept.perform(*chore);
  } else {
    const Level level = levels[random() % index_of(Level::day)];
    kept.perform(retire(kept.track, level, cell_at(above(level), kept.now - up_to(2min))));
  }
}

TEST(Track, AnyOrderOfArrivalsClockStepsAndEvictionsLeavesEveryPeriodExact) {
  for (uint64_t seed = 1; seed <= 20 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Kept kept;
    for (int step = 0; step < 500 && !HasFailure(); ++step) {
      take_random_step(kept, random);
      const auto reach = int64_t{4} << random() % 16;
      const Time from = kept.now - 1s * (static_cast<int64_t>(random() >> 1) % reach);
      const Period asked{from, from + 1s * (1 + static_cast<int64_t>(random() >> 1) % reach)};
      const Cover found = kept.covering(asked);
      ASSERT_TRUE(found.period.contains(asked));
      kept.expect_exact(found);
      if (step % 10 != 0) continue;

      Time reached = found.period.from;
      for (const Cover& point :
           cover_in_steps(std::array<const Track*, 1>{&kept.track}, found.period, 1s * reach / 4)) {
        ASSERT_EQ(std::exchange(reached, point.period.to), point.period.from);
        kept.expect_exact(point);
      }
      ASSERT_EQ(reached, found.period.to);
    }
  }
}

TEST(Calendar, OnlyAGapOfOverThirtyDaysCountsAsNoTime) {
  Calendar calendar;
  calendar.note({midnight, midnight + 1h});
  EXPECT_EQ(calendar.horizon(midnight + 20 * 24h, 24h), midnight + 19 * 24h);
  EXPECT_EQ(calendar.horizon(midnight + 900 * 24h, 10min), midnight + 50min);

  calendar.note({midnight + 900 * 24h, midnight + 900 * 24h + 4min});
  EXPECT_EQ(calendar.horizon(midnight + 900 * 24h + 4min, 10min), midnight + 54min);
  EXPECT_EQ(calendar.horizon(midnight + 2h, 10min), midnight + 110min);
}

TEST(Presence, TellsOfGapsOfAMinuteOrMore) {
  Presence presence;
  presence.add({midnight + 10min, midnight + 20min});
  presence.add({midnight, midnight + 5min});
  presence.add({midnight + 20min + 30s, midnight + 30min});
  EXPECT_EQ(presence.gaps_in({midnight, midnight + 31min}),
            (std::vector<Period>{{midnight + 5min, midnight + 10min},
                                 {midnight + 30min, midnight + 31min}}));
  presence.add({midnight + 4min, midnight + 25min});
  EXPECT_EQ(presence.spans(), (std::vector<Period>{{midnight, midnight + 30min}}));
}

}  // namespace
}  // namespace netgist
