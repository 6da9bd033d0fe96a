#include "daemon/fleet/outbox.hpp"

#include <fmt/format.h>

#include "core/base/text.hpp"
#include "core/timeline/upkeep.hpp"
#include "daemon/log/log.hpp"

namespace netgist::daemon {
namespace {

// Beyond these, traffic waits as pieces, which can be merged if room runs out.
constexpr size_t most_queued_reports = 1024;
constexpr uint64_t most_queued_bytes = 4 << 20;

constexpr Duration heartbeat_interval = 1min;
constexpr Duration anomaly_update_interval = 10s;
constexpr size_t most_anomalies_in_a_report = 256;

std::string report_note(uint64_t number, const std::string& node) {
  return fmt::format("report/{:020}/{}", number, node);
}

Anomaly forwarded_as(const std::string& hub, Anomaly anomaly) {
  if (anomaly.node == hub && anomaly.origin.empty()) return anomaly;
  anomaly.origin = anomaly.observer();
  anomaly.node = hub;
  return anomaly;
}

}  // namespace

Outbox& Outbox::attach_to(History& history, const std::string& forwards_as) {
  Outbox* attached = nullptr;
  history.follow([&](HistoryState& state) {
    state.forwards_as = forwards_as;
    auto outbox = std::make_unique<Outbox>(state);
    attached = outbox.get();
    return outbox;
  });
  return *attached;
}

// Numbers start at the time, so that a store that was restored from a backup uses none again.
Outbox::Outbox(HistoryState& state)
    : state_(state),
      started_(std::chrono::system_clock::now()),
      last_number_(started_.time_since_epoch().count()) {
  for (const auto& [node, number] : state.notes.under("number/")) {
    last_number_ = std::max(last_number_, Cursor(number).u64());
  }
  for (const auto& [name, bytes] : state.notes.under("report/")) {
    const size_t slash = name.find('/');
    stored_number_ = parse_unsigned(name.substr(0, slash)).value_or(0);
    queue_.push_back({stored_number_, name.substr(slash + 1), bytes.size()});
    queued_bytes_ += bytes.size();
  }
  const bool stale = Forwarding::is_backlog_stale(state);
  if (stale) discard_backlog();
  if (state.forwards_as.empty()) {
    Forwarding::end(state);
  } else {
    forwarding_.emplace(state, stale);
  }
}

// Reports that are made already say where they came from, so a hub can judge them.
void Outbox::discard_backlog() {
  for (const auto& part : state_.parts) {
    while (part->take_outgoing()) state_.notes_rest_on_traffic = true;
  }
  uint64_t packets = 0;
  const std::lock_guard lock(state_.index.mutex);
  for (const auto& [name, track] : state_.index.tracks()) {
    if (name.role != Role::outbox) continue;
    for (const Level level : levels) {
      for (const Piece* piece : track.within(level)) {
        packets += piece->figures.scalars.volume.packets;
        state_.index.remove(name, *piece);
      }
    }
  }
  if (packets == 0) return;
  state_.notes_rest_on_traffic = true;
  log_warning(
      "publisher: {} packets waited from before fleet.forward was changed, and stay in this "
      "history only",
      format_count(packets));
}

void Outbox::note_update(const RemoteUpdate& update) {
  if (forwarding_) forwarding_->note_update(update);
}

void Outbox::note_anomaly(const std::string& name, AnomalyChange change) {
  state_.notes.put("unreported/" + name, "");
  if (change != AnomalyChange::updated) anomalies_sent_at_ = {};
}

void Outbox::dispatch(bool with_traffic) {
  dispatch_anomalies();
  if (!with_traffic) return;
  const bool traffic_due = !forwarding_ || is_forwarding_due();
  if (traffic_due) dispatch_traffic();
  const bool more_due = !has_room();
  if (!more_due && forwarding_) {
    dispatch_completeness(traffic_due);
  } else if (!more_due) {
    for (const std::string& node : state_.index.active) {
      dispatch_presence({Role::outbox, node}, progress_[node]);
    }
  }
  hurried_ &= more_due;
  const std::lock_guard lock(mutex_);
  more_due_ = more_due;
}

// A hub lets the shares of its nodes gather until a summary goes, so that they go merged.
bool Outbox::is_forwarding_due() {
  if (!has_room()) return false;
  if (hurried_ || forwarding_->are_shares_overdue()) return true;
  for (const auto& [name, track] : state_.index.tracks()) {
    if (name.role != Role::outbox) continue;
    Progress& progress = progress_[name.node];
    add_credit(progress);
    if (!next_cell(track, progress).empty()) return true;
  }
  return false;
}

void Outbox::dispatch_traffic() {
  dispatch_shares();
  if (forwarding_ && has_room()) forwarding_->note_shares_sent();
  for (bool any = true; any && has_room();) {
    any = false;
    for (const auto& [name, track] : state_.index.tracks()) {
      if (name.role != Role::outbox || !has_room()) continue;
      any |= dispatch_piece(name, track, progress_[name.node]);
    }
  }
}

// These go before the summaries, so that a hub never finds the flows of a summary missing.
void Outbox::dispatch_shares() {
  for (const auto& part : state_.parts) {
    while (has_room()) {
      auto share = part->take_outgoing();
      if (!share) break;
      state_.notes_rest_on_traffic = true;
      enqueue({.node = std::move(share->node), .shares = {{part->tag(), std::move(share->bytes)}}});
    }
  }
}

bool Outbox::awaits_storing() const {
  const std::lock_guard lock(mutex_);
  return !queue_.empty() && queue_.back().number > stored_number_;
}

bool Outbox::has_room() const {
  const std::lock_guard lock(mutex_);
  const uint64_t room = std::min(most_queued_bytes, state_.options.settings.max_size / 8);
  return queue_.size() < most_queued_reports && queued_bytes_ < room;
}

void Outbox::dispatch_anomalies() {
  const bool due = hurried_ || anomalies_sent_at_ == Clock::time_point{} ||
                   Clock::now() - anomalies_sent_at_ >= anomaly_update_interval;
  if (!due) return;
  std::map<std::string, Report> reports;
  for (const auto& [name, nothing] : state_.notes.under("unreported/")) {
    if (auto anomaly = state_.anomalies.get(name)) {
      if (!has_room()) continue;
      if (forwarding_) anomaly = forwarded_as(state_.forwards_as, std::move(*anomaly));
      Report& report = reports[anomaly->node];
      if (report.anomalies.size() == most_anomalies_in_a_report) enqueue(std::exchange(report, {}));
      report.node = anomaly->node;
      report.anomalies.push_back(std::move(*anomaly));
    }
    state_.notes.erase("unreported/" + name);
  }
  for (auto& [node, report] : reports) {
    if (!report.anomalies.empty()) enqueue(std::move(report));
  }
  anomalies_sent_at_ = Clock::now();
}

// A minute goes as soon as it is over. Amendments share what it leaves of the node's budget, and
// are merged while they wait. A hub first gathers its nodes, and never exceeds its budget for them.
Pieces Outbox::next_cell(const Track& track, const Progress& progress) const {
  const Time now = state_.index.now.value_or(earliest_time);
  const auto due = [&](const Piece* piece) {
    return hurried_ || piece->span.from >= progress.reported_to || progress.credit > 0 ||
           (!forwarding_ && std::chrono::abs(now - piece->arrived) >= quiet_time);
  };
  const Time gathered_to = forwarding_ && track.size() > 0 ? forwarding_->gathered_to() : now;
  for (const Level level : {Level::day, Level::hour, Level::ten_minutes, Level::minute}) {
    for (const Piece* piece = track.first(level); piece != nullptr;
         piece = track.first(level, piece->cell().to)) {
      const Pieces cell = track.within(level, piece->cell());
      const bool open = forwarding_ ? !forwarding_->is_gathered(cell, gathered_to)
                                    : level == Level::minute && piece->cell().contains(now);
      if ((hurried_ || !open) && std::ranges::all_of(cell, due)) return mergeable(cell);
    }
  }
  return {};
}

void Outbox::add_credit(Progress& progress) const {
  const int64_t budget =
      int64_t{max_published_bytes} * (forwarding_ ? forwarded_summaries_per_minute : 1);
  const Time minute = round_down(state_.index.now.value_or(earliest_time), 1min);
  if (std::exchange(progress.credited_at, minute) != minute) {
    progress.credit = std::min(progress.credit + budget, budget);
  }
}

bool Outbox::dispatch_piece(const TrackName& name, const Track& track, Progress& progress) {
  add_credit(progress);
  const Pieces pieces = next_cell(track, progress);
  if (pieces.empty()) return false;

  const Entry entry = fitted(name, pieces);
  // One node's wrong clock must not make the minutes of all others late.
  const Time end = forwarding_
                       ? std::min(round_up(entry.piece.span.to, 1min), forwarding_->gathered_to())
                       : entry.piece.cell().to;
  progress.reported_to = std::max(progress.reported_to, end);
  progress.credit = std::max(progress.credit - static_cast<int64_t>(entry.encoded->size()),
                             -int64_t{max_published_bytes});
  {
    const std::lock_guard lock(state_.index.mutex);
    for (const Piece* piece : pieces) state_.index.remove(name, *piece);
  }
  state_.notes_rest_on_traffic = true;
  enqueue({.node = name.node, .piece = entry.piece, .encoded = entry.encoded});
  return true;
}

// With smaller sketches where need be. The bounds then widen, and still hold.
Entry Outbox::fitted(const TrackName& name, const Pieces& pieces) {
  Merger merger(state_.seeds, state_.store ? &*state_.store : nullptr);
  SketchConfig shape = state_.shape;
  Entry entry{name, product_of({Chore::Kind::compact, pieces})};
  merger.merge_into(entry, state_.index.entries(name, pieces), shape);
  state_.report(merger.take_damage());

  while (entry.encoded->size() > max_published_bytes) {
    entry.piece.bytes = entry.encoded->size();
    const double factor = 0.97 * max_published_bytes / static_cast<double>(entry.piece.bytes);
    for (size_t* size : {&shape.counters, &shape.distinct_sample, &shape.record_sample}) {
      *size = static_cast<size_t>(static_cast<double>(*size) * factor) + 1;
    }
    merger.repack_into(entry, {entry}, shape);
  }
  return entry;
}

Time Outbox::unreported_from(const TrackName& name, const Progress& progress) const {
  const PieceIndex& index = state_.index;
  Time end = all_time.to;
  if (const auto track = index.tracks().find(name); track != index.tracks().end()) {
    for (const Level level : levels) {
      const Piece* unreported = track->second.first(level, progress.reported_to);
      if (unreported != nullptr) end = std::min(end, unreported->span.from);
    }
  }
  return end;
}

Presence Outbox::reported_presence(const TrackName& name, const Progress& progress) const {
  const auto presence = state_.index.presence.find(name);
  if (presence == state_.index.presence.end()) return {};
  return presence->second.within({earliest_time, unreported_from(name, progress)});
}

// While the broker is away, nothing is gained by queueing these.
bool Outbox::is_presence_due(const std::string& node, bool news, bool pressing) {
  const auto& reported_at = progress_[node].reported_at;
  const bool silent = !reported_at || Clock::now() - *reported_at >= heartbeat_interval;
  const std::lock_guard lock(mutex_);
  const bool waiting = std::ranges::count(queue_, node, &Queued::node) > 0;
  return (news && pressing) || ((news || silent) && !waiting);
}

void Outbox::dispatch_presence(const TrackName& name, const Progress& progress) {
  const bool news = reported_presence(name, progress) != progress.presence;
  if (is_presence_due(name.node, news, hurried_)) enqueue({.node = name.node});
}

// It goes through all nodes, so without traffic it is worked out only once a second.
void Outbox::dispatch_completeness(bool after_traffic) {
  if (std::exchange(completeness_at_, state_.index.now) == state_.index.now && !after_traffic)
    return;
  const TrackName name{Role::outbox, state_.forwards_as};
  Forwarding::Completeness found =
      forwarding_->completeness(unreported_from(name, progress_[name.node]));
  const bool news = found != completeness_ || state_.losses.has_unreported();
  if (!is_presence_due(name.node, news, after_traffic)) return;
  completeness_ = std::move(found);
  Report report{.node = name.node, .presence = completeness_.presence};
  if (!report.presence.spans().empty()) report.absences = completeness_.absences;
  enqueue(std::move(report));

  const auto track = state_.index.tracks().find(name);
  if ((track == state_.index.tracks().end() || track->second.size() == 0) &&
      state_.notes.under("unreported/").empty())
    forwarding_->note_nothing_waits();
}

void Outbox::enqueue(Report report) {
  Progress& progress = progress_[report.node];
  progress.reported_at = Clock::now();
  if (forwarding_) {
    report.lineage = forwarding_->lineage();
    report.losses = state_.losses.take_all_unreported(report.node);
  } else {
    report.presence = progress.presence = reported_presence({Role::outbox, report.node}, progress);
    report.losses = state_.losses.take_unreported(report.node, state_.index.active);
  }

  report.sender = state_.sender;
  report.lasting = state_.store.has_value();
  report.number = ++last_number_;
  report.previous = state_.notes.number("number/" + report.node);
  report.started = started_;
  report.made = std::chrono::system_clock::now();
  report.seed = state_.shape.seed.fingerprint();

  std::string bytes = pack_report(report);
  const std::lock_guard lock(mutex_);
  queue_.push_back({report.number, report.node, bytes.size()});
  queued_bytes_ += bytes.size();
  state_.notes.put_number("number/" + report.node, report.number);
  state_.notes.put(report_note(report.number, report.node), std::move(bytes));
}

void Outbox::note_stored() {
  const std::lock_guard lock(mutex_);
  stored_number_ = last_number_;
  ready_.notify_all();
}

std::optional<Outgoing> Outbox::next(Duration patience) {
  std::unique_lock lock(mutex_);
  const auto ready = [&] { return !queue_.empty() && queue_.front().number <= stored_number_; };
  if (!ready_.wait_for(lock, patience, ready)) return std::nullopt;
  const Queued& oldest = queue_.front();
  return Outgoing{oldest.node, oldest.number,
                  state_.notes.get(report_note(oldest.number, oldest.node)).value_or("")};
}

void Outbox::remove(const Outgoing& report) {
  const std::lock_guard lock(mutex_);
  if (queue_.empty() || queue_.front().number != report.number) return;
  state_.notes.erase(report_note(report.number, report.node));
  queued_bytes_ -= queue_.front().bytes;
  queue_.pop_front();
}

OutboxStatus Outbox::backlog() const {
  OutboxStatus backlog;
  {
    const std::lock_guard lock(mutex_);
    backlog = {
        .bytes = queued_bytes_, .reports = queue_.size(), .settled = queue_.empty() && !more_due_};
  }
  const std::lock_guard lock(state_.index.mutex);
  for (const auto& [name, track] : state_.index.tracks()) {
    if (name.role != Role::outbox) continue;
    backlog.reports += track.size();
    for (const Level level : levels) {
      for (const Piece* piece : track.within(level)) backlog.bytes += piece->bytes;
    }
  }
  return backlog;
}

}  // namespace netgist::daemon
