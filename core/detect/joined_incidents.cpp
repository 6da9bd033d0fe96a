#include "core/detect/joined_incidents.hpp"

#include "core/detect/traffic/target.hpp"
#include "core/render/anomaly_text.hpp"

namespace netgist {
namespace {

// Exporters report one attack at different times.
constexpr Duration longest_lag_of_a_node = 30s;
constexpr size_t most_parts = 256;

Time reach_of(const Anomaly& anomaly) {
  return anomaly.end
             ? std::min(*anomaly.end, all_time.to - longest_lag_of_a_node) + longest_lag_of_a_node
             : all_time.to;
}

// A host and a carpet around it are two floods, as on one node.
bool share_a_target(const Anomaly& a, const Anomaly& b) {
  if (!a.target || !b.target) return false;
  if (a.target->is_host() || b.target->is_host()) return a.target == b.target;
  return overlap(*a.target, *b.target) || std::ranges::any_of(a.targets, [&](const Prefix& one) {
           return std::ranges::any_of(b.targets,
                                      [&](const Prefix& other) { return overlap(one, other); });
         });
}

bool takes_part(const std::vector<Anomaly>& parts, const Anomaly& anomaly) {
  return parts.size() < most_parts && std::ranges::any_of(parts, [&](const Anomaly& part) {
           return is_one_incident(part, anomaly);
         });
}

void add_part(Anomaly& whole, const Anomaly& part) {
  whole.start = std::min(whole.start, part.start);
  whole.end = whole.end && part.end ? std::optional(std::max(*whole.end, *part.end)) : std::nullopt;
  whole.total += part.total;
  Estimate& sources = whole.sources.distinct;
  const Estimate& more = part.sources.distinct;
  if (whole.kind == AnomalyKind::flood)
    sources = {sources.estimate + more.estimate, std::max(sources.lower, more.lower),
               sources.upper + more.upper, false};
  if (part.signature && (!whole.signature || part.targets.size() > whole.targets.size()))
    whole.signature = part.signature;
  for (const Prefix& target : part.targets) {
    if (!any_contains(whole.targets, target)) whole.targets.push_back(target);
  }
  if (part.certainty == Certainty::high) {
    whole.alert_only = part.alert_only && (whole.alert_only || whole.certainty == Certainty::low);
    whole.certainty = Certainty::high;
    whole.doubt.clear();
  }
}

}  // namespace

bool is_one_incident(const Anomaly& a, const Anomaly& b) {
  if (a.kind != b.kind || (a.node == b.node && a.origin == b.origin) || a.start >= reach_of(b) ||
      b.start >= reach_of(a))
    return false;
  if (a.kind == AnomalyKind::scan) return a.source && a.source == b.source && a.vector == b.vector;
  return a.kind == AnomalyKind::flood && share_a_target(a, b);
}

Anomaly joined(const std::vector<Anomaly>& parts) {
  Anomaly whole = parts.front();
  if (parts.size() == 1) return whole;
  std::map<std::string, std::pair<double, double>> peaks;  // A node's own parts came in turn.
  for (const Anomaly& part : parts) {
    if (&part != &parts.front()) add_part(whole, part);
    whole.parts.push_back(
        {part.node, part.id, part.peak_packets_per_second, part.peak_bits_per_second, part.origin});
    auto& [packets, bits] = peaks[part.observer()];
    packets = std::max(packets, part.peak_packets_per_second);
    bits = std::max(bits, part.peak_bits_per_second);
  }
  whole.peak_packets_per_second = whole.peak_bits_per_second = 0;
  for (const auto& [node, peak] : peaks) {
    whole.peak_packets_per_second += peak.first;
    whole.peak_bits_per_second += peak.second;
  }
  if (const size_t figures = whole.summary.rfind(": ");
      figures != std::string::npos && whole.kind == AnomalyKind::flood) {
    whole.summary = whole.summary.substr(0, figures + 2) + render::flood_figures(whole);
  }
  whole.summary += ", through " + std::to_string(peaks.size()) + " nodes";
  return whole;
}

std::vector<Anomaly> join_incidents(std::vector<Anomaly> anomalies) {
  std::vector<size_t> order(anomalies.size());
  for (size_t i = 0; i < order.size(); ++i) order[i] = i;
  std::ranges::stable_sort(order, {}, [&](size_t i) {
    return std::tie(anomalies[i].detected, anomalies[i].node, anomalies[i].origin);
  });

  struct Joined {
    size_t place;  // Of its first part, so that those which start together keep their order.
    Time reach;
    std::vector<Anomaly> parts;
  };
  std::vector<Joined> incidents;
  for (const size_t i : order) {
    Anomaly& anomaly = anomalies[i];
    auto home = std::ranges::find_if(incidents, [&](const Joined& each) {
      return anomaly.start < each.reach && takes_part(each.parts, anomaly);
    });
    if (home == incidents.end()) home = incidents.insert(home, Joined{i});
    home->reach = std::max(home->reach, reach_of(anomaly));
    home->parts.push_back(std::move(anomaly));
  }
  std::ranges::sort(incidents, {}, &Joined::place);
  anomalies.clear();
  for (const Joined& incident : incidents) anomalies.push_back(joined(incident.parts));
  std::ranges::stable_sort(anomalies, std::greater(), &Anomaly::start);
  return anomalies;
}

AnomalyEvent IncidentJoiner::take(const AnomalyEvent& event) {
  const Anomaly& anomaly = event.anomaly;
  const auto is_it = [&](const Anomaly& part) {
    return part.id == anomaly.id && part.node == anomaly.node && part.origin == anomaly.origin;
  };
  auto home = std::ranges::find_if(
      incidents_, [&](const auto& parts) { return std::ranges::any_of(parts, is_it); });
  if (home != incidents_.end()) {
    *std::ranges::find_if(*home, is_it) = anomaly;
  } else {
    // One that ends unknown began before a restart, and was announced under its own id.
    if (!anomaly.active()) return event;
    home = std::ranges::find_if(incidents_,
                                [&](const auto& parts) { return takes_part(parts, anomaly); });
    if (home == incidents_.end()) {
      if (incidents_.size() < most_incidents) incidents_.push_back({anomaly});
      return event;
    }
    home->push_back(anomaly);
  }
  AnomalyEvent news{home->size() == 1 ? event.change : AnomalyChange::updated, joined(*home)};
  if (!news.anomaly.active()) {
    news.change = AnomalyChange::ended;
    incidents_.erase(home);
  }
  return news;
}

}  // namespace netgist
