#include "daemon/history/keeper.hpp"

#include "daemon/service/log.hpp"

namespace netgist {
namespace {

constexpr Duration idle_patience = 250ms;

// How long chores may keep a live source's data waiting, and anything else.
constexpr Duration short_turn = 100ms, long_turn = 3s;

// A live minute is over before this, so it only acts on a file that is slow to come.
constexpr Duration longest_unstored = 61s;

}  // namespace

Keeper::Keeper(Archive& archive, Inbox& inbox, Outbox& outbox)
    : archive_(archive),
      holdings_(archive.holdings),
      inbox_(inbox),
      outbox_(outbox),
      merger_(archive.seeds, archive.store ? &*archive.store : nullptr),
      committer_(archive, outbox),
      attendance_(archive) {}

void Keeper::run() {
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

void Keeper::declare(const std::string& node) {
  if (holdings_.active.contains(node)) return;
  const std::lock_guard lock(holdings_.mutex);
  holdings_.active.insert(node);
  holdings_.declare({Role::local, node});
  attendance_.note_new_node();
}

void Keeper::add(Entry entry) {
  declare(entry.track.node);
  if (!entry.parcel) return;
  attendance_.note_added(entry.piece.span);
  if (entry.piece.level == Level::second && !oldest_second_at_) oldest_second_at_ = Clock::now();
  const std::lock_guard lock(holdings_.mutex);
  hold(std::move(entry), true);
}

void Keeper::receive(const Report& report) {
  const TrackName name{Role::remote, report.node};
  {
    const std::lock_guard lock(holdings_.mutex);
    holdings_.declare(name);
    if (report.piece) hold({name, *report.piece, report.parcel}, true);
  }
  attendance_.note_report(report);
  for (const Anomaly& anomaly : report.anomalies) archive_.anomalies.put(anomaly);
}

void Keeper::advance(Time now) {
  attendance_.note_time(now);
  const std::lock_guard lock(holdings_.mutex);
  holdings_.run = {holdings_.now ? std::min(holdings_.run.from, now) : now, now};
  holdings_.now = now;
}

// Traffic that is new to the level of minutes is copied to the pool or the outbox here.
void Keeper::hold(Entry entry, bool is_new_traffic) {
  std::optional<TrackName> copy;
  if (is_new_traffic && entry.piece.level >= Level::minute) {
    if (entry.track.role == Role::remote) copy = {Role::pool};
    if (entry.track.role == Role::local && archive_.options.publish) {
      copy = {Role::outbox, entry.track.node};
    }
  }
  if (copy) hold({*copy, entry.piece, entry.parcel}, false);
  settled_at_.erase(entry.track);
  holdings_.add(std::move(entry));
}

bool Keeper::store_everything() {
  for (const auto& [name, track] : holdings_.tracks()) {
    while (const auto chore = roll_into_minutes(track)) perform(name, *chore);
  }
  oldest_second_at_.reset();
  attendance_.record(true);
  keep_within_sizes();
  if (archive_.options.publish) {
    outbox_.hurry();
    outbox_.dispatch();
  }
  if (!committer_.commit()) return false;
  keep_within_sizes();  // Only now is it known how much room that took.
  return !holdings_.changed() || committer_.commit();
}

// True if there is more to do at once.
bool Keeper::tend() {
  const bool busy = do_chores();
  if (oldest_second_at_ && Clock::now() - *oldest_second_at_ > longest_unstored) store_everything();
  attendance_.record(false);
  attendance_.end_anomalies_of_silent_nodes();
  keep_within_sizes();
  if (archive_.options.publish) outbox_.dispatch();
  committer_.tend();
  return busy;
}

bool Keeper::do_chores() {
  if (!holdings_.now) return false;
  const Time now = *holdings_.now, tick = round_down(now, length_of(Level::ten_seconds));
  const Horizons kept_from = horizons(now);
  for (auto day = holdings_.calendar().first_day(); day && day->to <= kept_from.back();
       day = holdings_.calendar().first_day()) {
    erase_day(*day);
  }

  const Clock::time_point began = Clock::now();
  for (const auto& [name, track] : holdings_.tracks()) {
    while (!settled_at_.contains(name) || settled_at_[name] != tick) {
      const auto chores = name.role == Role::outbox ? due_compactions(track, now)
                                                    : due_chores(track, now, kept_from);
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

Horizons Keeper::horizons(Time now) const {
  const HistorySettings& settings = archive_.options.settings;
  const std::array<Duration, levels.size()> kept{settings.keep_seconds, settings.keep_seconds,
                                                 settings.keep_minutes, settings.keep_ten_minutes,
                                                 settings.keep_hours,   settings.keep_days};
  Horizons horizons;
  for (size_t i = 0; i < kept.size(); ++i) horizons[i] = holdings_.calendar().horizon(now, kept[i]);
  return horizons;
}

void Keeper::perform(const TrackName& name, const Chore& chore) {
  std::optional<Entry> product;
  if (chore.kind != Chore::Kind::drop) {
    product = {name, product_of(chore)};
    const Level level = product->piece.level;
    const bool fleeting = level > Level::minute && level < committer_.finest_lasting();
    merger_.merge_into(*product, holdings_.entries(name, chore.pieces),
                       archive_.shape_for(product->piece),
                       fleeting ? Compress::no : Compress::if_large);
    archive_.report(merger_.take_damage());
  }
  const bool rolls = chore.kind == Chore::Kind::roll;
  const bool makes_minute = rolls && product->piece.level == Level::minute;
  if (makes_minute) oldest_second_at_.reset();

  const std::lock_guard lock(holdings_.mutex);
  if (product) hold(std::move(*product), makes_minute);
  for (const Piece* piece : chore.pieces) {
    if (rolls && name.role != Role::outbox) {
      holdings_.mark_rolled(name, *piece);
    } else {
      holdings_.remove(name, *piece);
    }
  }
}

void Keeper::erase_day(Period day) {
  archive_.anomalies.erase_ended_before(day.to);
  const std::lock_guard lock(holdings_.mutex);
  holdings_.erase_day(day);
}

void Keeper::keep_within_sizes() {
  const HistorySettings& settings = archive_.options.settings;
  const Shortage of_memory = archive_.store ? Shortage::memory_by_store : Shortage::memory;
  while (holdings_.memory_bytes() > settings.memory) {
    const bool can_store = holdings_.unstored_bytes() > 0 && archive_.health.problem.empty();
    if (!(can_store && committer_.commit()) && !shed(of_memory, settings.memory)) break;
  }
  // The rest is for free pages and the write-ahead log.
  const uint64_t budget = settings.max_size / 8 * 7;
  while (archive_.store && committer_.expected_size() > budget) {
    if (!shed(Shortage::store, budget)) break;
  }
}

bool Keeper::shed(Shortage shortage, uint64_t budget) {
  const auto sacrifice = next_sacrifice(holdings_, shortage, budget);
  if (!sacrifice) return false;
  if (!std::exchange(has_shed_, true)) {
    log_info("history has reached history.{}, and gives up its finest buckets early",
             shortage == Shortage::store ? "max_size" : "memory");
  }
  if (sacrifice->day) {
    log_info("history is full: erasing the day that starts at {}",
             format_time(sacrifice->day->from));
    erase_day(*sacrifice->day);
  } else {
    perform(sacrifice->track, sacrifice->chore);
  }
  const bool dropped = sacrifice->chore.kind == Chore::Kind::drop;
  const std::lock_guard lock(holdings_.mutex);
  if (dropped)
    archive_.health.evicted_buckets += std::max<size_t>(sacrifice->chore.pieces.size(), 1);
  return true;
}

}  // namespace netgist
