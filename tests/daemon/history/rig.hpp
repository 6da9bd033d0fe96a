// A History with generated traffic, and the truth about what it was given.
#pragma once

#include <gtest/gtest.h>

#include "core/detect/anomaly.hpp"
#include "core/summary/summary_builder.hpp"
#include "daemon/fleet/outbox.hpp"
#include "daemon/history/history.hpp"
#include "tests/generate/traffic.hpp"
#include "tests/support/files.hpp"

namespace netgist::test {

inline constexpr Time noon = TrafficOptions{}.start;

class Rig {
 public:
  explicit Rig(bool with_store = true) {
    if (with_store) options.settings.data_dir = scratch.path("data");
  }

  // Closes the one before.
  History& open() {
    history_.reset();
    history_.emplace(options);
    if (publishes) outbox = &Outbox::attach_to(*history_, forwards_as);
    return *history_;
  }
  void close() { history_.reset(); }
  History& operator*() { return *history_; }
  History* operator->() { return &*history_; }

  std::string store_path() const { return options.settings.data_dir + "/history.db"; }

  void add(Period period, uint64_t packets, const std::string& node = "r1") {
    const auto more = generate_traffic({.seed = ++added_,
                                        .packets = packets,
                                        .start = period.from,
                                        .duration = period.length(),
                                        .flood_share = 0.3});
    SummaryBuilder builder(history_->shape());
    builder.update(more, {.sequence = added_});
    const auto summary = std::make_shared<Summary>(builder.seal(Keep::counters));
    history_->add(node, period, summary, scalars_of(*summary), WhenFull::wait);
    records.insert(records.end(), more.begin(), more.end());
  }

  // Adds a second or a minute at each `step` of the period, and tells the time as it goes.
  void run(Period period, Duration step, uint64_t packets, const std::string& node = "r1") {
    for (Time time = period.from; time < period.to; time += step) {
      add(period_around(time, step < 1min ? Duration(1s) : 1min), packets, node);
      history_->advance(time + step);
    }
    history_->flush();
  }

  // Returns once the upkeep for what was added before has had its turn.
  void settle() {
    history_->flush();
    uint64_t before = 0;
    do {
      before = history_->status().buckets;
      history_->store();
      history_->flush();
    } while (history_->status().buckets != before);
  }

  Volume truth(Period period) const {
    Volume volume;
    for (const Record& record : records) {
      if (period.contains(record.time)) volume += record.volume();
    }
    return volume;
  }

  Coverage expect_exact(Period period = all_time) {
    Coverage coverage = history_->select({.period = period}, {}).coverage;
    EXPECT_EQ(coverage.totals.volume.packets, truth(coverage.period).packets);
    EXPECT_EQ(coverage.totals.volume.bytes, truth(coverage.period).bytes);
    return coverage;
  }

  void expect_everything() { EXPECT_EQ(expect_exact().totals.volume.packets, records.size()); }

  ScratchDir scratch;
  HistoryOptions options;
  std::vector<Record> records;
  bool publishes = false;
  std::string forwards_as;
  Outbox* outbox = nullptr;

 private:
  std::optional<History> history_;
  uint64_t added_ = 0;
};

inline Anomaly anomaly_at(Time start, const std::string& node = "r1") {
  return {.id = format_time(start), .node = node, .start = start, .detected = start};
}

template <class Action>
std::string error_of(Action action) {
  try {
    action();
  } catch (const std::runtime_error& error) {
    return error.what();
  }
  return "no error";
}

inline bool mentions(const std::vector<std::string>& lines, std::string_view part) {
  return std::ranges::any_of(lines, [&](const auto& line) { return line.find(part) != line.npos; });
}

}  // namespace netgist::test
