#include "daemon/history/loss_log.hpp"

#include <algorithm>
#include <utility>

#include "core/base/serial.hpp"

namespace netgist::daemon {
namespace {

constexpr const char* losses_prefix = "losses/";
constexpr const char* unreported_losses_prefix = "unreported losses/";
constexpr const char* absences_prefix = "absences/";
constexpr const char* run_mark_note = "run";

// A daemon that had lived so long beyond its mark would have moved it.
constexpr Duration longest_life_past_mark = 2min;
// Flows that span minutes are gathered, and may miss the next two checkpoints.
constexpr Duration longest_gathering = 3min;

Losses losses_in_note(const std::optional<std::string>& bytes) {
  Losses losses;
  return bytes && deserialize(*bytes, losses) ? losses : Losses{};
}

}  // namespace

Time LossLog::Mark::missing_from() const {
  return std::min(pending_from, until - reach - (reach > 1min && !ended ? longest_gathering : 0s));
}

Losses LossLog::Mark::losses(LossCause cause, Time to) const {
  Losses losses;
  for (const std::string& node : nodes) add_loss(losses, {{missing_from(), to}, node, cause});
  return losses;
}

void LossLog::Mark::transfer(auto& archive) {
  auto reach_seconds = static_cast<uint32_t>(reach / 1s);
  archive.tagged(Tagged{1, nodes}, Tagged{2, until}, Tagged{3, reach_seconds},
                 Tagged{4, pending_from}, Tagged{5, ended});
  reach = reach_seconds * 1s;
}

LossLog::LossLog(KeyValueStore& notes, bool writer_runs) : notes_(notes) {
  for (const auto& [node, bytes] : notes.under(losses_prefix))
    by_node_[node] = losses_in_note(bytes);
  for (const auto& [node, bytes] : notes.under(absences_prefix))
    absences_[node] = losses_in_note(bytes);
  settle_earlier_run(writer_runs);
}

void LossLog::settle_earlier_run(bool writer_runs) {
  const auto bytes = notes_.get(run_mark_note);
  Mark mark;
  if (!bytes || !deserialize(*bytes, mark)) return;
  if (writer_runs && !mark.ended) {
    since_earlier_ = LossCause::unstored;
  } else if (!mark.ended) {
    const Time now = std::chrono::system_clock::now();
    const Time end = std::clamp<Time>(now, mark.until, mark.until + longest_life_past_mark);
    const Losses crash = mark.losses(LossCause::crash, end);
    keep(crash);
    // Whether this daemon publishes is not known yet.
    for (const Loss& loss : crash) keep_unreported(loss);
    mark.until = end;
    mark.pending_from = all_time.to;
    mark.ended = true;
    notes_.put(run_mark_note, serialize(mark));
  }
  earlier_ = std::move(mark);
}

void LossLog::keep(const Losses& losses) {
  std::set<std::string> changed;
  for (const Loss& loss : losses) {
    add_loss(by_node_[loss.node], loss);
    changed.insert(loss.node);
  }
  for (const std::string& node : changed) {
    coarsen(by_node_[node], most_of_a_node);
    notes_.put(losses_prefix + node, serialize(by_node_[node]));
  }
}

void LossLog::keep_own(const Losses& losses) {
  keep(losses);
  for (const Loss& loss : losses) {
    counters_[{loss.node, loss.cause, loss.unit}] += loss.amount;
    if (publishes_) keep_unreported(loss);
  }
}

void LossLog::keep_unreported(const Loss& loss) {
  const std::string name = unreported_losses_prefix + loss.node;
  Losses unreported = losses_in_note(notes_.get(name));
  add_loss(unreported, loss);
  coarsen(unreported, most_of_a_node);
  notes_.put(name, serialize(unreported));
}

void LossLog::add(const LossReport& report) {
  const std::lock_guard lock(mutex_);
  Losses lost = report.lost;
  // A router without a clock starts in 1970. Its first step skips nothing that an earlier run saw.
  for (Loss& loss : lost) {
    if (loss.cause == LossCause::clock_step && earlier_ && loss.period.contains(earlier_->until))
      loss.period.from = std::max(loss.period.from, earlier_->missing_from());
  }
  keep_own(lost);
  if (report.source.empty()) return;
  sources_[report.source] = {report.source, {}, report.pending, report.reach};
  if (mark_ && report.reach > mark_->reach) {
    mark_->reach = report.reach;
    notes_.put(run_mark_note, serialize(*mark_));
    urgent_ = true;
  }
}

void LossLog::add_remote(const Losses& losses) {
  const std::lock_guard lock(mutex_);
  keep(losses);
  if (!publishes_remote_) return;
  for (const Loss& loss : losses) keep_unreported(loss);
}

void LossLog::replace_absences(const std::string& node, const Absences& absences) {
  const std::lock_guard lock(mutex_);
  Losses& held = absences_[node];
  for (Loss& loss : held) loss.period.to = std::min(loss.period.to, absences.from);
  std::erase_if(held, [](const Loss& loss) { return loss.period.empty(); });
  add_losses(held, absences.losses);
  coarsen(held, most_of_a_node);
  save_absences(node);
}

void LossLog::save_absences(const std::string& node) {
  notes_.put(absences_prefix + node, serialize(absences_[node]));
}

void LossLog::settle_absences(const std::string& node) {
  std::unique_lock lock(mutex_);
  const Losses held = absences_.contains(node) ? absences_.at(node) : Losses{};
  lock.unlock();
  add_remote(held);
}

Losses LossLog::absences() const {
  const std::lock_guard lock(mutex_);
  Losses all;
  for (const auto& [node, losses] : absences_) all.insert(all.end(), losses.begin(), losses.end());
  return all;
}

void LossLog::begin_run(const std::vector<std::string>& nodes, Time now) {
  const std::lock_guard lock(mutex_);
  if (earlier_ && earlier_->until <= now) keep_own(earlier_->losses(LossCause::not_running, now));
  // Until flows come, those of the earlier run are the best guide to their length.
  mark_ = Mark{nodes, round_down(now, 1s), earlier_ ? earlier_->reach : 0s};
  notes_.put(run_mark_note, serialize(*mark_));
  urgent_ = true;
}

void LossLog::note_stored_until(Time until) {
  const std::lock_guard lock(mutex_);
  if (!mark_) return;
  mark_->until = until;
  update_mark();
}

void LossLog::end_run(Time now) {
  const std::lock_guard lock(mutex_);
  if (!mark_) return;
  mark_->until = now;
  mark_->ended = true;
  update_mark();
}

void LossLog::update_mark() {
  Duration reach{};
  mark_->pending_from = all_time.to;
  for (const auto& [name, source] : sources_) {
    reach = std::max(reach, source.reach);
    for (const Loss& loss : source.pending)
      mark_->pending_from = std::min(mark_->pending_from, loss.period.from);
  }
  if (reach > 0s) mark_->reach = reach;
  notes_.put(run_mark_note, serialize(*mark_));
}

bool LossLog::take_urgency() {
  const std::lock_guard lock(mutex_);
  return std::exchange(urgent_, false);
}

void LossLog::start_publishing(bool remote_too) {
  const std::lock_guard lock(mutex_);
  publishes_ = true;
  publishes_remote_ = remote_too;
}

// A hub knows only nodes, so each gets the losses that all share, and the first their amounts.
Losses LossLog::take_unreported(const std::string& node, const std::set<std::string>& local_nodes) {
  const std::lock_guard lock(mutex_);
  const auto take = [&](const std::string& name) {
    const auto bytes = notes_.get(unreported_losses_prefix + name);
    if (bytes) notes_.erase(unreported_losses_prefix + name);
    return losses_in_note(bytes);
  };
  for (Loss shared : take("")) {
    for (const std::string& each : local_nodes) {
      shared.node = each;
      keep_unreported(shared);
      shared.amount = 0;
    }
  }
  return take(node);
}

Losses LossLog::take_all_unreported(const std::string& as_node) {
  const std::lock_guard lock(mutex_);
  Losses all;
  for (const auto& [node, bytes] : notes_.under(unreported_losses_prefix)) {
    notes_.erase(unreported_losses_prefix + node);
    for (Loss& loss : losses_in_note(bytes)) {
      loss.node = as_node;
      add_loss(all, std::move(loss));
    }
    coarsen(all, most_of_a_node);
  }
  return all;
}

bool LossLog::has_unreported() const { return !notes_.under(unreported_losses_prefix).empty(); }

void LossLog::add_unpublished(const Loss& loss) {
  const std::lock_guard lock(mutex_);
  keep_unreported(loss);
}

void LossLog::erase_ended_before(Time time) {
  const std::lock_guard lock(mutex_);
  const auto has_ended = [&](const Loss& loss) { return loss.period.to <= time; };
  for (auto& [node, losses] : absences_) {
    if (std::erase_if(losses, has_ended) > 0) save_absences(node);
  }
  for (auto& [node, losses] : by_node_) {
    if (std::erase_if(losses, has_ended) > 0) notes_.put(losses_prefix + node, serialize(losses));
  }
}

Losses LossLog::select(const Question& question) const {
  Losses found;
  const auto take = [&](const Losses& losses, Period period) {
    for (const Loss& loss : losses) {
      const bool chosen =
          question.nodes.empty() ||
          (loss.node.empty() ? question.any_local
                             : std::ranges::binary_search(question.nodes, loss.node));
      if (chosen && loss.period.overlaps(period)) found.push_back(loss);
    }
  };
  const std::lock_guard lock(mutex_);
  for (const auto& [node, losses] : by_node_) take(losses, question.period);
  for (const auto& [name, source] : sources_) take(source.pending, question.period);
  if (earlier_ && !mark_)
    take(earlier_->losses(since_earlier_, std::chrono::system_clock::now()), question.closed);
  std::ranges::stable_sort(found, {}, [](const Loss& loss) { return loss.period.from; });
  // A node that was stopped is an absence, and may have reported the same as a loss.
  Losses certain = std::exchange(found, {});
  for (const auto& [node, losses] : absences_) take(losses, question.period);
  add_losses(certain, found);
  return certain;
}

LossCounters LossLog::counters() const {
  const std::lock_guard lock(mutex_);
  return counters_;
}

}  // namespace netgist::daemon
