#include "daemon/history/scoped_tracks.hpp"

#include "core/base/periods.hpp"
#include "core/base/text.hpp"
#include "core/render/name_list.hpp"

namespace netgist::daemon {
namespace {

// How long after a minute its reports may be expected.
constexpr Duration reporting_delay = 2min;

std::string span_text(Period period) {
  return format_time(period.from) + " to " + format_time(period.to);
}

}  // namespace

std::vector<std::string> nodes_of(const PieceIndex& index) {
  std::set<std::string> nodes;
  for (const auto& [name, track] : index.tracks()) {
    if (name.role == Role::local || name.role == Role::remote) nodes.insert(name.node);
  }
  return {nodes.begin(), nodes.end()};
}

Period extent_of(const PieceIndex& index) {
  Period extent = index.calendar().extent();
  if (extent.empty()) return index.run;
  extent.to = std::max(extent.to, index.now.value_or(extent.to));
  return extent;
}

ScopedTracks::ScopedTracks(const PieceIndex& index, const Scope& scope) : index_(index) {
  choose_tracks(scope);
  coverage_.asked = scope.period;
  warn_of_clocks();
  Period held = held_part(scope.period);
  if (const Period own = common_part(held, own_part(scope.period)); !own.empty()) held = own;
  if (!held.empty()) {
    const Cover found = cover(tracks_, held);
    coverage_.period = found.period;
    warn_of_absences(found.period);
    warn_of_losses(found.pieces, scope.period);
    return;
  }
  const Period extent = extent_of(index);
  const Time edge =
      std::clamp(extent.from, scope.period.from, std::max(scope.period.from, scope.period.to));
  coverage_.period = {edge, edge};
  warn_of_losses({}, scope.period);
  if (const Period within = common_part(scope.period, extent); !within.empty()) {
    coverage_.warnings.push_back("no node has reported on the period from " + span_text(within));
  } else if (!extent.empty() && !scope.period.empty()) {
    coverage_.warnings.push_back("nothing is held for that period; history runs from " +
                                 span_text(extent));
  }
}

void ScopedTracks::choose_tracks(const Scope& scope) {
  const std::vector<std::string> known = nodes_of(index_);
  for (const std::string& node : scope.nodes) {
    if (std::ranges::binary_search(known, node)) continue;
    throw UsageError("node " + quote(node) + " is not known; " +
                     (known.empty() ? "there is none yet" : "the nodes are " + some_of(known)));
  }
  const std::vector<std::string>& asked = scope.nodes.empty() ? known : scope.nodes;
  const std::set<std::string> wanted(asked.begin(), asked.end());
  coverage_.nodes.assign(wanted.begin(), wanted.end());

  const bool whole_fleet = std::ranges::all_of(index_.tracks(), [&](const auto& track) {
    return track.first.role != Role::remote || wanted.contains(track.first.node);
  });
  bool any_local = false, any_remote = false;
  for (const auto& [name, track] : index_.tracks()) {
    const bool local = name.role == Role::local && wanted.contains(name.node);
    const bool remote = name.role == Role::remote && wanted.contains(name.node);
    any_local |= local && track.size() > 0;
    any_remote |= remote;
    if (local || (whole_fleet ? name.role == Role::pool : remote)) {
      names_.push_back(&name);
      tracks_.push_back(&track);
    }
  }
  only_remote_ = any_remote && !any_local;
}

// When the chosen nodes watched or had traffic, so that other nodes' history does not thin out
// their mean rate. A node of the fleet that is silent at a time which was asked for stays missed.
Period ScopedTracks::own_part(Period asked) const {
  if (coverage_.nodes.size() == nodes_of(index_).size()) return all_time;
  const auto chosen = [&](const TrackName& name) {
    return (name.role == Role::local || name.role == Role::remote) &&
           std::ranges::binary_search(coverage_.nodes, name.node);
  };
  Period own;
  for (const auto& [name, track] : index_.tracks()) {
    if (!chosen(name)) continue;
    for (const Level level : levels) {
      const Piece* first = track.first(level);
      if (first == nullptr) continue;
      own = hull(own, first->span);
      for (const Piece* last : track.within(level, track.last(level)->cell()))
        own = hull(own, last->span);
    }
  }
  for (const auto& [name, presence] : index_.presence) {
    if (!chosen(name)) continue;
    own = hull(own, presence.extent());
    if (name.role == Role::local && index_.active.contains(name.node)) own = hull(own, index_.run);
    if (name.role == Role::remote && !own.empty() && asked.to != all_time.to) own.to = all_time.to;
  }
  return own;
}

// As far as a node of the fleet has reported.
Time ScopedTracks::reported_to(const TrackName& name) const {
  const auto presence = index_.presence.find(name);
  const auto calendar = index_.calendars().find(name);
  return std::max(
      presence == index_.presence.end() ? earliest_time : presence->second.extent().to,
      calendar == index_.calendars().end() ? earliest_time : calendar->second.extent().to);
}

// A minute is reported once it is over, so a node that has reported beyond this clock has one that
// is ahead. It has no say in the present, unless the time to come is asked of it.
Time ScopedTracks::fleet_present(Period asked) const {
  const Time clock = std::chrono::system_clock::now();
  std::optional<Time> present;
  Time furthest;
  for (const auto& [name, track] : index_.tracks()) {
    if (name.role != Role::remote) continue;
    const Time reported = reported_to(name);
    furthest = std::max(furthest, reported);
    const bool chosen = std::ranges::binary_search(coverage_.nodes, name.node);
    // At a clean stop, a node reports the minute that has begun.
    const bool barely_ahead = reported <= round_up(clock, 1min);
    if (reported <= clock + 1s || (chosen && (barely_ahead || asked.to > clock + reporting_delay)))
      present = std::max(present.value_or(reported), reported);
  }
  return present.value_or(furthest);
}

void ScopedTracks::warn_of_clocks() {
  const Time clock = std::chrono::system_clock::now();
  std::vector<std::string> ahead;
  for (const std::string& node : coverage_.nodes) {
    if (reported_to({Role::remote, node}) > clock + 1min) ahead.push_back(node);
  }
  if (ahead.empty()) return;
  coverage_.warnings.push_back("the clock of " + some_of(ahead) +
                               " is ahead, so its traffic is counted under the wrong time");
}

// The fleet's present is the last minute that any node has reported.
Period ScopedTracks::held_part(Period asked) const {
  Period extent = extent_of(index_);
  if (!only_remote_) return common_part(asked, extent);

  const Time reported = fleet_present(asked);
  extent.to = std::min(extent.to, reported);
  const auto now = index_.now;
  if (now && asked.from >= reported && asked.from <= *now && asked.to + 2s >= *now &&
      *now < reported + reporting_delay) {
    asked.from = reported - 1min;
  }
  return common_part(asked, extent);
}

bool ScopedTracks::any_active() const {
  return std::ranges::any_of(coverage_.nodes,
                             [&](const std::string& node) { return index_.active.contains(node); });
}

void ScopedTracks::warn_of_absences(Period period) {
  std::vector<std::string> absent;
  std::vector<std::string> details;
  for (const auto& [name, presence] : index_.presence) {
    if (name.role == Role::outbox || !std::ranges::binary_search(coverage_.nodes, name.node)) {
      continue;
    }
    Presence known = presence;
    const auto missed = [&, &node = name.node](Period gap) {
      add_loss(coverage_.losses, {gap, node, LossCause::not_running});
    };
    if (name.role == Role::local) {
      // The LossLog has the times between two runs to the second, but not for an earlier release.
      if (index_.active.contains(name.node)) known.add(index_.run);
      std::ranges::for_each(known.gaps_in(common_part(period, known.extent())), missed);
      continue;
    }
    for (size_t i = 1; i < known.spans().size(); ++i) {
      const Period gap{known.spans()[i - 1].to, known.spans()[i].from};
      if (gap.overlaps(hull(period, coverage_.asked))) missed(gap);
    }
    for (const Period& gap : known.gaps_in(period)) {
      if (known.spans().empty() || gap.from < known.extent().from) {
        // Nothing is lost by a node that has yet to join.
        absent.push_back(name.node);
        details.push_back("node " + name.node + " has no data from " + span_text(gap));
      } else if (gap.from >= known.extent().to) {
        missed(gap);
      }
    }
  }
  if (absent.size() > most_names_in_a_message) {
    details = {format_count(absent.size()) +
               " nodes lack data for part of the period: " + some_of(absent)};
  }
  coverage_.warnings.insert(coverage_.warnings.end(), details.begin(), details.end());
}

void ScopedTracks::warn_of_losses(const Pieces& pieces, Period asked) {
  uint64_t lost = 0;
  for (const Piece* piece : pieces) {
    const uint64_t packets = piece->figures.lost_packets;
    if (packets == 0) continue;
    lost += packets;
    add_loss(coverage_.losses, {piece->span, "", LossCause::damage, packets, LossUnit::packets});
  }
  if (lost > 0) {
    coverage_.warnings.push_back(format_count(lost) +
                                 " packets are left out, since their summaries were damaged");
  }
  const auto unreadable = std::ranges::count_if(index_.unreadable(), [&](const auto& piece) {
    const bool missed = piece.second.overlaps(hull(coverage_.period, asked));
    if (missed) add_loss(coverage_.losses, {piece.second, "", LossCause::damage});
    return missed;
  });
  if (unreadable > 0) {
    coverage_.warnings.push_back("damaged summaries that cannot be placed are left out: " +
                                 format_count(unreadable));
  }
}

std::vector<Entry> ScopedTracks::entries(Period period) const {
  std::vector<Entry> entries;
  for (size_t i = 0; i < tracks_.size(); ++i) {
    for (const Piece* piece : cover(tracks().subspan(i, 1), period).pieces) {
      entries.push_back(index_.entry(*names_[i], *piece));
    }
  }
  return entries;
}

}  // namespace netgist::daemon
