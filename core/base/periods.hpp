// Arithmetic on periods.
#pragma once

#include <algorithm>

#include "core/base/time.hpp"

namespace netgist {

// What lies in both. If nothing does, it has no length.
constexpr Period common_part(const Period& a, const Period& b) {
  const Time from = std::max(a.from, b.from);
  return {from, std::max(from, std::min(a.to, b.to))};
}

// The shortest period around it that begins and ends at multiples of `step`.
constexpr Period rounded_outward(const Period& period, Duration step) {
  return {round_down(period.from, step), round_up(period.to, step)};
}

// A count of Unix seconds that may be damaged, brought within all_time.
constexpr Time clamped_time(int64_t seconds) {
  return Time(std::chrono::seconds(std::clamp<int64_t>(seconds, 0, all_time.length() / 1s)));
}

}  // namespace netgist
