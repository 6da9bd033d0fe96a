// The batches that a source has read and not yet handed on.
//
// A live source sleeps between two batches, and the tables that count them leave the processor's
// caches meanwhile. Several batches in a row fetch those tables only once.
#pragma once

#include <chrono>
#include <memory>
#include <span>
#include <vector>

#include "capture/source.hpp"

namespace netgist::daemon {

class Burst {
 public:
  using Batches = std::span<std::unique_ptr<capture::Batch>>;

  explicit Burst(size_t most_batches) : most_batches_(most_batches) {}

  // Reads a batch. More follow if it is full of packets, until read_patience has passed. Returns
  // what Source::read does. The batches of the call before must have been cleared.
  bool read(capture::Source& source) {
    const auto deadline = std::chrono::steady_clock::now() + capture::read_patience;
    for (size_ = 1;; ++size_) {
      if (batches_.size() < size_) batches_.push_back(std::make_unique<capture::Batch>());
      if (!source.read(last())) return false;
      if (size_ >= most_batches_ || !last().full() || last().flows ||
          std::chrono::steady_clock::now() >= deadline) {
        return true;
      }
    }
  }

  Batches batches() { return {batches_.data(), size_}; }
  capture::Batch& last() { return *batches_[size_ - 1]; }

 private:
  size_t most_batches_;
  std::vector<std::unique_ptr<capture::Batch>> batches_;
  size_t size_ = 0;
};

}  // namespace netgist::daemon
