// Feeds bytes to a Source, and checks what holds for every one.
#pragma once

#include <optional>

#include "capture/input.hpp"
#include "tests/fuzz/target.hpp"

namespace netgist::test {

// The path of a file in memory that has this content until the next call.
const std::string& memory_file(std::string_view content);

// The content without its compression, as far as that is sound. None if it is so long that merely
// reading it would take all the time.
std::optional<std::string> expanded(std::string_view content);

// The same one each time, cleared: making one takes longer than most inputs.
Batch& cleared_batch();

struct Delivery {
  uint64_t records = 0;
  Volume volume;
  Skipped skipped;

  // Checks each record, and counts it.
  void add(const Batch& batch);

  // Checks that the source accounts for all of it, and that its warnings are fit to print.
  void compare_with(const SourceStatus& status) const;

  bool operator==(const Delivery&) const = default;
};

// None if the file is refused.
std::optional<Delivery> deliver_file(std::string_view content, const InputOptions& options);

}  // namespace netgist::test
