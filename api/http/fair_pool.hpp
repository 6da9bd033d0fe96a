// Threads that take jobs from a bounded queue, one client after another in turn. One more thread
// may be kept to try each waiting job for a moment, the most promising first. A cheap job so
// overtakes the others, and a dear one goes back to its place.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <list>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "api/http/query_costs.hpp"
#include "core/base/address.hpp"

namespace netgist::api {

// Names the calling thread, and lowers its priority by `niceness`.
void become_background_thread(const std::string& name, int niceness);

// Safe to use from any thread.
class FairPool {
 public:
  enum class Refusal : uint8_t { queue_full, abandoned };

  // Unless the pool is destroyed first, either `run` returns true or `refuse` is called, once. None
  // may throw.
  struct Job {
    std::pair<Address, std::string> client;  // With the name of its token.
    std::function<bool(bool on_trial)> run;  // False if it broke off, and must run again.
    std::function<void(Refusal)> refuse;
    std::function<bool()> is_abandoned;  // Must be quick: the pool's lock may be held.
    std::function<Outlook()> outlook;    // The same. It is asked anew each time.
  };

  // `niceness` lowers the threads' priority below that of the caller.
  FairPool(const std::string& name, size_t threads, size_t queue_limit, int niceness,
           bool overtaking = false);

  // Waits for the jobs that run, and drops the rest.
  ~FairPool();

  // If the queue is full, the client with the most waiting loses its newest job, or if that is
  // cheap, its newest that is not.
  void submit(Job job);

  size_t waiting() const;

 private:
  struct Entry {
    Job job;
    uint64_t number = 0;  // In order of arrival.
    bool had_to_wait = false;
    bool tried = false;

    Outlook outlook() const { return tried ? Outlook::never_cheap : job.outlook(); }
    bool is_cheap() const { return outlook() <= Outlook::likely_cheap; }
  };
  using Line = std::deque<Entry>;  // Of one client; never empty.

  // Once this has run, the destructor stops the first threads if a later one cannot start.
  FairPool(size_t threads, size_t queue_limit)
      : queue_limit_(queue_limit), idle_threads_(threads) {}

  using Place = std::pair<std::list<Line>::iterator, Line::iterator>;

  void enqueue(Entry entry, std::unique_lock<std::mutex>& lock);
  std::optional<Place> next_job();
  std::optional<Place> next_trial();
  Entry take(const Place& place);
  void work(bool on_trial);
  std::pair<Job, Refusal> shed();

  const size_t queue_limit_;
  mutable std::mutex mutex_;
  std::condition_variable wake_;
  std::list<Line> lines_;  // The first is served next.
  size_t waiting_ = 0;
  uint64_t submitted_ = 0;
  size_t idle_threads_;  // Of those that take any job.
  bool stopping_ = false;
  std::vector<std::jthread> threads_;
};

}  // namespace netgist::api
