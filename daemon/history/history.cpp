#include "daemon/history/history.hpp"

#include <future>
#include <thread>

#include <fmt/format.h>
#include <pthread.h>

#include "core/base/text.hpp"
#include "daemon/history/compactor.hpp"
#include "daemon/history/scoped_tracks.hpp"
#include "daemon/history/selector.hpp"
#include "daemon/log/log.hpp"
#include "daemon/store/salvage.hpp"

namespace netgist::daemon {
namespace {

uint64_t bytes_in_memory(const Summary& summary) {
  uint64_t bytes = sizeof summary;
  for (const KeyCounts& counts : summary.keys) {
    bytes += std::span(counts.held).size_bytes() + std::span(counts.evicted).size_bytes();
  }
  for (const RecordSample& sample : summary.samples) bytes += sample.items().size_bytes();
  return bytes;
}

// Of a run of quiet seconds, whose sample has every packet.
Volume busiest_second(std::span<const Record> packets) {
  std::array<Volume, 60> seconds{};
  for (const Record& packet : packets)
    seconds[packet.time.time_since_epoch() % 1min / 1s] += packet.volume();
  return {std::ranges::max(seconds, {}, &Volume::packets).packets,
          std::ranges::max(seconds, {}, &Volume::bytes).bytes};
}

Entry entry_of(const std::string& node, Period period, const Summary& summary,
               const Scalars& scalars) {
  const bool is_second = period.length() == 1s;
  Entry entry{{Role::local, node},
              {.level = is_second ? Level::second : Level::minute,
               .span = period,
               .seed = summary.seed.fingerprint(),
               .figures = {scalars}}};
  // What a file skips before its first Record has no time. Its source's status counts it.
  const bool timeless = period.from == earliest_time && summary.totals.volume.packets == 0;
  if (summary.totals == Totals{} || timeless) return entry;
  entry.piece.figures.scalars.volume = summary.totals.volume;
  const RecordSample& sample = summary.sample(Measure::packets);
  const bool has_every_packet =
      summary.totals.flow_records == 0 && sample.size() == summary.totals.volume.packets;
  entry.piece.figures.peak = has_every_packet && !is_second ? busiest_second(sample.items())
                                                            : combined_figures({&entry.piece}).peak;
  entry.encoded = std::make_shared<EncodedSummary>(
      encode_summary(summary, is_second ? Compress::no : Compress::if_large));
  return entry;
}

std::string state_note(const std::string& name) { return "state/" + name; }

}  // namespace

struct History::Impl {
  explicit Impl(const HistoryOptions& options) : state(options) {}

  // Has the thread do the job, and waits for it. False if it was not done.
  bool call(const std::function<bool()>& job) {
    auto task = std::make_shared<std::packaged_task<bool()>>(job);
    std::future<bool> done = task->get_future();
    return inbox.push_urgent([task] { (*task)(); }) && done.get();
  }

  HistoryState state;
  std::atomic<bool> checkpoint_under_way = false;  // Of files.
  Inbox inbox;

