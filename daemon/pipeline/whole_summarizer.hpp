// Summarises files as a whole, for sinks that need no time order.
#pragma once

#include "daemon/pipeline/summarizer.hpp"
#include "daemon/pipeline/workers.hpp"

namespace netgist::daemon {

class WholeSummarizer final : public Summarizer {
 public:
  // With 0 workers, the caller's thread counts. Summarizers whose summaries may be merged need
  // different numbers.
  WholeSummarizer(const SketchConfig& shape, Parts parts, size_t workers, uint64_t number = 0);

  void add(std::unique_ptr<capture::Batch>& batch, std::string_view node) override;

  // Together they hold all that was added.
  std::vector<Summary> finish();

 private:
  Workers workers_;
  Seed seed_;
  Skipped skipped_;
};

}  // namespace netgist::daemon
