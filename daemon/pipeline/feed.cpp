#include "daemon/pipeline/feed.hpp"

#include <thread>

#include "daemon/service/log.hpp"

namespace netgist {
namespace {

// How long a packet may take from the kernel's timestamp to us, if nothing is queued before it.
constexpr Duration delivery_time = 250ms;
constexpr Duration status_interval = 200ms;
// A source that is stopped still gets this long to hand over what the kernel holds.
constexpr Duration last_call = 1s;

// The time before which a live source has delivered everything.
Time delivered_until(const Batch& batch) {
  const Time now = std::max(system_time() - delivery_time, earliest_time);
  if (batch.flows || batch.size == 0) return now;
  return batch.full() ? std::min(now, batch.records().back().time) : now;
}

}  // namespace

Feed::Feed(std::string node, std::unique_ptr<Source> source)
    : node_(std::move(node)), source_(std::move(source)), status_(source_->status()) {
  if (status_.state == SourceState::down)
    log_warning("{} is down: {}", status_.name, status_.problem);
}

Feed::Feed(std::string node, std::string path, Opener open)
    : node_(std::move(node)), open_(std::move(open)), status_{.name = std::move(path)} {}

void Feed::run(Slicer& slicer, LastKeys* last_keys, const std::stop_token& stop) {
  try {
    if (open_) source_ = open_();
    pump(slicer, last_keys, stop);
    slicer.flush();
    publish_status(slicer);
  } catch (const std::runtime_error& error) {
    log_error("{}", error.what());
    slicer.flush();
    if (source_) publish_status(slicer);
    const std::scoped_lock lock(mutex_);
    status_.state = SourceState::down;
    status_.problem = error.what();
  }
  source_.reset();
  // A live source that has failed must not hold back the others' time.
  while (live() && !stop.stop_requested()) {
    slicer.tick(system_time());
    std::this_thread::sleep_for(read_patience);
  }
}

void Feed::pump(Slicer& slicer, LastKeys* last_keys, const std::stop_token& stop) {
  using Clock = std::chrono::steady_clock;
  auto batch = std::make_unique<Batch>();
  if (live()) slicer.tick(delivered_until(*batch));
  Clock::time_point status_due;
  std::optional<Clock::time_point> deadline;
  for (bool more = true; more;) {
    if (stop.stop_requested() && !live()) return;
    if (stop.stop_requested() && !deadline) deadline = Clock::now() + last_call;
    more = source_->read(*batch);
    const Clock::time_point now = heartbeat_ = Clock::now();
    const bool idle = batch->size == 0 && batch->skipped.total() == 0;
    if (deadline && (idle || now > *deadline || (!batch->flows && !batch->full()))) more = false;

    const Time delivered = delivered_until(*batch);
    if (last_keys != nullptr) last_keys->add(*batch, node_);
    slicer.add(batch, node_);
    if (now >= status_due) {
      publish_status(slicer);
      status_due = now + status_interval;
    }
    if (live()) {
      slicer.tick(delivered);
    } else if (idle) {
      slicer.flush();  // A pipe has paused, and what it gave should be seen meanwhile.
    }
  }
}

void Feed::publish_status(Slicer& slicer) {
  SourceStatus fresh = source_->status();
  fresh.dropped.ring = slicer.dropped_at_ring();
  if (fresh.state == SourceState::finished) fresh.state = SourceState::running;  // Until finish().

  const SourceStatus before = status();
  const auto lost = [](const SourceStatus& status) {
    return status.dropped.kernel + status.dropped.interface;
  };
  slicer.note_dropped(lost(fresh) - std::min(lost(fresh), lost(before)));
  if (fresh.state != before.state && fresh.state == SourceState::down) {
    log_warning("{} is down: {}", fresh.name, fresh.problem);
  } else if (fresh.state != before.state) {
    log_info("{} is up", fresh.name);
  }
  // Warnings hold counts, so their texts change; only more of them are news.
  for (size_t i = before.warnings.size(); i < fresh.warnings.size(); ++i)
    log_warning("{}", fresh.warnings[i]);
  const std::scoped_lock lock(mutex_);
  status_ = std::move(fresh);
}

void Feed::finish() {
  const std::scoped_lock lock(mutex_);
  if (status_.state == SourceState::down) return;
  status_.state = SourceState::finished;
  log_info("finished {}: {} received", status_.name, status_.received);
}

SourceStatus Feed::status() const {
  const std::scoped_lock lock(mutex_);
  return status_;
}

}  // namespace netgist
