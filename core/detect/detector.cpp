#include "core/detect/detector.hpp"

#include <utility>

#include "core/base/error.hpp"
#include "core/detect/flood/flood_watch.hpp"
#include "core/detect/limit/limit_watch.hpp"
#include "core/detect/scan_watch.hpp"
#include "core/detect/shift_watch.hpp"
#include "core/detect/traffic/conversation_memory.hpp"
#include "core/detect/traffic/long_baseline.hpp"

namespace netgist {
namespace {

using Events = std::vector<AnomalyEvent>;

// A second with fewer packets holds nothing to report.
constexpr double least_judged_packets = detection::SlowProbers::least_rate + 1;
// So many show the rate of a capture that is shorter than a second.
constexpr double least_timed_packets = 100;
constexpr double stragglers = 0.05;  // Of an export's records, at either end of its time.
constexpr double longest_export_interval = 60;  // Seconds.
// An attack that is found again within this time of a stop is the same one.
constexpr Duration longest_restart = 5min;

std::string anomaly_id(const Anomaly& anomaly) {
  ByteWriter out;
  Saver save(out);
  save(anomaly.node, anomaly.kind, anomaly.vector, anomaly.start, anomaly.detected, anomaly.target,
       anomaly.source);
  if (!anomaly.target && !anomaly.source) save(anomaly.summary);  // Limits differ in nothing else.
  uint64_t hash = sample_hash(out.view(), Seed{});
  std::string id(16, '0');
  for (char& digit : id) digit = "0123456789abcdef"[std::exchange(hash, hash >> 4) & 15];
  return id;
}

bool is_wanted(const Anomaly& anomaly, const DetectorSettings& settings) {
  if (anomaly.source && any_contains(settings.ignore, *anomaly.source)) return false;
  if (!anomaly.target || anomaly.kind == AnomalyKind::shift) return true;
  const auto is_watched = [&](const Prefix& target) {
    const auto holds_it = [&](const Prefix& watched) { return overlap(watched, target); };
    return !any_contains(settings.ignore, target) &&
           (settings.watch.empty() || std::ranges::any_of(settings.watch, holds_it));
  };
  return is_watched(*anomaly.target) || std::ranges::any_of(anomaly.targets, is_watched);
}

// Which way the anomaly goes and whose it is, by one of its packets or else by its target.
void attribute(Anomaly& anomaly, const SampledPacket* example, const schema::Lookups& lookups) {
  uint32_t group = anomaly.target ? lookups.group_of(anomaly.target->address) : 0;
  if (example != nullptr) {
    // A forged source may happen to be local.
    const bool from_local = lookups.is_local(example->src) &&
                            !(anomaly.sources.spoofed && lookups.is_local(example->dst));
    const bool to_local = lookups.is_local(example->dst);
    anomaly.direction =
        to_local ? (from_local ? "internal" : "in") : (from_local ? "out" : "transit");
    group = lookups.group_of(from_local && !to_local ? example->src : example->dst);
  }
  if (group != 0) anomaly.group = lookups.group_name(group);
}

}  // namespace

struct Detector::State {
  std::string node;
  DetectorSettings settings;

  UsualTraffic usual;
  FloodWatch floods;
  ScanWatch scans;
  ShiftWatch shifts;
  detection::LongBaseline hours;
  detection::LimitWatch limits;

  TrafficSamplePool pool;
  detection::ConversationMemory conversations;
  std::optional<TrafficSample> previous;
  std::vector<LimitBreach> breaches;
  std::optional<Time> last_traffic;
  bool restarted = false;

  // The fields of version 1 come first, in their order.
  void transfer(auto& archive, uint8_t version) {
    archive(usual, floods, scans, shifts);
    if (version == 1) {
      return for_each_incident(
          [](Incident& incident) { detection::complete_version_1(incident.anomaly); });
    }
    for_each_incident(
        [&](Incident& incident) {
          detection::LaterAnomalyFields{incident.anomaly}.transfer(archive);
        },
        false);
    for (Flood& flood : floods.floods) flood.transfer_later(archive);
    archive.tagged(Tagged{1, hours}, Tagged{2, limits});
  }

  const schema::Lookups& lookups() const {
    return settings.lookups ? *settings.lookups : *schema::Lookups::defaults();
  }

  void for_each_list(auto action, bool with_limits = true) {
    action(floods.floods);
    action(scans.scans);
    action(shifts.shifts);
    if (with_limits) action(limits.excesses);
  }

