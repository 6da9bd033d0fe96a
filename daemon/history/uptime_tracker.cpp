#include "daemon/history/uptime_tracker.hpp"

#include "daemon/log/log.hpp"

namespace netgist::daemon {
namespace {

constexpr Duration clock_tolerance = 5min;

}  // namespace

UptimeTracker::UptimeTracker(HistoryState& state)
    : state_(state), index_(state.index), earlier_(index_.presence) {}

void UptimeTracker::note_time(Time now) {
  live_ = std::chrono::abs(now - std::chrono::system_clock::now()) < clock_tolerance;
}

void UptimeTracker::note_update(const RemoteUpdate& update) {
  const TrackName name{Role::remote, update.node};
  Presence presence;
  if (const auto known = index_.presence.find(name); known != index_.presence.end()) {
    // A node whose clock was ahead takes that back.
    presence =
        known->second.within({earliest_time, std::max(update.presence.extent().to, update.made)});
  }
  presence.add(update.presence);
  state_.save_presence(name, presence);
  silent_since_.erase(update.node);
}

// A gap between two files is no news, so locally only a live daemon's presence is kept.
void UptimeTracker::record(bool exactly) {
  if (!index_.now && added_.empty()) return;
  Period run = hull(index_.run, added_);
  if (live_) run = {run.empty() ? *index_.now : std::min(run.from, *index_.now), *index_.now};
  const Time minute = round_down(live_ || !index_.now ? run.to : *index_.now, 1min);
  if (std::exchange(recorded_at_, minute) == minute && !exactly) return;
  if (!exactly) run.to = minute;

  for (const std::string& node : index_.active) {
    if (live_ && index_.imported.contains(node)) continue;
    for (const Role role : {Role::local, Role::outbox}) {
      if (role == Role::local ? !live_ : !state_.follower) continue;
      const auto earlier = earlier_.find({role, node});
      Presence presence = earlier == earlier_.end() ? Presence{} : earlier->second;
      presence.add(run);
      state_.save_presence({role, node}, presence);
    }
  }
}

void UptimeTracker::end_anomalies_of_silent_nodes() {
  if (!index_.now) return;
  const Time minute = round_down(*index_.now, 1min);
  if (std::exchange(called_at_, minute) == minute) return;
  for (Anomaly& anomaly : state_.anomalies.list({.period = {minute, all_time.to}})) {
    const auto presence = index_.presence.find({Role::remote, anomaly.node});
    if (!anomaly.active() || presence == index_.presence.end() ||
        index_.active.contains(anomaly.node)) {
      continue;
    }
    const Time since = silent_since_.try_emplace(anomaly.node, minute).first->second;
    if (minute - since < longest_silence) continue;
    log_warning("hub: node {} is silent, so its anomaly {} is taken to have ended", anomaly.node,
                anomaly.id);
    anomaly.end = std::max(anomaly.detected, presence->second.extent().to);
    state_.put_remote_anomaly(anomaly);
  }
}

}  // namespace netgist::daemon
