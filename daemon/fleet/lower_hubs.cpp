#include "daemon/fleet/lower_hubs.hpp"

#include <algorithm>

namespace netgist::daemon {

std::optional<std::string> LowerHubs::objection_to(const Report& report) {
  const Lineage& lineage = *report.lineage;
  const auto is_new = [&](uint64_t id) { return !below_.contains(id); };
  if (below_.size() + static_cast<size_t>(std::ranges::count_if(lineage.passed, is_new)) >
      Lineage::most_passed) {
    return "the hub has its limit of " + std::to_string(Lineage::most_passed) +
           " streams and hubs below it";
  }
  const auto found = forwarders_.find(lineage.stream);
  if (found == forwarders_.end() || lineage.first > found->second.last) return std::nullopt;

  Forwarder& known = found->second;
  const std::string remedy = "run it without fleet.forward until it has read its stream";
  if (report.sender != known.sender || lineage.first != known.first) {
    return "it forwards traffic that has come already through the hub " + known.node +
           "; let one hub forward a stream, and to replace that, " + remedy;
  }
  known.rewound |= report.node == known.node && report.previous < known.number;
  if (!known.rewound) return std::nullopt;
  return "its store was set back, so it forwards traffic a second time; " + remedy;
}

void LowerHubs::book(const Report& report, Time heard) {
  const Lineage& lineage = *report.lineage;
  for (const uint64_t id : lineage.passed) below_[id] = heard;
  std::erase_if(below_, [&](const auto& each) { return heard - each.second >= memory; });
  if (lineage.stream == 0) return;
  forwarders_[lineage.stream] = {report.node,   report.sender, report.number,
                                 lineage.first, lineage.last,  heard};
  if (forwarders_.size() > most_streams) {
    forwarders_.erase(std::ranges::min_element(forwarders_, {},
                                               [](const auto& each) { return each.second.heard; }));
  }
}

bool LowerHubs::has_below(uint64_t id, Time now) const {
  const auto found = below_.find(id);
  return found != below_.end() && now - found->second < memory;
}

std::string LowerHubs::pack() const {
  ByteWriter out;
  Saver(out).tagged(Tagged{1, forwarders_}, Tagged{2, below_});
  return out.take();
}

LowerHubs LowerHubs::unpack(std::string_view bytes) {
  LowerHubs hubs;
  Cursor in(bytes);
  Loader(in).tagged(Tagged{1, hubs.forwarders_}, Tagged{2, hubs.below_});
  return hubs;
}

}  // namespace netgist::daemon