  void for_each_incident(auto action, bool with_limits = true) {
    for_each_list(
        [&](auto& list) {
          for (auto& item : list) action(item.incident);
        },
        with_limits);
  }

  const UsualTraffic& baseline_of(const auto& /*item*/) const { return usual; }
  const UsualTraffic& baseline_of(const Flood& flood) const {
    const UsualTraffic* earlier = flood.gradual() ? hours.before(usual) : nullptr;
    return earlier != nullptr ? *earlier : usual;
  }

  void end_where(Events& events, auto is_over) {
    for_each_list([&](auto& list) {
      for (auto& item : list) {
        if (!item.incident.reported || !is_over(item.incident)) continue;
        item.conclude(baseline_of(item));
        item.incident.anomaly.end = item.incident.last_seen;
        events.push_back({AnomalyChange::ended, item.incident.anomaly});
      }
      std::erase_if(list, [&](const auto& item) { return is_over(item.incident); });
    });
  }

  // What the settings exclude is followed all the same, or it would be learned or called a shift.
  void end_by(Time time, Events& events) {
    end_where(events, [&](const Incident& incident) {
      return incident.over_at(time) || !settings.enabled ||
             (incident.reported && !is_wanted(incident.anomaly, settings));
    });
  }

  void report(Time time, Events& events) {
    limits.hand_over(floods.floods);
    for_each_list([&](auto& list) {
      for (auto& item : list) {
        if (item.incident.changed || !item.incident.reported)
          attribute(item.incident.anomaly, item.example(), lookups());
      }
    });
    for_each_incident([&](Incident& incident) {
      Anomaly& anomaly = incident.anomaly;
      const bool changed = std::exchange(incident.changed, false);
      if (incident.reported) {
        if (changed) events.push_back({AnomalyChange::updated, anomaly});
      } else if (incident.confirmed && is_wanted(anomaly, settings)) {
        anomaly.node = node;
        anomaly.detected = time;
        anomaly.id = anomaly_id(anomaly);
        incident.reported = true;
        events.push_back({AnomalyChange::started, anomaly});
      }
    });
  }

  // Nobody watched while the daemon was down, so that time does not count as a pause.
  void resume_at(Time time) {
    for_each_incident([&](Incident& incident) {
      if (std::chrono::abs(time - incident.last_seen) < longest_restart) {
        incident.expires = std::max(incident.expires, time + Flood::pause);
      }
    });
  }

  // A capture may begin or end within a second, and an exporter may send many seconds at once.
  void correct_length(TrafficSample& traffic) const {
    if (traffic.flows && last_traffic && traffic.period.from > *last_traffic) {
      const double silence =
          std::min(to_seconds(traffic.period.to - *last_traffic), longest_export_interval);
      traffic.stretch_to(std::clamp(traffic.extent(stragglers), 1.0, std::max(silence, 1.0)));
      if (traffic.seconds > 1) traffic.delay += std::chrono::seconds(static_cast<int>(silence));
    } else if (!traffic.flows && usual.seconds_shown() < 1 && traffic.rate >= least_timed_packets) {
      const double extent = traffic.extent();
      if (extent > 0) traffic.stretch_to(std::clamp(extent, 1e-3, 1.0));
    }
  }

  // A suspicion that was not seen again disturbs no figure, nor does a scan under 1 % of the link.
  bool under_attack(const TrafficSample& now) const {
    const auto disturbs = [&](const Flood& flood) {
      return flood.incident.confirmed || flood.incident.last_seen >= now.period.from;
    };
    return std::ranges::any_of(floods.floods, disturbs) ||
           std::ranges::any_of(scans.scans, [&](const Scan& scan) {
             return scan.incident.anomaly.peak_packets_per_second > now.rate / 100;
           });
  }

  void learn(TrafficSample traffic) {
    last_traffic = traffic.period.to;
    const UsualTraffic::Frozen frozen = [&](const SampledPacket& packet) {
      return floods.explains(packet) || scans.explains(packet);
    };
    usual.learn(std::move(traffic), frozen);
    hours.follow(usual, frozen);
  }

  // Reports what needs no traffic in the seconds before `time`.
  void pass(Time time, Events& events) {
    floods.pass_quietly(time);
    scans.pass_quietly(time);
    report(time, events);
    end_by(time, events);
  }

  void take_breaches(Time time) {
    for (const LimitBreach& breach : std::exchange(breaches, {}))
      limits.take(breach, time, lookups());
  }

