// Summarises each minute that long flows passed through, for far less than a SummaryBuilder takes.
//
// A builder looks up seven keys for every part of a flow. Here the flows are put together by key
// once, and only a key that some minute will hold or sample is divided among the minutes. Each
// minute is counted exactly and cut once, so its Summary has the guarantees of Keep::significant.
// Cost: about 150 bytes for each flow while it runs, and at least 10 MB if they are thousands.
#pragma once

#include <functional>
#include <vector>

#include "core/summary/summary.hpp"

namespace netgist {

struct FlowList {
  std::vector<Record> records;
  std::vector<uint32_t> sampling_rates;  // One for each Record.
};

// Calls visit(minute, summary), in order of time, for the parts that split_by would make, but for
// each flow's part in the minute in which it ends. `sequence` is as in Provenance, and is advanced.
void summarize_earlier_minutes(const FlowList& flows, const SketchConfig& shape, uint64_t& sequence,
                               const std::function<void(Time, Summary)>& visit);

}  // namespace netgist
