#include "daemon/pipeline/whole_summarizer.hpp"

#include <utility>

namespace netgist::daemon {

// A long ring spares both sides most waits.
WholeSummarizer::WholeSummarizer(const SketchConfig& shape, Parts parts, size_t workers,
                                 uint64_t number)
    : workers_({.shape = shape,
                .parts = parts,
                .keep = Keep::everything,
                .count = workers,
                .ring_batches = 32,
                .first_sequence = number << 48}),
      seed_(shape.seed) {}

void WholeSummarizer::add(std::unique_ptr<capture::Batch>& batch, std::string_view /*node*/) {
  skipped_ += batch->skipped;
  workers_.send(batch);
}

std::vector<Summary> WholeSummarizer::finish() {
  std::vector<Summary> summaries;
  for (auto& share : workers_.seal()) summaries.push_back(share.get());
  if (summaries.empty()) summaries.push_back({.seed = seed_});
  summaries.back().totals.skipped += std::exchange(skipped_, {});
  return summaries;
}

}  // namespace netgist::daemon