  // `scalars` is null for a second that was cut from a longer summary.
  void judge(TrafficSample now, const Summary& summary, const Scalars* scalars, Events& events) {
    pass(now.period.from, events);
    for_each_incident([](Incident& incident) { incident.stands_at_end = false; });
    correct_length(now);
    conversations.recall(now);
    std::optional<LinkFigures> figures;
    if (scalars != nullptr) {
      figures.emplace(now, summary.totals, *scalars);
    } else if (summary.sample(Measure::packets).threshold() == 0) {
      figures.emplace(now);
    }
    const auto signals = figures ? shifts.baseline().unusual(*figures) : std::vector<Signal>();
    std::erase_if(now.sightings, [&](const SampledPacket& packet) {
      return packet.open() && any_contains(settings.ignore, packet.src);
    });

    if (previous && previous->period.to != now.period.from) previous.reset();
    const DetectionContext context{summary,
                                   now,
                                   pool.add(now),
                                   usual,
                                   settings,
                                   signals,
                                   previous ? &*previous : nullptr,
                                   hours.before(usual)};
    floods.observe(context);
    scans.observe(context, [&](const SampledPacket& packet) { return floods.explains(packet); });
    if (figures && !under_attack(now)) shifts.observe(context, *figures);
    take_breaches(now.period.to);
    limits.describe(context);
    report(now.period.to, events);
    previous = now;
    learn(std::move(now));
  }
};

Detector::Detector(std::string node, DetectorSettings settings)
    : state_(std::make_unique<State>(State{std::move(node), std::move(settings)})) {}
Detector::Detector(Detector&&) noexcept = default;
Detector& Detector::operator=(Detector&&) noexcept = default;
Detector::~Detector() = default;

Events Detector::observe(Period period, const Summary& summary, const Scalars& scalars) {
  State& state = *state_;
  if (std::exchange(state.restarted, false)) state.resume_at(period.from);
  Events events;
  const auto packets = static_cast<double>(summary.totals.volume.packets);
  if (state.settings.enabled && !period.empty() && summary.sample(Measure::packets).size() > 0) {
    std::vector<TrafficSample> busy;
    const bool one_second = period.length() <= 1s;
    if (packets >= least_judged_packets) {
      if (one_second) busy.push_back(traffic_sample_of(period, summary));
      if (!one_second) busy = busy_seconds_of(period, summary, least_judged_packets);
    }
    if (busy.empty()) state.learn(brief_traffic_sample_of(period, summary));
    for (TrafficSample& second : busy) {
      state.judge(std::move(second), summary, one_second ? &scalars : nullptr, events);
    }
  }
  if (!state.settings.enabled) state.breaches.clear();
  state.take_breaches(period.to);
  state.pass(period.to, events);
  return events;
}

void Detector::note_breaches(std::span<const LimitBreach> breaches) {
  state_->breaches.insert(state_->breaches.end(), breaches.begin(), breaches.end());
}

Events Detector::finish() {
  Events events;
  state_->for_each_incident(
      [](Incident& incident) { incident.confirmed |= incident.stands_at_end; });
  if (state_->last_traffic) state_->report(*state_->last_traffic, events);
  state_->end_where(events, [](const Incident&) { return true; });
  return events;
}

void Detector::reconfigure(DetectorSettings settings) { state_->settings = std::move(settings); }

std::vector<Anomaly> Detector::active() const {
  std::vector<Anomaly> anomalies;
  state_->for_each_incident([&](const Incident& incident) {
    if (incident.reported) anomalies.push_back(incident.anomaly);
  });
  return anomalies;
}

std::string Detector::save() const {
  ByteWriter out;
  out.u8(detector_format_version);
  Saver save(out);
  state_->transfer(save, detector_format_version);
  return out.take();
}

void Detector::restore(std::string_view saved) {
  Cursor in(saved);
  const uint8_t version = in.u8();
  if (version > detector_format_version) {
    throw Failure("the detector's saved state has format version " + std::to_string(version) +
                  ", which needs a later netgist");
  }
  auto state = std::make_unique<State>(State{state_->node, state_->settings});
  Loader load(in);
  state->transfer(load, version);
  if (version == 0 || !in.ok() || !in.empty())
    throw Failure("the detector's saved state is damaged");
  state->restarted = true;
  state_ = std::move(state);
}

}  // namespace netgist
