#include "daemon/mitigate/policy.hpp"

#include <algorithm>

#include "core/detect/traffic/target.hpp"

namespace netgist::daemon::mitigation {
namespace {

using config::MitigationSettings;

// Flowspec needs a route for each source, and peers accept few. nftables has sets.
constexpr size_t most_flowspec_sources = 8, most_nftables_sources = 1000;

// A blackhole or a flood over scattered networks must not become thousands of candidates.
constexpr size_t most_candidates_of_a_flood = 64;

// What a flood's rules would be if anything were allowed.
std::vector<Match> matches_called_for(const Flood& flood, bool blackhole) {
  if (!blackhole && !flood.matches.empty()) return flood.matches;
  if (flood.targets.empty()) return {Match{.src = {*flood.source}}};
  std::vector<Match> matches;
  matches.reserve(flood.targets.size());
  for (const Prefix& target : flood.targets) matches.push_back({.dst = target});
  return matches;
}

}  // namespace

std::string refusal_text(const Flood& flood, const Prefix& target, const std::string& why) {
  return "flood " + flood.id + " at " + to_string(target) + ": " + why;
}

Policy::Policy(MitigationSettings settings, std::vector<Prefix> local)
    : settings_(std::move(settings)),
      local_(outermost(std::move(local))),
      most_sources_(settings_.backend == MitigationSettings::Backend::bird
                        ? most_flowspec_sources
                        : most_nftables_sources) {
  settings_.never = outermost(settings_.never);
}

std::string Policy::objection_to(const Match& match, bool blackhole) const {
  const auto all_sources_in = [&](const std::vector<Prefix>& networks) {
    return !match.src.empty() && std::ranges::all_of(match.src, [&](const Prefix& source) {
      return any_contains(networks, source);
    });
  };
  const bool incoming = match.dst && any_contains(local_, *match.dst);
  if (blackhole && !(incoming && match.dst->is_host() && match == Match{.dst = match.dst}))
    return "a blackhole is only for all traffic to a single local host";
  if (!incoming && !all_sources_in(local_)) return "it is neither to nor from the local networks";
  if ((match.dst && any_contains(settings_.never, *match.dst)) || all_sources_in(settings_.never))
    return "its address is in mitigation.never";
  if (match.src.size() > most_sources_)
    return "it has more than " + std::to_string(most_sources_) + " sources";
  return "";
}

// Cuts a match down to traffic that is to or from the local networks, if any of it is.
std::vector<Match> Policy::confine(Match match, const Flood& flood) const {
  if (match.src.size() > most_sources_ && match.dst) match.src.clear();
  if (match.dst && any_contains(local_, *match.dst)) return {match};
  std::vector<Match> parts;
  for (const Prefix& network : local_) {
    if (!match.dst || !match.dst->contains(network)) continue;
    parts.push_back(match);
    parts.back().dst = network;
  }
  if (!parts.empty()) return parts;
  if (!flood.outgoing) return {match};

  std::vector<Prefix> sources = !match.src.empty() ? match.src
                                : flood.source     ? std::vector{*flood.source}
                                                   : local_;
  std::erase_if(sources, [&](const Prefix& source) {
    return source.address.is_v4() != target_of(match).address.is_v4() ||
           !any_contains(local_, source);
  });
  if (!sources.empty()) match.src = std::move(sources);
  return {match};
}

void Policy::plan_flood(const Flood& flood, Plan& plan) const {
  const auto refuse = [&](const Prefix& target, const std::string& why) {
    std::string text = refusal_text(flood, target, why);
    if (plan.refusals.empty() || plan.refusals.back() != text)
      plan.refusals.push_back(std::move(text));
  };
  const Prefix subject = flood.targets.empty() ? *flood.source : flood.targets.front();
  if (!flood.certain) return refuse(subject, "its certainty is low");
  if (flood.unreadable) return refuse(subject, "its signature cannot be read");
  if (flood.alert_only) return refuse(subject, "its limit does not say `mitigate = true`");

  const bool blackhole = settings_.action == MitigationSettings::Action::blackhole;
  size_t room = most_candidates_of_a_flood;
  for (const Match& wide : matches_called_for(flood, blackhole)) {
    for (Match& match : confine(wide, flood)) {
      if (room-- == 0) return refuse(subject, "it is spread too widely to be blocked whole");
      if (const std::string why = objection_to(match, blackhole); why.empty()) {
        plan.candidates.push_back({&flood, std::move(match), blackhole});
      } else {
        refuse(target_of(match), why);
      }
    }
  }
}

Plan Policy::plan(const std::vector<Flood>& floods) const {
  Plan plan;
  for (const Flood& flood : floods) plan_flood(flood, plan);
  std::ranges::stable_sort(plan.candidates, std::greater{},
                           [](const Candidate& each) { return each.flood->peak.packets; });
  return plan;
}

}  // namespace netgist::daemon::mitigation
