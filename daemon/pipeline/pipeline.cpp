#include "daemon/pipeline/pipeline.hpp"

#include <pthread.h>

#include "daemon/pipeline/sizing.hpp"
#include "daemon/pipeline/whole_summarizer.hpp"

namespace netgist::daemon {

Pipeline::Pipeline(Feeds feeds, Sinks sinks, PipelineOptions options)
    : feeds_(std::move(feeds)), sinks_(std::move(sinks)), options_(std::move(options)) {
  for (const Sink* sink : sinks_) needs_ = needs_ | sink->needs();
  if (needs_.time_order())
    assembler_.emplace(options_.shape, live() ? feeds_.size() : 1, outlets());
}

Outlets Pipeline::outlets() const {
  const auto to_all = [this](auto method) {
    return [this, method](const auto& value) {
      for (Sink* sink : sinks_) (sink->*method)(value);
    };
  };
  Outlets outlets{.keep = to_all(&Sink::keep),
                  .kept_scalars = needs_.periods ? Parts::all() : Parts()};
  if (needs_.rates) outlets.observe = to_all(&Sink::observe);
  if (live()) {
    outlets.advance = [advance = to_all(&Sink::advance)](Time now) {
      if (now != earliest_time) advance(now);  // Else a source has yet to tell its time.
    };
  }
  return outlets;
}

Reading Pipeline::reading(Reader reader) const {
  Reading reading{reader, options_.narrowing, sinks_};
  std::erase_if(reading.sinks, [](const Sink* sink) { return !sink->needs().batches; });
  if (live()) reading.burst = live_burst(options_.ring_bytes);
  reading.lose = [this](const LossReport& report) {
    for (Sink* sink : sinks_) sink->lose(report);
  };
  return reading;
}

void Pipeline::run() {
  if (needs_.time_order()) return run_files_in_time_order(Reader::command, {});
  run_files_whole();
}

void Pipeline::start() {
  const auto launch = [this](auto read) {
    threads_.emplace_back([read = std::move(read)](const std::stop_token& stop) {
      pthread_setname_np(pthread_self(), "capture");
      read(stop);
    });
  };
  if (!live())
    return launch(
        [this](const std::stop_token& stop) { run_files_in_time_order(Reader::daemon, stop); });
  shared_workers_.emplace(
      shared_workers(options_.shape, options_.workers, feeds_.size(), options_.ring_bytes));
  for (size_t number = 0; number < feeds_.size(); ++number) {
    Feed& feed = *feeds_[number];
    std::unique_ptr<Summarizer> own = live_summarizer(number);
    launch([this, &feed, summarizer = std::move(own)](const std::stop_token& stop) {
      feed.run(*summarizer, reading(Reader::daemon), stop);
    });
  }
}

void Pipeline::stop() {
  for (std::jthread& thread : threads_) thread.request_stop();
  threads_.clear();
  assembler_->drain();
  std::ranges::for_each(sinks_, &Sink::checkpoint);
}

std::unique_ptr<Summarizer> Pipeline::live_summarizer(size_t number) {
  const Feed& feed = *feeds_[number];
  const auto emit = [this, number](Slice slice) { assembler_->submit(number, std::move(slice)); };
  if (feed.status().kind != SourceKind::flows) return shared_workers_->join(feed.node(), emit);
  const auto catch_up = [this] {
    assembler_->drain_kept();
    std::ranges::for_each(sinks_, &Sink::catch_up);
  };
  return std::make_unique<Slicer>(
      flow_socket_workers(options_.shape, options_.workers, options_.ring_bytes),
      SlicerOptions{.live = true, .catch_up = catch_up}, emit);
}

void Pipeline::run_files_in_time_order(Reader reader, const std::stop_token& stop) {
  Slicer slicer(replay_workers(options_.shape, options_.workers),
                {.seconds_kept = options_.seconds_kept,
                 .spread_flows = needs_.periods,
                 .flow_grain = options_.flow_grain},
                [&](Slice slice) { assembler_->submit(0, std::move(slice)); });
  Reading with_checkpoints = reading(reader);
  with_checkpoints.after_batch = [&] {
    if (std::ranges::none_of(sinks_, &Sink::wants_checkpoint)) return;
    slicer.flush_history();
    assembler_->drain_kept();
    std::ranges::for_each(sinks_, &Sink::checkpoint);
  };
  for (const auto& feed : feeds_) {
    feed->run(slicer, with_checkpoints, stop);
    if (stop.stop_requested()) return;
    // Only a daemon is asked between two files.
    if (reader == Reader::daemon || feed == feeds_.back()) assembler_->drain();
    if (feed == feeds_.back()) std::ranges::for_each(sinks_, &Sink::end_of_input);
    if (reader == Reader::command) continue;
    std::ranges::for_each(sinks_, &Sink::checkpoint);
    std::ranges::for_each(sinks_, &Sink::end_of_file);
    feed->finish();
  }
}

void Pipeline::run_files_whole() {
  const auto keep = [&](std::vector<Summary> summaries) {
    for (Summary& summary : summaries) {
      const Sealed sealed{.summary = std::make_shared<Summary>(std::move(summary))};
      for (Sink* sink : sinks_) sink->keep(sealed);
    }
    return !summaries.empty();
  };
  // One worker keeps up with the reader, and leaves nothing to merge.
  WholeSummarizer summarizer(options_.shape, needs_.parts, std::max<size_t>(1, options_.workers));
  const size_t most_parts = needs_.batches ? 1 : workers_for_a_file(options_.workers);
  for (const auto& feed : feeds_) {
    if (keep(feed->run_in_parts(options_.shape, needs_.parts, most_parts, options_.narrowing)))
      continue;
    feed->run(summarizer, reading(Reader::command));
  }
  keep(summarizer.finish());
  std::ranges::for_each(sinks_, &Sink::end_of_input);
}

}  // namespace netgist::daemon
