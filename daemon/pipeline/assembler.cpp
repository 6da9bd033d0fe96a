#include "daemon/pipeline/assembler.hpp"

#include <utility>

#include <pthread.h>

namespace netgist::daemon {
namespace {

// A slice this far ahead of all sources is from before the clock stepped back.
constexpr Duration longest_lead = 3s;

// All that a Detector reads.
constexpr Parts observed_scalars =
    Parts::key(KeyKind::src) | Parts::key(KeyKind::dst) | Parts::key(KeyKind::dst_port);

}  // namespace

Assembler::Assembler(const SketchConfig& shape, size_t sources, Outlets outlets)
    : outlets_(std::move(outlets)),
      builder_(shape),
      progress_(sources),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

Assembler::~Assembler() { drain(); }

void Assembler::submit(size_t source, Slice slice) { post({source, std::move(slice)}); }

void Assembler::drain() { await({}); }

void Assembler::drain_kept() { await({.only_kept = true}); }

void Assembler::await(Message message) {
  const std::future<void> drained = message.drained.emplace().get_future();
  post(std::move(message));
  drained.wait();
}

void Assembler::post(Message message) {
  std::unique_lock lock(mutex_);
  changed_.wait(
      lock, [&] { return queued_weight_ < queue_limit * small_slices_for_one * progress_.size(); });
  queued_weight_ += message.weight();
  queue_.push_back(std::move(message));
  changed_.notify_all();
}

void Assembler::run(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "assembler");
  while (true) {
    std::unique_lock lock(mutex_);
    if (!changed_.wait(lock, stop, [&] { return !queue_.empty(); })) return;
    Message message = std::move(queue_.front());
    queue_.pop_front();
    queued_weight_ -= message.weight();
    changed_.notify_all();
    lock.unlock();

    if (message.slice.id) take(message.slice);
    if (message.slice.progress) note_progress(message.source, *message.slice.progress);
    if (!message.drained) continue;
    if (message.only_kept) {
      keep_pending();
    } else {
      release([](const Period&) { return true; });
    }
    message.drained->set_value();
  }
}

void Assembler::take(Slice& slice) {
  const auto& [node, period, use] = *slice.id;
  auto summary =
      std::make_shared<Summary>(merge_shares(std::move(slice.shares), builder_, Keep::counters));
  summary->totals.skipped += slice.skipped;
  summary->totals.dropped += slice.dropped;
  if (use == Use::history) {
    if (outlets_.keep)
      outlets_.keep({node, period, summary, scalars_of(*summary, outlets_.kept_scalars)});
    return;
  }
  Pending& pending = pending_[{period.from, period.to, node}];
  pending.period = period;
  merge_into(use == Use::both ? pending.packets : pending.flows, std::move(summary));
}

void Assembler::merge_into(std::shared_ptr<Summary>& sum, std::shared_ptr<Summary> more) {
  if (sum) {
    builder_.merge(*sum);
    builder_.merge(*more);
    more = std::make_shared<Summary>(builder_.seal(Keep::counters));
  }
  sum = std::move(more);
}

void Assembler::note_progress(size_t source, Time progress) {
  progress_[source] = progress;
  const Time reached = std::ranges::min(progress_);
  const Time lead = std::ranges::max(progress_) + longest_lead;
  // A source that has stalled holds back the others only so long.
  release([&](const Period& period) {
    return period.to <= std::max(reached, progress - longest_lead) || period.from > lead;
  });
  if (std::exchange(reached_, reached) != reached && outlets_.advance) outlets_.advance(reached);
}

// Packets that have been kept go on waiting as flows do, only to be observed.
void Assembler::keep_pending() {
  for (auto& [name, pending] : pending_) {
    if (!pending.packets) continue;
    if (outlets_.keep)
      outlets_.keep({std::get<std::string>(name), pending.period, pending.packets,
                     scalars_of(*pending.packets, outlets_.kept_scalars)});
    merge_into(pending.flows, std::exchange(pending.packets, nullptr));
  }
}

void Assembler::release(const std::function<bool(const Period&)>& is_due) {
  for (auto entry = pending_.begin(); entry != pending_.end();) {
    Pending& pending = entry->second;
    if (!is_due(pending.period)) {
      ++entry;
      continue;
    }
    Sealed sealed{std::get<std::string>(entry->first), pending.period, pending.packets};
    if (pending.packets) {
      sealed.scalars = scalars_of(*pending.packets, outlets_.kept_scalars | observed_scalars);
      if (outlets_.keep) outlets_.keep(sealed);
    }
    if (pending.flows && outlets_.observe) {
      merge_into(pending.packets, pending.flows);
      sealed.summary = pending.packets;
      sealed.scalars = scalars_of(*pending.packets, observed_scalars);
    }
    if (outlets_.observe) outlets_.observe(sealed);
    entry = pending_.erase(entry);
  }
}

}  // namespace netgist::daemon
