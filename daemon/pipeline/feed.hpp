// A source in a pipeline: read by one thread, with a status that any thread may ask for.
#pragma once

#include <atomic>
#include <mutex>
#include <stop_token>

#include "capture/input.hpp"
#include "daemon/pipeline/burst.hpp"
#include "daemon/pipeline/inputs.hpp"
#include "daemon/pipeline/loss_tracker.hpp"
#include "daemon/pipeline/narrowing.hpp"
#include "daemon/pipeline/sink.hpp"
#include "daemon/pipeline/summarizer.hpp"

namespace netgist::daemon {

// A command shows its progress, and fails with its input. A daemon logs what happens, and goes on.
enum class Reader : bool { command, daemon };

struct Reading {
  Reader reader = Reader::command;
  Narrowing narrowing;                          // Of files.
  Sinks sinks;                                  // Those that need batches.
  size_t burst = 1;                             // The most batches that are handed on together.
  std::function<void()> after_batch;            // May be empty.
  std::function<void(const LossReport&)> lose;  // Likewise.
};

class Feed {
 public:
  // A live source, open already.
  Feed(std::string node, std::unique_ptr<capture::Source> source);

  // A file, which is opened when its turn comes: by `open`, if there is one.
  using Opener = std::function<std::unique_ptr<capture::Source>()>;
  Feed(Input input, capture::InputOptions options, Opener open = {});

  // Reads to the end, or until stopped, and flushes the summarizer. In a daemon, a failure leaves
  // the source down.
  void run(Summarizer& summarizer, const Reading& reading, const std::stop_token& stop = {});

  // Reads a large capture in up to `most` parts at once, each summarised by the thread that reads
  // it, so that no Record passes between cores. Empty, with nothing read, if that cannot be done.
  std::vector<Summary> run_in_parts(const SketchConfig& shape, Parts parts, size_t most,
                                    const Narrowing& narrowing);

  // Says that all of it can now be queried.
  void finish();

  const std::string& node() const { return input_.node; }
  bool live() const { return !options_; }
  SourceStatus status() const;
  const Passed& passed() const { return passed_; }  // Once a file has been read.

  // When its thread last came round.
  std::chrono::steady_clock::time_point heartbeat() const { return heartbeat_; }

 private:
  void hand_on(Burst::Batches batches, Summarizer& summarizer, const Reading& reading);
  void pump(Summarizer& summarizer, const Reading& reading, const std::stop_token& stop);
  void publish_status(Summarizer& summarizer, const Reading& reading, bool last = false);
  void stay_down(Summarizer& summarizer, const Reading& reading, const std::stop_token& stop);

  Input input_;
  std::optional<capture::InputOptions> options_;
  Opener open_;
  std::unique_ptr<capture::Source> source_;
  Passed passed_;
  LossTracker losses_{input_.node, live(), Moment::now()};
  std::atomic<std::chrono::steady_clock::time_point> heartbeat_{std::chrono::steady_clock::now()};

  mutable std::mutex mutex_;
  SourceStatus status_;
};

using Feeds = std::vector<std::unique_ptr<Feed>>;

}  // namespace netgist::daemon
