#include "daemon/history/history.hpp"

#include <future>
#include <thread>

#include <pthread.h>

#include "daemon/history/keeper.hpp"
#include "daemon/history/selector.hpp"
#include "daemon/history/view.hpp"
#include "daemon/service/log.hpp"

namespace netgist {
namespace {

uint64_t bytes_in_memory(const Summary& summary) {
  uint64_t bytes = sizeof summary;
  for (const KeyCounts& counts : summary.keys) {
    bytes += std::span(counts.held).size_bytes() + std::span(counts.evicted).size_bytes();
  }
  for (const RecordSample& sample : summary.samples) bytes += sample.items().size_bytes();
  return bytes;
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
  entry.piece.figures.peak = combined_figures({&entry.piece}).peak;
  entry.parcel =
      std::make_shared<Parcel>(wrap(summary, is_second ? Compress::no : Compress::if_large));
  return entry;
}

std::string state_note(const std::string& name) { return "state/" + name; }

}  // namespace

struct History::State {
  explicit State(const HistoryOptions& options) : archive(options) {}

  // Has the thread do the job, and waits for it. False if it was not done.
  bool call(const std::function<bool()>& job) {
    auto task = std::make_shared<std::packaged_task<bool()>>(job);
    std::future<bool> done = task->get_future();
    return inbox.push_urgent([task] { (*task)(); }) && done.get();
  }

