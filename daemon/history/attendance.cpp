#include "daemon/history/attendance.hpp"

#include "daemon/service/log.hpp"

namespace netgist {
namespace {

constexpr Duration clock_tolerance = 5min;

}  // namespace

Attendance::Attendance(Archive& archive)
    : archive_(archive), holdings_(archive.holdings), earlier_(holdings_.presence) {}

void Attendance::note_time(Time now) {
  live_ = std::chrono::abs(now - std::chrono::system_clock::now()) < clock_tolerance;
}

void Attendance::note_report(const Report& report) {
  const TrackName name{Role::remote, report.node};
  Presence presence;
  if (const auto known = holdings_.presence.find(name); known != holdings_.presence.end()) {
    // A node whose clock was ahead takes that back.
    presence =
        known->second.within({earliest_time, std::max(report.presence.extent().to, report.made)});
  }
  presence.add(report.presence);
  archive_.save_presence(name, presence);
  silent_since_.erase(report.node);
}

// A gap between two files is no news, so locally only a live daemon's presence is kept.
void Attendance::record(bool exactly) {
  if (!holdings_.now && added_.empty()) return;
  Period run = hull(holdings_.run, added_);
  if (live_) run = {std::min(run.from, *holdings_.now), *holdings_.now};
  const Time minute = round_down(live_ || !holdings_.now ? run.to : *holdings_.now, 1min);
  if (std::exchange(recorded_at_, minute) == minute && !exactly) return;
  if (!exactly) run.to = minute;

  for (const std::string& node : holdings_.active) {
    for (const Role role : {Role::local, Role::outbox}) {
      if (role == Role::local ? !live_ : !archive_.options.publish) continue;
      const auto earlier = earlier_.find({role, node});
      Presence presence = earlier == earlier_.end() ? Presence{} : earlier->second;
      presence.add(run);
      archive_.save_presence({role, node}, presence);
    }
  }
}

void Attendance::end_anomalies_of_silent_nodes() {
  if (!holdings_.now) return;
  const Time minute = round_down(*holdings_.now, 1min);
  if (std::exchange(called_at_, minute) == minute) return;
  for (Anomaly& anomaly : archive_.anomalies.list({.period = {minute, all_time.to}})) {
    const auto presence = holdings_.presence.find({Role::remote, anomaly.node});
    if (!anomaly.active() || presence == holdings_.presence.end() ||
        holdings_.active.contains(anomaly.node)) {
      continue;
    }
    const Time since = silent_since_.try_emplace(anomaly.node, minute).first->second;
    if (minute - since < longest_silence) continue;
    log_warning("hub: node {} is silent, so its anomaly {} is taken to have ended", anomaly.node,
                anomaly.id);
    anomaly.end = std::max(anomaly.detected, presence->second.extent().to);
    archive_.anomalies.put(anomaly);
  }
}

}  // namespace netgist
