// A source in a daemon: read by one thread, with a status that any thread may ask for.
#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <stop_token>

#include "capture/source.hpp"
#include "daemon/pipeline/last_keys.hpp"
#include "daemon/pipeline/slicer.hpp"

namespace netgist {

class Feed {
 public:
  using Opener = std::function<std::unique_ptr<Source>()>;

  // A live source, open already.
  Feed(std::string node, std::unique_ptr<Source> source);

  // A file, which is opened when its turn comes.
  Feed(std::string node, std::string path, Opener open);

  // Reads to the end, or until stopped, and flushes the slicer. A failure is logged and leaves
  // the source down. `last_keys` may be null.
  void run(Slicer& slicer, LastKeys* last_keys, const std::stop_token& stop);

  // Says that all of it can now be queried.
  void finish();

  const std::string& node() const { return node_; }
  bool live() const { return !open_; }
  SourceStatus status() const;

  // When its thread last came round.
  std::chrono::steady_clock::time_point heartbeat() const { return heartbeat_; }

 private:
  void pump(Slicer& slicer, LastKeys* last_keys, const std::stop_token& stop);
  void publish_status(Slicer& slicer);

  std::string node_;
  Opener open_;
  std::unique_ptr<Source> source_;
  std::atomic<std::chrono::steady_clock::time_point> heartbeat_{std::chrono::steady_clock::now()};
  mutable std::mutex mutex_;
  SourceStatus status_;
};

}  // namespace netgist
