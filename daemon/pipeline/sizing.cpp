#include "daemon/pipeline/sizing.hpp"

#include <sched.h>

namespace netgist::daemon {
namespace {

// More than this gain little, and each may hold some 25 MB.
constexpr size_t most_automatic_workers = 3;

size_t usable_processors() {
  cpu_set_t set;
  return sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set) : 1;
}

size_t batches_in(uint64_t bytes) {
  return std::max<size_t>(1, bytes / sizeof(capture::Batch::slots));
}

}  // namespace

SketchConfig shape_of(const config::SynopsisSettings& settings) {
  return {{}, settings.counters, settings.distinct_sample, settings.record_sample};
}

size_t workers_for_a_file(size_t wanted) {
  return wanted > 0 ? wanted : std::min(usable_processors(), most_automatic_workers);
}

WorkerOptions replay_workers(const SketchConfig& shape, size_t wanted) {
  // On one processor a batch is counted where it was read, while it is in the cache.
  if (wanted == 0 && usable_processors() == 1) return {.shape = shape, .count = 0};
  const size_t count = workers_for_a_file(wanted);
  // Rings that hold a whole second let each worker count a second alone, with nothing to merge.
  constexpr size_t batches_in_all_rings = 96, least_batches = 8;
  return {.shape = shape,
          .count = count,
          .ring_batches =
              count == 1 ? least_batches : std::max(batches_in_all_rings / count, least_batches)};
}

// Flows go to the workers in bursts of small slices, and the socket's buffer rides those out.
WorkerOptions flow_socket_workers(const SketchConfig& shape, size_t wanted, uint64_t ring_bytes) {
  return {
      .shape = shape, .count = std::max<size_t>(wanted, 1), .ring_batches = batches_in(ring_bytes)};
}

SharedWorkerOptions shared_workers(const SketchConfig& shape, size_t wanted, size_t sources,
                                   uint64_t ring_bytes) {
  const size_t of_use = sources * (wanted > 0 ? wanted : most_automatic_workers);
  const size_t spare = usable_processors() - 1;  // One is left for capturing.
  return {.shape = shape,
          .count = std::max({size_t{1}, wanted, std::min(of_use, spare)}),
          .queue_batches = batches_in(ring_bytes)};
}

// It leaves room in the queue, and holds up its source for only a few milliseconds.
size_t live_burst(uint64_t ring_bytes) {
  constexpr size_t most_batches = 8;
  return std::clamp<size_t>(batches_in(ring_bytes) / 2, 1, most_batches);
}

}  // namespace netgist::daemon
