#include "daemon/history/compactor.hpp"

#include "daemon/log/log.hpp"

namespace netgist::daemon {
namespace {

constexpr Duration idle_patience = 250ms;

// How long chores may keep a live source's data waiting, and anything else.
constexpr Duration short_turn = 100ms, long_turn = 3s;

// A live minute is over before this, so it only acts on a file that is slow to come.
constexpr Duration longest_unstored = 61s;

constexpr Duration reach_interval = 30s;

// The rest is for free pages and the write-ahead log.
uint64_t store_budget(const config::HistorySettings& settings) { return settings.max_size / 8 * 7; }

}  // namespace

Compactor::Compactor(HistoryState& state, Inbox& inbox)
    : state_(state),
      index_(state.index),
      inbox_(inbox),
      merger_(state.seeds, state.store ? &*state.store : nullptr),
      committer_(state),
      uptime_(state) {}

void Compactor::run() {
  const auto guarded = [](const Inbox::Job& job) {
    try {
      job();
    } catch (const std::exception& error) {
      log_error("history: {}", error.what());
    }
  };
  while (!inbox_.finished()) {
    bool busy = false;
    guarded([&] { busy = tend(); });
    for (Inbox::Job& job : inbox_.take(busy ? 0s : idle_patience)) guarded(std::exchange(job, {}));
  }
}

void Compactor::declare(const std::string& node, Pace pace) {
  if (index_.active.contains(node)) return;
  const std::lock_guard lock(index_.mutex);
  index_.active.insert(node);
  if (pace == Pace::files) index_.imported.insert(node);
  index_.declare({Role::local, node});
  uptime_.note_new_node();
}

void Compactor::add(Entry entry) {
  declare(entry.track.node);
  if (!entry.encoded) return;
  uptime_.note_added(entry.piece.span);
  if (entry.piece.level == Level::second && !oldest_second_at_) oldest_second_at_ = Clock::now();
  const std::lock_guard lock(index_.mutex);
  hold(std::move(entry), true);
}

void Compactor::receive(const RemoteUpdate& update) {
  const TrackName name{Role::remote, update.node};
  {
    const std::lock_guard lock(index_.mutex);
    index_.declare(name);
    if (update.piece) hold({name, *update.piece, update.encoded}, true);
  }
  for (const auto& part : state_.parts) {
    const auto share = update.shares.find(part->tag());
    try {
      if (share != update.shares.end()) part->receive({update.node, share->second});
    } catch (const Failure& error) {
      log_warning("hub: part of a report of node {} is left out: {}", update.node, error.what());
    }
  }
  state_.losses.add_remote(update.losses);
  // The traffic that would have made up for them may be among the reports that are missing.
  if (update.after_gap) state_.losses.settle_absences(update.node);
  if (update.absences) state_.losses.replace_absences(update.node, *update.absences);
  uptime_.note_update(update);
  for (const Anomaly& anomaly : update.anomalies) state_.put_remote_anomaly(anomaly);
  if (state_.follower) state_.follower->note_update(update);
  if (state_.forwards_as.empty()) state_.notes.put(unforwarded_note, "");
}

void Compactor::advance(Time now, Pace pace) {
  time_teller_ = pace;
  uptime_.note_time(now);
  const std::lock_guard lock(index_.mutex);
  index_.run = {index_.now ? std::min(index_.run.from, now) : now, now};
  index_.now = now;
}

// Traffic that is new to the level of minutes is copied to the pool or the outbox here.
void Compactor::hold(Entry entry, bool is_new_traffic) {
  if (is_new_traffic && entry.piece.level >= Level::minute) {
    const auto copy_to = [&](TrackName track) {
      hold({std::move(track), entry.piece, entry.encoded}, false);
    };
    const Role role = entry.track.role;
    if (role == Role::remote) copy_to({Role::pool});
    if (!state_.forwards_as.empty() && (role == Role::remote || role == Role::local)) {
      copy_to({Role::outbox, state_.forwards_as});
    } else if (role == Role::local && state_.follower) {
      copy_to({Role::outbox, entry.track.node});
    }
  }
  settled_at_.erase(entry.track);
  index_.add(std::move(entry));
}

void Compactor::await_checkpoint(Pace pace) {
  if (state_.store || state_.follower) committer_.set_awaiting(pace, true);
}

void Compactor::checkpoint(Pace pace) {
  committer_.set_awaiting(pace, false);
  if (pace == Pace::files) {
    state_.wants_checkpoint = false;
    roll_seconds(all_time.to);
    // Minutes that are not rolled up yet would be written only to be erased. Live traffic cannot
    // wait for that.
    while (time_teller_ == Pace::files && do_chores()) {
    }
    store_now(committer_.finest_to_store());
    return;
  }
  const Time minute = round_down(index_.now.value_or(earliest_time), 1min);
  roll_seconds(minute);
  state_.notes_rest_on_traffic = true;
  if (index_.now) state_.losses.note_stored_until(std::max(minute, index_.run.from));
  if (committer_.awaits(Pace::files)) {
    state_.wants_checkpoint = true;
  } else {
    store_now(finest_stored);
  }
}

void Compactor::roll_seconds(Time before) {
  for (const auto& [name, track] : index_.tracks()) {
    for (const Level level : {Level::second, Level::ten_seconds}) {
      for (const Piece* piece : track.within(level, {earliest_time, before})) {
        while (!piece->rolled)
          perform(name, retire(track, level, cell_at(above(level), piece->span.from)));
      }
    }
  }
  if (before == all_time.to) oldest_second_at_.reset();
}

bool Compactor::store_now(Level finest_detail) {
  uptime_.record(false);
  if (state_.follower) state_.follower->dispatch(true);
  return committer_.commit(finest_detail);
}

bool Compactor::store_everything() {
  for (const Pace pace : {Pace::live, Pace::files}) committer_.set_awaiting(pace, false);
  roll_seconds(all_time.to);
  uptime_.record(true);
  keep_within_sizes();
  while (tend_parts()) {
  }
  note_reach();
  if (state_.follower) state_.follower->hurry();
  if (!store_now(finest_stored)) return false;
  keep_within_sizes();  // Only now is it known how much room that took.
  return !index_.changed() || committer_.commit();
}

bool Compactor::store_last() {
  committer_.ignore_log_size();
  state_.notes_rest_on_traffic = true;
  state_.losses.end_run(index_.now.value_or(std::chrono::system_clock::now()));
  return store_everything();
}

bool Compactor::tend_parts() {
  if (state_.parts.empty()) return false;
  const Retention kept = retention();
  const PartUpkeep upkeep{kept.now(), kept.common_horizon(), !state_.health.problem.empty()};
  bool busy = false;
  for (const auto& part : state_.parts) busy |= part->tend(upkeep);
  return busy;
}

// True if there is more to do at once.
bool Compactor::tend() {
  bool busy = do_chores();
  busy |= tend_parts();
  if (oldest_second_at_ && Clock::now() - *oldest_second_at_ > longest_unstored) {
    if (committer_.awaits(Pace::files)) {
      state_.wants_checkpoint = true;
    } else {
      store_everything();
    }
  }
  uptime_.record(false);
  uptime_.end_anomalies_of_silent_nodes();
  if (Clock::now() - reach_noted_at_ > reach_interval) note_reach();
  keep_within_sizes();
  if (state_.follower) state_.follower->dispatch(!committer_.awaits_checkpoint());
  committer_.tend();
  return busy;
}

bool Compactor::do_chores() {
  if (!index_.now) return false;
  const Time now = *index_.now, tick = round_down(now, length_of(Level::ten_seconds));
  while (const auto expired = retention().expired_day()) erase_day(expired->day, expired->track);
  const Retention kept = retention();

  const Clock::time_point began = Clock::now();
  for (const auto& [name, track] : index_.tracks()) {
    while (!settled_at_.contains(name) || settled_at_[name] != tick) {
      const auto chores = name.role == Role::outbox ? due_compactions(track, now)
                                                    : due_chores(track, now, kept.horizons(name));
      if (chores.empty()) settled_at_[name] = tick;
      for (const Chore& chore : chores) {
        perform(name, chore);
        const Duration turn = inbox_.pressing() ? short_turn : long_turn;
        if (Clock::now() - began > turn || committer_.pressing()) return true;
      }
    }
  }
  return false;
}

// It is stored, so that a query on the data directory needs no settings to tell it.
void Compactor::note_reach() {
  if (!index_.now) return;
  reach_noted_at_ = Clock::now();
  const config::HistorySettings& settings = state_.options.settings;
  const uint64_t budget = state_.store ? store_budget(settings) : settings.memory;
  const auto wanted = static_cast<uint64_t>(settings.keep_days / 24h);
  const uint64_t fitting = days_that_fit(index_, room_for_days(budget)).value_or(wanted);
  state_.notes.put_number("days/wanted", wanted);
  state_.notes.put_number("days/reach", std::min(std::max<uint64_t>(fitting, 1), wanted));
}

void Compactor::perform(const TrackName& name, const Chore& chore) {
  std::optional<Entry> product;
  if (chore.kind != Chore::Kind::drop) {
    product = {name, product_of(chore)};
    merger_.merge_into(*product, index_.entries(name, chore.pieces),
                       state_.shape_for(product->piece));
    state_.report(merger_.take_damage());
  }
  const bool rolls = chore.kind == Chore::Kind::roll;
  const bool makes_minute = rolls && product->piece.level == Level::minute;
  if (makes_minute) oldest_second_at_.reset();

  const std::lock_guard lock(index_.mutex);
  if (product) hold(std::move(*product), makes_minute);
  for (const Piece* piece : chore.pieces) {
    if (rolls && name.role != Role::outbox) {
      index_.mark_rolled(name, *piece);
    } else {
      index_.remove(name, *piece);
    }
  }
}

void Compactor::erase_day(Period day, const std::optional<TrackName>& only) {
  state_.anomalies.erase_ended_before(day.to, only ? only->node : "");
  state_.losses.erase_ended_before(only ? std::min(day.to, retention().common_horizon()) : day.to);
  const std::lock_guard lock(index_.mutex);
  if (only) return index_.erase_day(day, *only);
  for (const auto& [name, track] : index_.tracks()) {
    if (name.role != Role::outbox) continue;
    for (const Level level : levels) {
      for (const Piece* piece : track.within(level, day)) {
        state_.losses.add_unpublished({piece->span, name.node, LossCause::history,
                                       piece->figures.scalars.volume.packets, LossUnit::packets});
      }
    }
  }
  index_.erase_day(day);
}

void Compactor::keep_within_sizes() {
  const config::HistorySettings& settings = state_.options.settings;
  const Shortage of_memory = state_.store ? Shortage::memory_by_store : Shortage::memory;
  while (index_.memory_bytes() > settings.memory) {
    const bool can_store = index_.unstored_bytes() > 0 && state_.health.problem.empty();
    if (can_store && committer_.awaits(Pace::files)) {
      state_.wants_checkpoint = true;
      break;
    }
    if (!(can_store && committer_.commit()) && !shed(of_memory, settings.memory)) break;
  }
  const uint64_t budget = store_budget(settings);
  while (state_.store && committer_.expected_size() > budget) {
    if (!shed(Shortage::store, budget)) break;
  }
}

bool Compactor::shed(Shortage shortage, uint64_t budget) {
  const auto eviction = next_eviction(index_, shortage, budget);
  if (!eviction) return false;
  if (!std::exchange(has_shed_, true)) {
    log_info("history has reached history.{}, and gives up its finest buckets early",
             shortage == Shortage::store ? "max_size" : "memory");
  }
  if (eviction->day) {
    log_warning(
        "history has reached history.{}, and erases the day that starts at {} before its time",
        shortage == Shortage::store ? "max_size" : "memory", format_time(eviction->day->from));
    erase_day(*eviction->day);
  } else {
    perform(eviction->track, eviction->chore);
  }
  const bool dropped = eviction->chore.kind == Chore::Kind::drop;
  const std::lock_guard lock(index_.mutex);
  if (dropped) state_.health.evicted_buckets += std::max<size_t>(eviction->chore.pieces.size(), 1);
  return true;
}

}  // namespace netgist::daemon
