// One period of one node, on its way from a source's thread to the assembler.
#pragma once

#include <optional>
#include <string>

#include "daemon/pipeline/workers.hpp"

namespace netgist::daemon {

// Packets serve history and detection alike. Flow records are counted twice over: for history in
// the minutes that they span, and for detection at their rate in the second that they arrive.
enum class Use : uint8_t { both, history, detection };

struct SliceId {
  std::string node;
  Period period;
  Use use = Use::both;

  bool operator==(const SliceId&) const = default;
};

struct Slice {
  static constexpr size_t most_small_records = 2048;

  std::optional<SliceId> id;  // None if it only tells the time.
  Shares shares;
  Skipped skipped;
  uint64_t dropped = 0;
  // The source expects nothing more before this time. What does come is still counted.
  std::optional<Time> progress;
  bool small = false;  // Known to have no more Records than that.
};

}  // namespace netgist::daemon
