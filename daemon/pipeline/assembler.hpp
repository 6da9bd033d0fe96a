// The thread that takes the slices of sources that share a clock, merges those of one node and
// second, and passes each on in order of time.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <thread>

#include "core/summary/scalars.hpp"
#include "daemon/pipeline/sink.hpp"
#include "daemon/pipeline/slice.hpp"

namespace netgist::daemon {

// Called on the assembler's thread. Any may be empty.
struct Outlets {
  std::function<void(const Sealed&)> keep;     // Gets every Record once, in its own period.
  std::function<void(const Sealed&)> observe;  // Gets what a Detector should see.
  std::function<void(Time)> advance;           // Every source has come this far.
  Parts kept_scalars = Parts::all();           // The keys of which `keep` wants them.
};

class Assembler {
 public:
  // Past this many slices for each source, submit() waits: each may hold a few megabytes.
  static constexpr size_t queue_limit = 4;
  static constexpr size_t small_slices_for_one = 8;

  Assembler(const SketchConfig& shape, size_t sources, Outlets outlets);
  ~Assembler();  // Drains.

  // From any thread. Each source has its number, from 0.
  void submit(size_t source, Slice slice);

  // Returns once all that was submitted has gone through the outlets.
  void drain();

  // The same for `keep` alone, so that `observe` still gets whole seconds.
  void drain_kept();

 private:
  struct Message {
    size_t source = 0;
    Slice slice;
    std::optional<std::promise<void>> drained;
    bool only_kept = false;

    size_t weight() const { return slice.small ? 1 : small_slices_for_one; }
  };

  // The slices of one node and period, while other sources may still add to it.
  struct Pending {
    Period period;
    std::shared_ptr<Summary> packets;
    std::shared_ptr<Summary> flows;
  };

  void post(Message message);
  void await(Message message);
  void keep_pending();
  void run(const std::stop_token& stop);
  void take(Slice& slice);
  void note_progress(size_t source, Time progress);
  void release(const std::function<bool(const Period&)>& is_due);
  void merge_into(std::shared_ptr<Summary>& sum, std::shared_ptr<Summary> more);

  Outlets outlets_;
  SummaryBuilder builder_;
  std::vector<Time> progress_;
  Time reached_;
  std::map<std::tuple<Time, Time, std::string>, Pending> pending_;

  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<Message> queue_;
  size_t queued_weight_ = 0;
  std::jthread thread_;
};

}  // namespace netgist::daemon
