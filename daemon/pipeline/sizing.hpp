// How large summaries are, and how many workers an input gets.
#pragma once

#include "config/section/synopsis.hpp"
#include "daemon/pipeline/shared_workers.hpp"
#include "daemon/pipeline/workers.hpp"

namespace netgist::daemon {

SketchConfig shape_of(const config::SynopsisSettings& settings);

// `wanted` is the setting, in which 0 leaves the choice to these.
size_t workers_for_a_file(size_t wanted);

// For a file that is cut into seconds; for a socket that takes flow exports; and for all of
// `sources` live sources of packets.
WorkerOptions replay_workers(const SketchConfig& shape, size_t wanted);
WorkerOptions flow_socket_workers(const SketchConfig& shape, size_t wanted, uint64_t ring_bytes);
SharedWorkerOptions shared_workers(const SketchConfig& shape, size_t wanted, size_t sources,
                                   uint64_t ring_bytes);

// The most batches of a Burst.
size_t live_burst(uint64_t ring_bytes);

}  // namespace netgist::daemon
