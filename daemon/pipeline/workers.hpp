// Threads that fold batches into summaries, each behind a ring of its own.
//
// One thread feeds them, and waits while a ring is full, so the same input always reaches the same
// workers. Batches go to one worker for the length of its ring, which leaves few summaries to
// merge.
#pragma once

#include <future>
#include <memory>
#include <optional>
#include <vector>

#include "capture/batch.hpp"
#include "core/summary/summary_builder.hpp"

namespace netgist::daemon {

struct WorkerOptions {
  SketchConfig shape;
  Parts parts = Parts::all();
  Keep keep = Keep::significant;
  size_t count = 1;  // With none, the thread that sends does the counting.
  size_t ring_batches = 8;
  uint64_t first_sequence = 0;  // As in Provenance.
};

// What each worker that had a part in a period will make of it.
using Shares = std::vector<std::future<Summary>>;

Shares shares_of(Summary summary);  // One that is made already.

// Waits for the shares and merges them. `builder` must be empty, and is left so.
Summary merge_shares(Shares shares, SummaryBuilder& builder, Keep keep);

class Workers {
 public:
  explicit Workers(const WorkerOptions& options);
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;
  ~Workers();  // Finishes what was sent.

  // Exchanges the batch for a cleared one.
  void send(std::unique_ptr<capture::Batch>& batch);

  // Ends the period: all that was sent since the last call.
  Shares seal();

 private:
  class Worker;

  void turn_to_next();

  WorkerOptions options_;
  std::vector<std::unique_ptr<Worker>> workers_;
  std::optional<SummaryBuilder> own_;  // If there are none.
  size_t current_ = 0;
  size_t run_length_ = 0;  // Batches that the current worker has been sent in a row.
  uint64_t sequence_ = options_.first_sequence;
};

}  // namespace netgist::daemon