  Archive archive;
  Inbox inbox;
  Outbox outbox{archive};
  Keeper keeper{archive, inbox, outbox};
  std::thread thread;
  std::once_flag closing;
  bool closed_cleanly = true;
};

History::History(const HistoryOptions& options) : state_(std::make_unique<State>(options)) {
  if (options.read_only) {
    state_->inbox.close();
    return;
  }
  state_->thread = std::thread([state = state_.get()] {
    pthread_setname_np(pthread_self(), "history");
    state->keeper.run();
  });
}

History::~History() { close(); }

const Shape& History::shape() const { return state_->archive.shape; }

void History::add(const std::string& node, Period period,
                  const std::shared_ptr<const Summary>& summary, const Scalars& scalars,
                  WhenFull when_full) {
  if (summary->seed != shape().seed) throw Failure("a summary of another seed cannot be added");
  period = {round_down(period.from, 1s), round_up(period.to, 1s)};
  if (period.empty() || !cell_at(Level::minute, period.from).contains(period)) {
    throw Failure("a summary can only be added for a period within one minute");
  }
  const auto packing = [&](std::shared_ptr<const Summary> added, const Scalars& figures) {
    return [&keeper = state_->keeper, node, period, added = std::move(added), figures] {
      keeper.add(entry_of(node, period, *added, figures));
    };
  };
  Inbox& inbox = state_->inbox;
  if (when_full == WhenFull::wait) {
    // Who can wait can pack too, which leaves the thread to its roll-ups.
    const Entry entry = entry_of(node, period, *summary, scalars);
    const uint64_t bytes = sizeof entry + (entry.parcel ? entry.parcel->size() : 0);
    if (inbox.push_or_wait([&keeper = state_->keeper, entry] { keeper.add(entry); }, bytes)) return;
  } else if (inbox.push_unless_full(packing(summary, scalars), bytes_in_memory(*summary))) {
    return;
  }
  const uint64_t records = summary->totals.records;
  // What is left in its place makes the answers for its period say so.
  if (state_->archive.dropped_records.fetch_add(records) == 0 && records > 0) {
    log_error("history cannot keep up, and drops traffic; is the disk slow?");
  }
  auto loss = std::make_shared<Summary>(Summary{.seed = shape().seed});
  loss->totals.dropped = summary->totals.dropped + records;
  inbox.push(packing(std::move(loss), {}));
}

void History::advance(Time now) {
  now = round_down(std::clamp(now, all_time.from, all_time.to), 1s);
  state_->inbox.push([&keeper = state_->keeper, now] { keeper.advance(now); });
}

void History::flush() {
  state_->call([] { return true; });
}

bool History::store() {
  return state_->call([&] { return state_->keeper.store_everything(); });
}

bool History::close() {
  std::call_once(state_->closing, [&] {
    if (!state_->thread.joinable()) return;
    try {
      state_->closed_cleanly = store();
    } catch (const std::exception& error) {
      log_error("history: {}", error.what());
      state_->closed_cleanly = false;
    }
    state_->inbox.close();
    state_->thread.join();
  });
  return state_->closed_cleanly;
}

Selected History::select(const Scope& scope, Parts parts) const {
  return select_from(state_->archive, scope, parts);
}

Series History::series(const SeriesRequest& request) const {
  return series_from(state_->archive, request);
}

void History::declare_node(const std::string& node) {
  state_->call([&] {
    state_->keeper.declare(node);
    return true;
  });
}

std::vector<std::string> History::nodes() const {
  const std::lock_guard lock(state_->archive.holdings.mutex);
  return nodes_of(state_->archive.holdings);
}

std::vector<NodeActivity> History::activity() const {
  const Holdings& holdings = state_->archive.holdings;
  const std::lock_guard lock(holdings.mutex);
  std::vector<NodeActivity> activity;
  for (const auto& [name, track] : holdings.tracks()) {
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
  const std::lock_guard lock(state_->archive.holdings.mutex);
  return extent_of(state_->archive.holdings);
}

HistoryStatus History::status() const {
  const Archive& archive = state_->archive;
  const uint64_t damaged = archive.damaged_summaries();
  const Holdings& holdings = archive.holdings;
  const std::lock_guard lock(holdings.mutex);
  HistoryStatus status = archive.health;
  status.period = extent_of(holdings);
  status.memory_bytes = holdings.memory_bytes();
  if (!archive.store) status.bytes = status.memory_bytes;
  status.unstored_bytes = holdings.unstored_bytes();
  for (const auto& [name, track] : holdings.tracks()) status.buckets += track.size();
  status.damaged_summaries = damaged + holdings.unreadable().size();
  status.dropped_records = archive.dropped_records;
  return status;
}

void History::save_state(const std::string& name, std::string bytes) {
  state_->archive.notes.put(state_note(name), std::move(bytes));
}

std::optional<std::string> History::load_state(const std::string& name) const {
  return state_->archive.notes.get(state_note(name));
}

std::map<std::string, std::string> History::load_states(const std::string& prefix) const {
  return state_->archive.notes.under(state_note(prefix));
}

void History::put_anomaly(const Anomaly& anomaly) {
  const AnomalyChange change = state_->archive.anomalies.put(anomaly);
  if (!state_->archive.options.publish) return;
  state_->inbox.push([&outbox = state_->outbox, name = AnomalyLog::name_of(anomaly), change] {
    outbox.note_anomaly(name, change);
  });
}

std::vector<Anomaly> History::anomalies(const Scope& scope) const {
  return state_->archive.anomalies.list(scope);
}

std::optional<Outgoing> History::next_outgoing(Duration patience) {
  return state_->outbox.next(patience);
}

void History::published(const Outgoing& report) { state_->outbox.remove(report); }

OutboxStatus History::backlog() const { return state_->outbox.backlog(); }

void History::receive(std::shared_ptr<const Report> report,
                      std::map<std::string, std::string> states) {
  const uint64_t bytes = sizeof(Report) + (report && report->piece ? report->parcel->size() : 0);
  state_->inbox.push_or_wait(
      [this, report = std::move(report), states = std::move(states)] {
        if (report) state_->keeper.receive(*report);
        for (const auto& [name, content] : states) save_state(name, content);
      },
      bytes);
}

uint64_t History::sender() const { return state_->archive.sender; }

bool History::counts_locally(const std::string& node) const {
  const Holdings& holdings = state_->archive.holdings;
  const std::lock_guard lock(holdings.mutex);
  const auto track = holdings.tracks().find({Role::local, node});
  return holdings.active.contains(node) && track->second.size() > 0;
}

}  // namespace netgist
