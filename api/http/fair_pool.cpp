#include "api/http/fair_pool.hpp"

#include <algorithm>

#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

namespace netgist::api {

void become_background_thread(const std::string& name, int niceness) {
  pthread_setname_np(pthread_self(), name.c_str());
  // On Linux each thread has a priority of its own.
  setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, gettid()) + niceness);
}

FairPool::FairPool(const std::string& name, size_t threads, size_t queue_limit, int niceness,
                   bool overtaking)
    : FairPool(threads, queue_limit) {
  for (size_t index = 0; index < threads + (overtaking ? 1 : 0); ++index) {
    threads_.emplace_back([this, name, niceness, on_trial = index == threads] {
      become_background_thread(name, niceness);
      work(on_trial);
    });
  }
}

FairPool::~FairPool() {
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  wake_.notify_all();
}

void FairPool::submit(Job job) {
  std::unique_lock lock(mutex_);
  enqueue({std::move(job), submitted_++, waiting_ >= idle_threads_}, lock);
}

void FairPool::enqueue(Entry entry, std::unique_lock<std::mutex>& lock) {
  auto line = std::find_if(lines_.begin(), lines_.end(), [&](const Line& each) {
    return each.front().job.client == entry.job.client;
  });
  if (line == lines_.end()) line = lines_.emplace(lines_.end());
  const auto position = std::ranges::upper_bound(*line, entry.number, {}, &Entry::number);
  line->insert(position, std::move(entry));
  ++waiting_;
  wake_.notify_all();
  if (waiting_ <= queue_limit_ + idle_threads_) return;
  const auto [loser, reason] = shed();
  lock.unlock();
  loser.refuse(reason);
  lock.lock();
}

size_t FairPool::waiting() const {
  const std::lock_guard lock(mutex_);
  return waiting_;
}

FairPool::Entry FairPool::take(const Place& place) {
  const auto& [line, position] = place;
  Entry entry = std::move(*position);
  line->erase(position);
  if (line->empty()) lines_.erase(line);
  --waiting_;
  return entry;
}

// Takes one job out of the queue: one whose client has left, or else one of the longest line.
std::pair<FairPool::Job, FairPool::Refusal> FairPool::shed() {
  auto longest = lines_.begin();
  for (auto line = lines_.begin(); line != lines_.end(); ++line) {
    const auto gone = std::find_if(line->begin(), line->end(),
                                   [](const Entry& entry) { return entry.job.is_abandoned(); });
    if (gone != line->end()) return {take({line, gone}).job, Refusal::abandoned};
    if (line->size() >= longest->size()) longest = line;
  }
  const auto dear =
      std::find_if_not(longest->rbegin(), longest->rend(), std::mem_fn(&Entry::is_cheap));
  return {take({longest, (dear == longest->rend() ? longest->end() : dear.base()) - 1}).job,
          Refusal::queue_full};
}

std::optional<FairPool::Place> FairPool::next_job() {
  if (lines_.empty()) return std::nullopt;
  return Place{lines_.begin(), lines_.front().begin()};
}

// Of a client's jobs that may well be dear, the newest is tried first, so that it need not wait for
// the trials of a whole queue.
std::optional<FairPool::Place> FairPool::next_trial() {
  if (waiting_ <= idle_threads_) return std::nullopt;
  std::optional<Place> place;
  Outlook best = Outlook::never_cheap;
  for (auto line = lines_.begin(); line != lines_.end(); ++line) {
    for (auto entry = line->begin(); entry != line->end(); ++entry) {
      const Outlook outlook = entry->outlook();
      const bool as_good_and_newer =
          place && place->first == line && outlook == best && best != Outlook::cheap;
      if (outlook >= best && !as_good_and_newer) continue;
      best = outlook;
      place = {line, entry};
    }
  }
  return place;
}

void FairPool::work(bool on_trial) {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    const std::optional<Place> place = on_trial ? next_trial() : next_job();
    if (!place) {
      wake_.wait(lock);
      continue;
    }
    lines_.splice(lines_.end(), lines_, place->first);
    Entry entry = take(*place);
    if (!on_trial) --idle_threads_;
    lock.unlock();
    const bool abandoned = entry.had_to_wait && entry.job.is_abandoned();
    if (abandoned) entry.job.refuse(Refusal::abandoned);
    const bool done = abandoned || entry.job.run(on_trial);
    lock.lock();
    if (!on_trial) ++idle_threads_;
    if (done) continue;
    entry.tried = true;
    enqueue(std::move(entry), lock);
  }
}

}  // namespace netgist::api
