#include "daemon/pipeline/shared_workers.hpp"

#include <algorithm>
#include <utility>

#include <pthread.h>

namespace netgist::daemon {
namespace {

// Sources of one node are no further apart than this, unless one has stalled or the clock stepped.
constexpr Duration widest_spread = 2s;

// A builder that a burst has called for is freed after so long without use.
constexpr Duration spare_builder_life = 1min;

}  // namespace

class SharedWorkers::Inlet final : public Summarizer {
 public:
  Inlet(SharedWorkers& workers, Node& node, std::function<void(Slice)> emit)
      : workers_(workers),
        node_(node),
        progress_(node.sources.emplace_back()),
        emit_(std::move(emit)) {}

  void add(BatchPtr& batch, std::string_view /*node*/) override {
    if (batch->size == 0 && batch->skipped.total() == 0) return;
    Lock lock(workers_.mutex_);
    const Time newest =
        batch->size > 0 ? round_down(batch->records().back().time, 1s) : progress_.told;
    const bool has_room = batch->size == 0 || workers_.await_room(node_, progress_, lock);
    workers_.open_second(node_, newest).skipped += batch->skipped;
    if (has_room) {
      workers_.enqueue(node_, batch);
    } else {
      for (const Record& packet : batch->records())
        ++workers_.open_second(node_, round_down(packet.time, 1s)).dropped;
      dropped_ += batch->size;
    }
    batch->clear();
    std::vector<Slice> closed;
    if (std::exchange(progress_.newest, newest) < newest) closed = workers_.close_due(node_);
    workers_.lend_builder(node_);
    emit(std::move(closed), lock);
  }

  void tick(Time now) override {
    const Time second = round_down(now, 1s);
    if (second == progress_.told) return;  // Only this thread changes it.
    Lock lock(workers_.mutex_);
    progress_.told = second;
    emit(workers_.close_due(node_), lock);
    emit_({.progress = second});
  }

  void flush() override {
    Lock lock(workers_.mutex_);
    emit(workers_.close(node_, [](Time) { return true; }), lock);
  }

  uint64_t dropped_at_ring() const override { return dropped_; }

 private:
  void emit(std::vector<Slice> slices, Lock& lock) {
    workers_.wake_worker();
    lock.unlock();
    for (Slice& slice : slices) emit_(std::move(slice));
  }