  Compactor compactor{state, inbox};
  std::thread thread;
  std::once_flag closing;
  bool closed_cleanly = true;
};

History::History(const HistoryOptions& options) : impl_(std::make_unique<Impl>(options)) {
  if (options.read_only) {
    impl_->inbox.close();
    return;
  }
  impl_->thread = std::thread([impl = impl_.get()] {
    pthread_setname_np(pthread_self(), "history");
    impl->compactor.run();
  });
}

History::~History() { close(); }

const SketchConfig& History::shape() const { return impl_->state.shape; }

void History::add(const std::string& node, Period period,
                  const std::shared_ptr<const Summary>& summary, const Scalars& scalars,
                  WhenFull when_full) {
  if (summary->seed != shape().seed) throw Failure("a summary of another seed cannot be added");
  period = {round_down(period.from, 1s), round_up(period.to, 1s)};
  if (period.empty() || !cell_at(Level::minute, period.from).contains(period)) {
    throw Failure("a summary can only be added for a period within one minute");
  }
  const auto packing = [&](std::shared_ptr<const Summary> added, const Scalars& figures) {
    return [&compactor = impl_->compactor, node, period, added = std::move(added), figures] {
      compactor.add(entry_of(node, period, *added, figures));
    };
  };
  Inbox& inbox = impl_->inbox;
  if (when_full == WhenFull::wait) {
    // Who can wait can pack too, which leaves the thread to its roll-ups.
    const Entry entry = entry_of(node, period, *summary, scalars);
    const uint64_t bytes = sizeof entry + (entry.encoded ? entry.encoded->size() : 0);
    if (inbox.push_or_wait([&compactor = impl_->compactor, entry] { compactor.add(entry); }, bytes))
      return;
  } else if (inbox.push_unless_full(packing(summary, scalars), bytes_in_memory(*summary))) {
    return;
  }
  const Totals& totals = summary->totals;
  if (totals.volume.packets == 0) return;
  lose({{period, node, LossCause::history, totals.volume.packets, LossUnit::packets}});
  // The later parts of long flows are no records of their own.
  if (impl_->state.dropped_records.fetch_add(std::max<uint64_t>(totals.records, 1)) == 0)
    log_error("history cannot keep up, and drops traffic; is the disk slow?");
}

void History::lose(Losses losses) { lose(LossReport{.lost = std::move(losses)}); }

void History::lose(const LossReport& report) { impl_->state.losses.add(report); }

void History::begin_live_run(const std::vector<std::string>& nodes) {
  impl_->state.losses.begin_run(nodes, std::chrono::system_clock::now());
}

void History::advance(Time now, Pace pace) {
  now = round_down(std::clamp(now, all_time.from, all_time.to), 1s);
  impl_->inbox.push([&compactor = impl_->compactor, now, pace] { compactor.advance(now, pace); });
}

void History::flush() {
  impl_->call([] { return true; });
}

bool History::store() {
  return impl_->call([&] { return impl_->compactor.store_everything(); });
}

void History::await_checkpoint(Pace pace) {
  impl_->inbox.push([&compactor = impl_->compactor, pace] { compactor.await_checkpoint(pace); });
}

bool History::wants_checkpoint() const {
  return !impl_->checkpoint_under_way && impl_->state.wants_checkpoint;
}

void History::checkpoint(Pace pace, std::vector<std::function<void()>> jobs) {
  // It is over when the job is gone, whether that was done, threw or was refused.
  std::shared_ptr<std::atomic<bool>> under_way;
  if (pace == Pace::files) {
    std::atomic<bool>& flag = impl_->checkpoint_under_way;
    while (flag.exchange(true)) flag.wait(true);
    under_way.reset(&flag, [](std::atomic<bool>* own) {
      *own = false;
      own->notify_all();
    });
  }
  impl_->inbox.push_urgent(
      [&compactor = impl_->compactor, pace, jobs = std::move(jobs), under_way] {
        for (const auto& job : jobs) job();
        compactor.checkpoint(pace);
      });
}

void History::attach(std::unique_ptr<HistoryPart> part) {
  HistoryState& state = impl_->state;
  const auto load = [&] {
    if (state.store)
      state.store->with_database("read", [&](sqlite::Database& database) { part->load(database); });
    state.parts.push_back(std::move(part));
    return true;
  };
  if (!(state.options.read_only ? load() : impl_->call(load)))
    throw Failure("the history is closed");
}

std::span<const std::unique_ptr<HistoryPart>> History::parts() const { return impl_->state.parts; }

std::shared_ptr<sqlite::Database> History::snapshot() const {
  HistoryState& state = impl_->state;
  if (!state.store) return nullptr;
  if (state.options.read_only) {
    return {std::make_shared<std::unique_lock<std::mutex>>(state.store_mutex),
            &state.store->database()};
  }
  const auto own = std::make_shared<Store>(Store::open_to_read(state.options.settings.data_dir));
  return {own, &own->database()};
}

bool History::close() {
  std::call_once(impl_->closing, [&] {
    if (!impl_->thread.joinable()) return;
    try {
      impl_->closed_cleanly = impl_->call([&] { return impl_->compactor.store_last(); });
    } catch (const std::exception& error) {
      log_error("history: {}", error.what());
      impl_->closed_cleanly = false;
    }
    impl_->inbox.close();
    impl_->thread.join();
  });
  return impl_->closed_cleanly;
}

Selected History::select(const Scope& scope, Parts parts) const {
  return select_from(impl_->state, scope, parts);
}

Series History::series(const SeriesRequest& request) const {
  return series_from(impl_->state, request);
}

Losses History::losses(const Scope& scope) const { return losses_from(impl_->state, scope); }

LossCounters History::loss_counters() const { return impl_->state.losses.counters(); }

void History::declare_node(const std::string& node, Pace pace) {
  impl_->call([&] {
    impl_->compactor.declare(node, pace);
    return true;
  });
}

std::vector<std::string> History::nodes() const {
  const std::lock_guard lock(impl_->state.index.mutex);
  return nodes_of(impl_->state.index);
}

std::vector<NodeActivity> History::activity() const {
  const PieceIndex& index = impl_->state.index;
  const std::lock_guard lock(index.mutex);
  std::vector<NodeActivity> activity;
  for (const auto& [name, track] : index.tracks()) {
    if (name.role != Role::local && name.role != Role::remote) continue;
    const Piece* newest = nullptr;
    for (const Level level : {Level::second, Level::minute}) {
      const Piece* last = track.last(level);
      if (last != nullptr && (newest == nullptr || last->span.to > newest->span.to)) newest = last;
    }
    if (newest == nullptr) continue;
    const Pieces pieces = track.within(newest->level, newest->cell());
    Period span;
    for (const Piece* piece : pieces) span = hull(span, piece->span);
    activity.push_back({name.node, span, combined_figures(pieces).scalars});
  }
  return activity;
}

Period History::extent() const {
  const std::lock_guard lock(impl_->state.index.mutex);
  return extent_of(impl_->state.index);
}

Time History::present() const {
  const PieceIndex& index = impl_->state.index;
  const std::lock_guard lock(index.mutex);
  const Time end = extent_of(index).to;
  const Time limit = round_up(std::chrono::system_clock::now(), 1min);
  return end <= limit ? end : newest_traffic_until(index, limit).value_or(end);
}

std::map<std::string, Time> History::first_days() const {
  const PieceIndex& index = impl_->state.index;
  const std::lock_guard lock(index.mutex);
  std::map<std::string, Time> days;
  for (const auto& [track, calendar] : index.calendars()) {
    const auto day = calendar.first_day();
    if (day && track.role == Role::local) days[track.node] = day->from;
  }
  return days;
}

std::vector<std::string> History::store_warnings() const {
  if (data_dir().empty()) return {};
  const HistoryStatus held = status();
  std::vector<std::string> warnings;
  if (!held.problem.empty()) warnings.push_back("history is not being stored: " + held.problem);
  if (!held.damage.empty())
    warnings.push_back("the store is damaged: " + held.damage + "; run `netgist repair`");
  if (held.reach_days < held.wanted_days) {
    warnings.push_back(fmt::format(
        "at this traffic, history.max_size holds about {} days, not the {} of history.keep_days",
        held.reach_days, held.wanted_days));
  }
  if (held.log_overlong) {
    warnings.push_back(
        "a program that reads the store has not finished, so its write-ahead log has grown to " +
        format_scaled(static_cast<double>(held.log_bytes), "B"));
  }
  for (const std::string& path : stores_set_aside(data_dir()))
    warnings.push_back("a damaged store was set aside as " + printable(path) +
                       "; remove it when you need it no more");
  return warnings;
}

const std::string& History::data_dir() const { return impl_->state.options.settings.data_dir; }

HistoryStatus History::status() const {
  const HistoryState& state = impl_->state;
  const uint64_t damaged = state.damaged_summaries();
  const PieceIndex& index = state.index;
  const std::lock_guard lock(index.mutex);
  HistoryStatus status = state.health;
  status.period = extent_of(index);
  status.wanted_days = state.notes.number("days/wanted");
  status.reach_days = state.notes.number("days/reach");
  status.memory_bytes = index.memory_bytes();
  if (!state.store) status.bytes = status.memory_bytes;
  status.unstored_bytes = index.unstored_bytes();
  for (const auto& [name, track] : index.tracks()) status.buckets += track.size();
  status.damaged_summaries = damaged + index.unreadable().size();
  status.dropped_records = state.dropped_records;
  return status;
}

void History::save_state(const std::string& name, std::string bytes) {
  impl_->state.notes.put(state_note(name), std::move(bytes));
}

void History::erase_state(const std::string& name) { impl_->state.notes.erase(state_note(name)); }

std::optional<std::string> History::load_state(const std::string& name) const {
  return impl_->state.notes.get(state_note(name));
}

std::map<std::string, std::string> History::load_states(const std::string& prefix) const {
  return impl_->state.notes.under(state_note(prefix));
}

void History::put_anomaly(const Anomaly& anomaly) {
  const AnomalyChange change = impl_->state.anomalies.put(anomaly);
  impl_->inbox.push([&state = impl_->state, name = AnomalyLog::name_of(anomaly), change] {
    if (state.follower) state.follower->note_anomaly(name, change);
  });
}

std::vector<Anomaly> History::anomalies(const Scope& scope) const {
  return impl_->state.anomalies.list(scope);
}

void History::follow(const std::function<std::unique_ptr<HistoryFollower>(HistoryState&)>& make) {
  const bool made = impl_->call([&] {
    impl_->state.follower = make(impl_->state);
    impl_->state.losses.start_publishing(!impl_->state.forwards_as.empty());
    for (const auto& part : parts()) part->start_publishing(impl_->state.forwards_as);
    return true;
  });
  if (!made) throw Failure("a history that is closed cannot be followed");
}

void History::receive(std::shared_ptr<const RemoteUpdate> update,
                      std::map<std::string, std::string> states) {
  uint64_t bytes = sizeof(RemoteUpdate) + (update && update->piece ? update->encoded->size() : 0);
  if (update) {
    for (const auto& [tag, share] : update->shares) bytes += share.size();
  }
  impl_->inbox.push_or_wait(
      [this, update = std::move(update), states = std::move(states)] {
        if (update) impl_->compactor.receive(*update);
        impl_->state.notes_rest_on_traffic = true;
        for (const auto& [name, content] : states) save_state(name, content);
      },
      bytes);
}

uint64_t History::sender() const { return impl_->state.sender; }

bool History::counts_locally(const std::string& node) const {
  const PieceIndex& index = impl_->state.index;
  const std::lock_guard lock(index.mutex);
  const auto track = index.tracks().find({Role::local, node});
  return index.active.contains(node) && track->second.size() > 0;
}

}  // namespace netgist::daemon
