// The threads that summarise live packets, second by second, for all interfaces together.
//
// The sources of a node add to one queue, so each of its seconds is counted once, with nothing to
// merge. A SummaryBuilder is large, and is lent to a second only when that is worth it: the packets
// of a quiet node wait until their second is over, and are then counted in one go. So memory grows
// with the number of busy nodes, and hardly with that of interfaces.
//
// Sources take turns at a full queue, and seconds take turns at the workers, so a flood on one
// interface starves no other. There is one lock, which is taken for a batch.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <list>
#include <map>
#include <mutex>
#include <thread>

#include "daemon/pipeline/slice.hpp"
#include "daemon/pipeline/summarizer.hpp"

namespace netgist::daemon {

struct SharedWorkerOptions {
  SketchConfig shape;
  size_t count = 1;
  size_t queue_batches = 16;  // Of each node.
  // How long a source waits for room before it drops a batch. Its packets meanwhile stay in the
  // kernel's buffer.
  Duration patience = 1s;
};

class SharedWorkers {
 public:
  explicit SharedWorkers(const SharedWorkerOptions& options);
  SharedWorkers(const SharedWorkers&) = delete;
  SharedWorkers& operator=(const SharedWorkers&) = delete;
  ~SharedWorkers();  // Finishes the slices that were emitted.

  // For one source of the node's packets, which keeps time with tick(). `emit` is called on that
  // source's thread, also with what the node's other sources have added.
  std::unique_ptr<Summarizer> join(const std::string& node, std::function<void(Slice)> emit);

 private:
  class Inlet;
  using BatchPtr = std::unique_ptr<capture::Batch>;
  using Lock = std::unique_lock<std::mutex>;

  struct Progress {
    Time told;    // The source has added everything before this second.
    Time newest;  // The second of its last packet.
  };

  struct Node {
    std::string name;
    std::deque<Progress> sources;
    size_t queued = 0;                 // Batches.
    std::deque<const Progress*> line;  // The sources that wait for room.
    std::condition_variable moved;
  };

  // What one builder makes of a second.
  struct Share {
    std::optional<SummaryBuilder> builder;
    std::promise<Summary> summary;
    bool busy = false;
  };

  struct Second {
    Node* node = nullptr;
    Time start;
    std::deque<BatchPtr> batches;
    std::list<Share> shares;
    Skipped skipped;
    uint64_t dropped = 0;
    bool closed = false;
  };

  struct Job {
    std::list<Second>::iterator second;
    std::list<Share>::iterator share;
  };

  struct SpareBuilder {
    SummaryBuilder builder;
    std::chrono::steady_clock::time_point since;
  };

  // All of these need the lock.
  Second& open_second(Node& node, Time start);
  bool await_room(Node& node, const Progress& source, Lock& lock);
  void enqueue(Node& node, BatchPtr& batch);
  void copy_into(Second& second, std::span<const Record> records);
  void lend_builder(Node& node);
  std::vector<Slice> close(Node& node, const std::function<bool(Time start)>& is_due);
  std::vector<Slice> close_due(Node& node);
  BatchPtr spare_batch();
  std::optional<Job> next_job();
  void wake_worker();
  void count(const Job& job, Lock& lock);
  void seal(const Job& job, Lock& lock);

  void work();

  const SharedWorkerOptions options_;

  std::mutex mutex_;  // Guards the rest.
  std::map<std::string, Node> nodes_;
  std::list<Second> seconds_;  // The first that has work is served next.
  // The last of each of these three is the next to be used, as it is the likeliest to be in a
  // cache.
  std::vector<BatchPtr> spare_batches_;
  std::deque<SpareBuilder> spare_builders_;
  std::vector<std::condition_variable*> idle_workers_;
  uint64_t sequence_ = 0;
  bool stopping_ = false;
  std::vector<std::jthread> threads_;
};

}  // namespace netgist::daemon
