#include "daemon/fleet/forwarding.hpp"

#include <algorithm>

namespace netgist::daemon {
namespace {

constexpr const char* forwarding_note = "forwarding";

// Reports come in bursts. A cell that has had none for so long is likely to be whole.
constexpr Duration burst_pause = 2s;

constexpr size_t most_absences_in_a_report = 256;

// Calls visit(name, presence) for each node of the fleet, and for each that the hub itself watches.
void for_each_member(const PieceIndex& index, auto visit) {
  for (const auto& [name, presence] : index.presence) {
    const bool member = name.role == Role::remote
                            ? index.tracks().contains(name)
                            : name.role == Role::local && index.active.contains(name.node);
    if (member && !presence.spans().empty()) visit(name, presence);
  }
}

// As the hub's own answers have them: nothing is lost by a node that has yet to join.
std::vector<Period> gaps_of_member(const Presence& presence, Time end) {
  std::vector<Period> gaps = presence.gaps_in({presence.extent().to, end});
  const std::vector<Period>& spans = presence.spans();
  for (size_t i = 1; i < spans.size(); ++i) gaps.push_back({spans[i - 1].to, spans[i].from});
  return gaps;
}

}  // namespace

bool Forwarding::is_backlog_stale(const HistoryState& state) {
  const bool forwarded = state.notes.get(forwarding_note).has_value();
  if (state.forwards_as.empty()) return forwarded;
  return !forwarded || state.notes.get(unforwarded_note).has_value();
}

void Forwarding::end(HistoryState& state) { state.notes.erase(forwarding_note); }

Forwarding::Forwarding(HistoryState& state, bool anew) : state_(state) {
  if (anew || !deserialize(state.notes.get(forwarding_note).value_or(""), note_)) {
    const Period held = state.index.calendar().extent();
    const Time clock = round_up(std::chrono::system_clock::now(), 1min);
    note_ = {.since = held.empty() ? earliest_time : std::min(round_up(held.to, 1min), clock)};
    note_.told_to = note_.since;
  }
  note_.lineage.pass(state.sender);
  state.notes.erase(unforwarded_note);
  save();
}

void Forwarding::save() { state_.notes.put(forwarding_note, serialize(note_)); }

void Forwarding::note_update(const RemoteUpdate& update) {
  Lineage& lineage = note_.lineage;
  if (std::exchange(lineage.stream, update.stream) != update.stream)
    lineage.first = lineage.last = update.sequence;
  lineage.last = std::max(lineage.last, update.sequence);
  lineage.pass(update.stream);
  for (const uint64_t id : update.passed) lineage.pass(id);
  save();

  if (!update.shares.empty() && !shares_since_) shares_since_ = now();
  if (!update.piece) return;
  std::erase_if(arrivals_, [&](const auto& each) {
    return std::chrono::abs(now() - each.second.to) >= burst_pause;
  });
  arrivals_.try_emplace(update.piece->cell().from, Period{now(), now()}).first->second.to = now();
}

void Forwarding::note_nothing_waits() {
  if (shares_since_) return;
  Lineage& lineage = note_.lineage;
  std::erase_if(lineage.passed,
                [&](uint64_t id) { return id != lineage.stream && id != state_.sender; });
  save();
}

Time Forwarding::gathered_to() const {
  if (!state_.index.now) return earliest_time;
  const Time minute = round_down(now(), 1min);
  if (now() >= minute + patience) return minute;
  bool awaited = now() < minute + burst_pause;
  for_each_member(state_.index, [&](const TrackName&, const Presence& presence) {
    awaited |= Period{minute - 1min, minute}.contains(presence.extent().to);
  });
  return awaited ? std::max(minute - 1min, earliest_time) : minute;
}

// Traffic that a wrong clock has dated ahead does not wait for its time.
bool Forwarding::is_gathered(const Pieces& cell, Time gathered_to) const {
  const bool still_open = std::ranges::any_of(cell, [&](const Piece* piece) {
    return piece->span.to > gathered_to && piece->span.to <= now() + 2min;
  });
  if (still_open || !state_.index.now) return false;
  const auto found = arrivals_.find(cell.front()->cell().from);
  return found == arrivals_.end() || std::chrono::abs(now() - found->second.to) >= burst_pause ||
         now() - found->second.from >= patience;
}

bool Forwarding::are_shares_overdue() const {
  return shares_since_ && std::chrono::abs(now() - *shares_since_) >= 1min;
}

Forwarding::Completeness Forwarding::completeness(Time sent_to) {
  const PieceIndex& index = state_.index;
  Period watched;
  for_each_member(index, [&](const TrackName&, const Presence& presence) {
    watched = hull(watched, presence.extent());
  });
  if (watched.empty()) return {};
  note_.told_to = std::max(note_.told_to, std::min({watched.to, gathered_to(), sent_to}));
  save();

  const Period told{std::max(note_.since, watched.from), note_.told_to};
  // The hub above may keep more days, and must not forget what they lack when this one does.
  const Time remembered_from = round_down(index.calendar().extent().from, 24h);
  Completeness found{.absences = {std::max(told.from, remembered_from)}};
  found.presence.add(told);
  const auto lack = [&](const Period& period) {
    const Period part{std::max(period.from, told.from), std::min(period.to, told.to)};
    if (!part.empty())
      add_loss(found.absences.losses, {part, state_.forwards_as, LossCause::not_running});
  };
  for_each_member(index, [&](const TrackName& name, const Presence& presence) {
    // The hub's own nodes are watched up to now, whatever was last noted.
    const Time end = name.role == Role::local ? earliest_time : told.to;
    std::ranges::for_each(gaps_of_member(presence, end), lack);
  });
  for (const Loss& loss : state_.losses.absences()) lack(loss.period);
  for (const auto& [name, track] : index.tracks()) {
    if (name.role != Role::outbox) continue;
    for (const Level level : levels) {
      for (const Piece* piece : track.within(level)) lack(piece->span);
    }
  }
  coarsen(found.absences.losses, most_absences_in_a_report);
  return found;
}

}  // namespace netgist::daemon
