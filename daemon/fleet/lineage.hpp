// Where the traffic in a hub's report has been. It lets the hub above count that traffic once.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/base/serial.hpp"

namespace netgist::daemon {

struct Lineage {
  static constexpr size_t most_passed = 4096;

  // The stream that the hub reads, by its time of creation; 0 until it has counted a report. The
  // hub has forwarded all from the one sequence on, and nothing beyond the other.
  uint64_t stream = 0;
  uint64_t first = 0;
  uint64_t last = 0;

  // In order: the streams, and the hubs as senders, that any of the traffic may have passed.
  std::vector<uint64_t> passed;

  bool has_passed(uint64_t id) const { return std::ranges::binary_search(passed, id); }
  void pass(uint64_t id) {
    if (!has_passed(id)) passed.insert(std::ranges::upper_bound(passed, id), id);
  }

  void transfer(auto& archive) {
    archive.tagged(Tagged{1, stream}, Tagged{2, first}, Tagged{3, last}, Tagged{4, passed});
    archive.require(std::ranges::is_sorted(passed));
  }
};

}  // namespace netgist::daemon