  SharedWorkers& workers_;
  Node& node_;
  Progress& progress_;
  std::function<void(Slice)> emit_;
  uint64_t dropped_ = 0;
};

SharedWorkers::SharedWorkers(const SharedWorkerOptions& options) : options_(options) {}

SharedWorkers::~SharedWorkers() {
  const Lock lock(mutex_);
  stopping_ = true;
  for (std::condition_variable* worker : idle_workers_) worker->notify_one();
  idle_workers_.clear();
}

std::unique_ptr<Summarizer> SharedWorkers::join(const std::string& node,
                                                std::function<void(Slice)> emit) {
  const Lock lock(mutex_);
  while (threads_.size() < options_.count) threads_.emplace_back([this] { work(); });
  Node& joined = nodes_[node];
  joined.name = node;
  return std::make_unique<Inlet>(*this, joined, std::move(emit));
}

SharedWorkers::Second& SharedWorkers::open_second(Node& node, Time start) {
  const auto found = std::ranges::find_if(seconds_, [&](const Second& second) {
    return second.node == &node && second.start == start && !second.closed;
  });
  if (found != seconds_.end()) return *found;
  Second& second = seconds_.emplace_back();
  second.node = &node;
  second.start = start;
  return second;
}

bool SharedWorkers::await_room(Node& node, const Progress& source, Lock& lock) {
  node.line.push_back(&source);
  const bool has_room = node.moved.wait_for(lock, options_.patience, [&] {
    if (node.queued < options_.queue_batches) return node.line.front() == &source;
    lend_builder(node);  // What is left in the queue may be of a second that has none.
    wake_worker();
    return false;
  });
  std::erase(node.line, &source);
  node.moved.notify_all();
  return has_room;
}

// A full batch of one second, as nearly all are on a busy link, is not copied.
void SharedWorkers::enqueue(Node& node, BatchPtr& batch) {
  for (std::span<const Record> rest = batch->records(); !rest.empty();) {
    const Period period = period_around(rest.front().time, 1s);
    const auto end = std::ranges::find_if_not(
        rest, [&](const Record& packet) { return period.contains(packet.time); });
    const std::span<const Record> run(rest.begin(), end);
    rest = rest.subspan(run.size());
    Second& second = open_second(node, period.from);
    if (run.size() < capture::Batch::capacity) {
      copy_into(second, run);
      continue;
    }
    second.batches.push_back(std::exchange(batch, spare_batch()));
    ++node.queued;
  }
}

void SharedWorkers::copy_into(Second& second, std::span<const Record> records) {
  for (const Record& packet : records) {
    if (second.batches.empty() || second.batches.back()->full()) {
      second.batches.push_back(spare_batch());
      ++second.node->queued;
    }
    second.batches.back()->push(packet);
  }
}

SharedWorkers::BatchPtr SharedWorkers::spare_batch() {
  if (spare_batches_.empty()) return std::make_unique<capture::Batch>();
  BatchPtr batch = std::move(spare_batches_.back());
  spare_batches_.pop_back();
  return batch;
}

// To the open second of the node that has most waiting: if its queue is full and no builder of its
// own can help, or if no open second has a builder, since one is needed in any case.
void SharedWorkers::lend_builder(Node& node) {
  Second* fullest = nullptr;
  bool any_lent = false;
  for (Second& second : seconds_) {
    if (second.closed) continue;
    any_lent |= !second.shares.empty();
    if (second.node != &node || second.batches.empty()) continue;
    if (fullest == nullptr || second.batches.size() > fullest->batches.size()) fullest = &second;
  }
  if (fullest == nullptr || (any_lent && node.queued < options_.queue_batches)) return;
  if (fullest->shares.size() < options_.count && std::ranges::all_of(fullest->shares, &Share::busy))
    fullest->shares.emplace_back();
}

std::vector<Slice> SharedWorkers::close(Node& node, const std::function<bool(Time start)>& is_due) {
  std::vector<Slice> slices;
  for (Second& second : seconds_) {
    if (second.node != &node || second.closed || !is_due(second.start)) continue;
    second.closed = true;
    if (second.shares.empty()) second.shares.emplace_back();
    Slice& slice =
        slices.emplace_back(Slice{.id = SliceId{node.name, period_around(second.start, 1s)},
                                  .skipped = second.skipped,
                                  .dropped = second.dropped});
    for (Share& share : second.shares) slice.shares.push_back(share.summary.get_future());
  }
  return slices;
}

// A source that has sent a packet of the next second is done with this one. A straggler opens its
// second again, and makes one more slice.
std::vector<Slice> SharedWorkers::close_due(Node& node) {
  Time slowest = latest_time, fastest = earliest_time;
  for (const auto& [told, newest] : node.sources) {
    slowest =
        std::min(slowest, Period{told, told + widest_spread}.contains(newest) ? newest : told);
    fastest = std::max(fastest, told);
  }
  const Period open{std::max(slowest, fastest - widest_spread + 1s), fastest + widest_spread + 1s};
  return close(node, [&](Time start) { return !open.contains(start); });
}

std::optional<SharedWorkers::Job> SharedWorkers::next_job() {
  // Nobody borrows a builder while the workers are about to give theirs back.
  size_t begun = 0;
  for (const Second& second : seconds_)
    begun += second.closed && second.shares.front().builder ? 1 : 0;
  for (auto second = seconds_.begin(); second != seconds_.end(); ++second) {
    const bool has_full_batch =
        second->batches.size() > 1 || (!second->batches.empty() && second->batches.front()->full());
    const bool is_cramped =
        !second->batches.empty() && second->node->queued >= options_.queue_batches;
    if (!second->closed && !has_full_batch && !is_cramped) continue;
    const auto share = std::ranges::find(second->shares, false, &Share::busy);
    if (share == second->shares.end()) continue;
    if (share->builder || begun < options_.count) return Job{second, share};
  }
  return std::nullopt;
}

void SharedWorkers::wake_worker() {
  if (idle_workers_.empty() || !next_job()) return;
  idle_workers_.back()->notify_one();
  idle_workers_.pop_back();
}

void SharedWorkers::work() {
  pthread_setname_np(pthread_self(), "worker");
  std::condition_variable woken;
  Lock lock(mutex_);
  while (true) {
    const std::optional<Job> job = next_job();
    if (!job && stopping_) return;
    if (!job) {
      idle_workers_.push_back(&woken);
      woken.wait(lock, [&] { return std::ranges::count(idle_workers_, &woken) == 0; });
      continue;
    }
    seconds_.splice(seconds_.end(), seconds_, job->second);
    Share& share = *job->share;
    if (!share.builder && spare_builders_.empty()) share.builder.emplace(options_.shape);
    if (!share.builder) {
      share.builder = std::move(spare_builders_.back().builder);
      spare_builders_.pop_back();
    }
    share.busy = true;
    if (job->second->batches.empty()) {
      seal(*job, lock);
    } else {
      count(*job, lock);
    }
  }
}

void SharedWorkers::count(const Job& job, Lock& lock) {
  BatchPtr batch = std::move(job.second->batches.front());
  job.second->batches.pop_front();
  --job.second->node->queued;
  job.second->node->moved.notify_all();
  const uint64_t sequence = sequence_++;
  wake_worker();

  lock.unlock();
  job.share->builder->update(batch->records(), {sequence});
  batch->clear();
  lock.lock();

  job.share->busy = false;
  spare_batches_.push_back(std::move(batch));
}

void SharedWorkers::seal(const Job& job, Lock& lock) {
  wake_worker();
  lock.unlock();
  job.share->summary.set_value(job.share->builder->seal(Keep::significant));
  lock.lock();

  const auto now = std::chrono::steady_clock::now();
  spare_builders_.push_back({std::move(*job.share->builder), now});
  if (now - spare_builders_.front().since > spare_builder_life) spare_builders_.pop_front();
  job.second->shares.erase(job.share);
  if (job.second->shares.empty()) seconds_.erase(job.second);
}

}  // namespace netgist::daemon
