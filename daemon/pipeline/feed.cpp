#include "daemon/pipeline/feed.hpp"

#include <future>
#include <thread>
#include <utility>

#include "capture/file/capture_parts.hpp"
#include "daemon/log/log.hpp"
#include "daemon/pipeline/progress_line.hpp"
#include "daemon/pipeline/whole_summarizer.hpp"

namespace netgist::daemon {
namespace {

// How long a packet may take from the kernel's timestamp to us, if nothing is queued before it.
constexpr Duration delivery_time = 250ms;
constexpr Duration status_interval = 200ms;
// A source that is stopped still gets this long to hand over what the kernel holds.
constexpr Duration last_call = 1s;
constexpr size_t most_losses_of_a_file = 1000;

Time just_now() { return std::max(capture::system_time() - delivery_time, earliest_time); }

// The time before which a live source has delivered everything.
Time delivered_until(const capture::Batch& batch) {
  const Time now = just_now();
  if (batch.flows || batch.size == 0) return now;
  return batch.full() ? std::min(now, batch.records().back().time) : now;
}

void log_changes(const SourceStatus& before, const SourceStatus& now) {
  if (now.state != before.state && now.state == SourceState::down) {
    log_warning("{} is down: {}", now.name, now.problem);
  } else if (now.state != before.state) {
    log_info("{} is up", now.name);
  }
  // Warnings hold counts, so their texts change; only more of them are news.
  for (size_t i = before.warnings.size(); i < now.warnings.size(); ++i)
    log_warning("{}", now.warnings[i]);
}

}  // namespace

Feed::Feed(std::string node, std::unique_ptr<capture::Source> source)
    : input_{std::move(node)}, source_(std::move(source)), status_(source_->status()) {
  if (status_.state == SourceState::down)
    log_warning("{} is down: {}", status_.name, status_.problem);
}

Feed::Feed(Input input, capture::InputOptions options, Opener open)
    : input_(std::move(input)),
      options_(std::move(options)),
      open_(std::move(open)),
      status_{.name = options_->name.empty() ? input_.path : options_->name} {}

void Feed::run(Summarizer& summarizer, const Reading& reading, const std::stop_token& stop) {
  try {
    if (options_) source_ = open_ ? open_() : capture::open_input(input_.path, *options_);
    pump(summarizer, reading, stop);
    summarizer.flush();
    publish_status(summarizer, reading, true);
  } catch (const std::runtime_error& error) {
    if (reading.reader == Reader::command) throw;
    log_error("{}", error.what());
    summarizer.flush();
    if (source_) publish_status(summarizer, reading, true);
    const std::scoped_lock lock(mutex_);
    status_.state = SourceState::down;
    status_.problem = error.what();
  }
  source_.reset();
  if (live()) stay_down(summarizer, reading, stop);
}

// A live source that has failed must not hold back the others' time.
void Feed::stay_down(Summarizer& summarizer, const Reading& reading, const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    const Moment now = Moment::now();
    if (reading.lose) reading.lose(losses_.report(status(), {}, now, now));
    summarizer.tick(now.time);
    std::this_thread::sleep_for(capture::read_patience);
  }
}

std::vector<Summary> Feed::run_in_parts(const SketchConfig& shape, Parts parts, size_t most,
                                        const Narrowing& narrowing) {
  capture::CaptureParts file(input_.path, *options_, most);
  const size_t count = file.sources().size();
  ProgressLine progress(status().name);
  const auto read_part = [&](size_t number) {
    capture::Source& source = *file.sources()[number];
    WholeSummarizer summarizer(shape, parts, 0, number + 1);
    Passed passed;
    auto batch = std::make_unique<capture::Batch>();
    for (bool more = true; more; summarizer.add(batch, node())) {
      more = source.read(*batch);
      // The first part shows the progress of all, which keep roughly in step.
      if (number == 0) progress.update(batch->size * count, source);
      passed += narrow_down(*batch, narrowing);
    }
    return std::pair(std::move(summarizer.finish().front()), passed);
  };
  std::vector<std::future<std::pair<Summary, Passed>>> counted(count);
  for (size_t i = 0; i < count; ++i) counted[i] = std::async(std::launch::async, read_part, i);
  for (const auto& part : counted) part.wait();
  const std::optional<SourceStatus> whole = count > 0 ? file.status() : std::nullopt;
  if (!whole) return {};

  std::vector<Summary> summaries;
  for (auto& part : counted) {
    auto [summary, passed] = part.get();
    summaries.push_back(std::move(summary));
    passed_ += passed;
  }
  const std::scoped_lock lock(mutex_);
  status_ = *whole;
  return summaries;
}

void Feed::hand_on(Burst::Batches batches, Summarizer& summarizer, const Reading& reading) {
  if (!live()) {
    for (const auto& batch : batches) passed_ += narrow_down(*batch, reading.narrowing);
  }
  for (Sink* sink : reading.sinks) {
    for (const auto& batch : batches)
      sink->read(*batch, batch->node.empty() ? node() : batch->node);
  }
  for (auto& batch : batches) summarizer.add(batch, node());
  if (reading.after_batch) reading.after_batch();
}

void Feed::pump(Summarizer& summarizer, const Reading& reading, const std::stop_token& stop) {
  using Clock = std::chrono::steady_clock;
  Burst burst(reading.burst);
  Time told = just_now();
  if (live()) summarizer.tick(told);
  std::optional<ProgressLine> progress;
  if (reading.reader == Reader::command) progress.emplace(status().name);
  Clock::time_point status_due;
  std::optional<Clock::time_point> deadline;
  for (bool more = true; more;) {
    if (stop.stop_requested() && !live()) return;
    if (stop.stop_requested() && !deadline) deadline = Clock::now() + last_call;
    more = burst.read(*source_);
    capture::Batch& batch = burst.last();
    const Clock::time_point now = heartbeat_ = Clock::now();
    const bool idle = batch.size == 0 && batch.skipped.total() == 0;
    if (deadline && (idle || now > *deadline || (!batch.flows && !batch.full()))) more = false;

    const Time delivered = delivered_until(batch);
    // So that an interface cannot go and come back unseen.
    const bool has_waited = live() && !batch.flows && !batch.full();
    if (live()) batch.arrived = round_down(told, 1s);

    losses_.note_flows(batch, capture::system_time());
    if (progress) progress->update(batch.size, *source_);
    hand_on(burst.batches(), summarizer, reading);

    if (now >= status_due || has_waited) {
      publish_status(summarizer, reading);
      status_due = now + status_interval;
    }
    if (live()) {
      summarizer.tick(told = delivered);
    } else if (idle && reading.reader == Reader::daemon) {
      summarizer.flush();  // A pipe has paused, and what it gave should be seen meanwhile.
    }
  }
}

void Feed::publish_status(Summarizer& summarizer, const Reading& reading, bool last) {
  const Moment asked = Moment::now();
  SourceStatus fresh = source_->status();
  fresh.dropped.ring = summarizer.dropped_at_ring();
  if (fresh.state == SourceState::finished) fresh.state = SourceState::running;  // Until finish().

  const SourceStatus before = status();
  LossReport report = losses_.report(fresh, source_->take_losses(), asked, Moment::now());
  if (last) add_losses(report.lost, std::exchange(report.pending, {}));
  add_losses(report.pending, summarizer.pending());
  if (reading.lose) reading.lose(report);
  if (!live()) {
    fresh.lost = before.lost;
    add_losses(fresh.lost, report.lost);
    coarsen(fresh.lost, most_losses_of_a_file);
  }
  if (reading.reader == Reader::daemon) log_changes(before, fresh);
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

}  // namespace netgist::daemon
