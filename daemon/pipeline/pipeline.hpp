// The one way from sources to sinks, for a daemon and for commands on files:
//
//   feed → slicer → ring → workers → assembler → sinks     if a sink needs time order
//   feed → ring → workers → sinks                          if none does
//   parts of a capture, a thread each → sinks              if none needs the batches either
//
//   feeds of live packets → shared workers → assembler → sinks
//
// Live feeds each have a thread; files are read in turn.
#pragma once

#include <thread>

#include "daemon/pipeline/assembler.hpp"
#include "daemon/pipeline/feed.hpp"
#include "daemon/pipeline/shared_workers.hpp"
#include "daemon/pipeline/slicer.hpp"

namespace netgist::daemon {

struct PipelineOptions {
  SketchConfig shape;
  size_t workers = 0;       // For each source; 0 leaves the choice to the pipeline.
  uint64_t ring_bytes = 0;  // Of a live node's queue.
  Duration seconds_kept = SlicerOptions().seconds_kept;
  Narrowing narrowing;
  std::function<Duration(Duration length)> flow_grain{};  // As in SlicerOptions.
};

class Pipeline {
 public:
  // The feeds are all live or all files, and there is at least one. The sinks must outlive this.
  Pipeline(Feeds feeds, Sinks sinks, PipelineOptions options);

  // For a command: reads the files on this thread. Throws what reading throws.
  void run();

  // For a daemon, whose sinks need time order.
  void start();
  void stop();  // Seals what is open, and returns once it has all reached the sinks.

  const Feeds& feeds() const { return feeds_; }

 private:
  bool live() const { return feeds_.front()->live(); }
  Reading reading(Reader reader) const;
  Outlets outlets() const;
  std::unique_ptr<Summarizer> live_summarizer(size_t number);
  void run_files_in_time_order(Reader reader, const std::stop_token& stop);
  void run_files_whole();

  Feeds feeds_;
  Sinks sinks_;
  PipelineOptions options_;
  Needs needs_;
  std::optional<SharedWorkers> shared_workers_;
  std::optional<Assembler> assembler_;
  std::vector<std::jthread> threads_;
};

}  // namespace netgist::daemon
