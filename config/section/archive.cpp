#include "config/section/archive.hpp"

#include "config/table.hpp"

namespace netgist::config {

void declare_keys(setting::Table& table, ArchiveSettings& archive) {
  using namespace setting;
  table.key("enabled", archive.enabled, boolean(),
            "Whether flows are kept. Those that were kept before stay until they expire.");
  table.key("max_size", archive.max_size, size(0, 16'384 * gibibyte),
            "The most disk that flows may take, on top of history.max_size; 0 means the same "
            "amount again.");
  table.key("flows_per_minute", archive.flows_per_minute, integer(100, 10'000'000),
            "The most flows that are kept of a node's minute. Beyond that, a fair sample is kept.");
}

}  // namespace netgist::config
