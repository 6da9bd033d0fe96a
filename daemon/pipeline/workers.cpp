#include "daemon/pipeline/workers.hpp"

#include <optional>
#include <thread>
#include <utility>

#include <pthread.h>

#include "capture/ring.hpp"

namespace netgist::daemon {

class Workers::Worker {
 public:
  explicit Worker(const WorkerOptions& options)
      : ring_(options.ring_batches + 1), thread_([this, options] { run(options); }) {}

  ~Worker() {
    ring_.back().task = Task::stop;
    ring_.push();
  }

  bool has_share() const { return has_share_; }

  void send(std::unique_ptr<capture::Batch>& batch, uint64_t sequence) {
    Job& job = ring_.back();
    job.task = Task::count;
    job.sequence = sequence;
    job.batch.swap(batch);
    ring_.push();
    has_share_ = true;
    if (!batch) batch = std::make_unique<capture::Batch>();  // Only on the first turn of the ring.
  }

  std::future<Summary> seal() {
    Job& job = ring_.back();
    job.task = Task::seal;
    std::future<Summary> share = job.share.emplace().get_future();
    ring_.push();
    has_share_ = false;
    return share;
  }

 private:
  enum class Task : uint8_t { count, seal, stop };
  struct Job {
    Task task = Task::stop;
    std::unique_ptr<capture::Batch> batch;
    uint64_t sequence = 0;
    std::optional<std::promise<Summary>> share;
  };

  void run(const WorkerOptions& options) {
    pthread_setname_np(pthread_self(), "worker");
    SummaryBuilder builder(options.shape, options.parts);
    for (; ring_.front().task != Task::stop; ring_.pop()) {
      Job& job = ring_.front();
      if (job.task == Task::count) {
        builder.update(job.batch->records(),
                       {job.sequence, job.batch->flows, job.batch->sampling_rate});
      } else {
        job.share->set_value(builder.seal(options.keep));
        job.share.reset();
      }
    }
  }

  capture::Ring<Job> ring_;
  bool has_share_ = false;
  std::jthread thread_;
};

Workers::Workers(const WorkerOptions& options) : options_(options) {
  for (size_t i = 0; i < options.count; ++i) workers_.push_back(std::make_unique<Worker>(options));
  if (workers_.empty()) own_.emplace(options.shape, options.parts);
}

Workers::~Workers() = default;

void Workers::send(std::unique_ptr<capture::Batch>& batch) {
  if (own_) {
    own_->update(batch->records(), {sequence_++, batch->flows, batch->sampling_rate});
  } else {
    if (run_length_ == options_.ring_batches) turn_to_next();
    workers_[current_]->send(batch, sequence_++);
  }
  ++run_length_;
  batch->clear();
}

void Workers::turn_to_next() {
  current_ = (current_ + 1) % workers_.size();
  run_length_ = 0;
}

Shares Workers::seal() {
  if (own_)
    return std::exchange(run_length_, 0) > 0 ? shares_of(own_->seal(options_.keep)) : Shares();
  Shares shares;
  for (const auto& worker : workers_) {
    if (worker->has_share()) shares.push_back(worker->seal());
  }
  // A file's next period can be read while this one is counted.
  if (run_length_ > 0) turn_to_next();
  return shares;
}

Shares shares_of(Summary summary) {
  std::promise<Summary> share;
  share.set_value(std::move(summary));
  Shares shares;
  shares.push_back(share.get_future());
  return shares;
}

Summary merge_shares(Shares shares, SummaryBuilder& builder, Keep keep) {
  if (shares.size() == 1) return shares.front().get();
  for (auto& share : shares) builder.merge(share.get());
  return builder.seal(keep);
}

}  // namespace netgist::daemon
