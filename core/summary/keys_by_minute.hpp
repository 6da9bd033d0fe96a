// Counts one kind of key of some long flows, for all the minutes of a window at once.
#pragma once

#include <span>
#include <vector>

#include "core/summary/minute_window.hpp"
#include "core/summary/summary.hpp"

namespace netgist {

class KeysByMinute {
 public:
  // `totals` are the flows' own. The flows' Records must outlive this.
  KeysByMinute(KeyKind kind, const SketchConfig& shape, const MinuteWindow& window,
               std::span<const WindowedFlow> flows, const MinuteWindow::ByMinute<Volume>& totals);

  // Once for each minute, in order.
  KeyCounts take(int minute);

 private:
  struct KeySum {
    const Record* example;
    Volume sum;
  };

  // What a minute keeps: the keys above the floor, and of the rest those under the threshold.
  struct Kept {
    Volume floor;
    uint64_t threshold = keep_every_key;
    std::vector<KeySum> keys;
  };

  struct Groups;

  void set_bars(const Groups& groups, const MinuteWindow::ByMinute<Volume>& totals);
  void choose_candidates(const Groups& groups);
  void count(int from, int to);

  KeyKind kind_;
  SketchConfig shape_;
  MinuteWindow window_;
  MinuteWindow::ByMinute<Kept> minutes_;
  std::vector<const Record*> candidates_;  // The flows of the keys that some minute may keep.
  int minutes_at_once_ = 1;
  int counted_until_ = 0;
};

}  // namespace netgist
