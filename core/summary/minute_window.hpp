// Long flows as they lie in a run of minutes that is short enough for a word to have a bit for
// each.
#pragma once

#include <algorithm>
#include <array>

#include "core/base/flow_span.hpp"

namespace netgist {

class MinuteWindow {
 public:
  // Takes in flows of half an hour that ended within a quarter of an hour.
  static constexpr int size = 48;

  template <class Value>
  using ByMinute = std::array<Value, size>;
  using Minutes = uint64_t;  // Bit i stands for minute i.

  explicit MinuteWindow(Time start) : start_(start) {}

  Period minute(int index) const { return {start_ + index * 1min, start_ + (index + 1) * 1min}; }

  // Calls visit(index, volume) for each minute in [from, to) in which the flow goes on and does not
  // end. The volume may be nothing.
  template <class Visit>
  [[gnu::always_inline]] void split(const Record& flow, int from, int to, Visit visit) const {
    const auto index_of = [&](Time time) {
      return static_cast<int>(std::clamp<int64_t>((time - start_) / 1min, from, to));
    };
    const int first = index_of(flow.time), end = index_of(flow.end());
    if (first == end) return;
    VolumeStepper stepper(flow, minute(first).from, 1min);
    for (int index = first; index < end; ++index) visit(index, stepper.next());
  }

 private:
  Time start_;
};

// A flow that has packets in a window.
struct WindowedFlow {
  const Record* record;
  MinuteWindow::Minutes minutes;  // In which it has any.
  Volume most;                    // In one of them.
};

}  // namespace netgist
