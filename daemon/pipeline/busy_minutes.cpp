#include "daemon/pipeline/busy_minutes.hpp"

#include <algorithm>

namespace netgist::daemon {

void BusyMinutes::take(Sorter& minutes) {
  for (Lane& lane : lanes_) {
    if (lane.minute && count(lane, minutes) < least_records) close(lane);
  }
  for (Lane& lane : lanes_) {
    if (lane.minute || minutes.groups().empty()) continue;
    const auto& [label, records] = *std::ranges::max_element(
        minutes.groups(), {}, [](const auto& group) { return group.second.size(); });
    if (records.size() < least_records) return;
    lane.minute = label;
    if (!lane.builder) lane.builder.emplace(options_.shape, options_.parts);
    count(lane, minutes);
  }
}

size_t BusyMinutes::count(Lane& lane, Sorter& minutes) {
  size_t counted = 0;
  const auto is_ours = [&](Sorter::Place group) {
    return group != minutes.groups().end() && group->first.time == lane.minute->time &&
           group->first.node == lane.minute->node;
  };
  for (auto group = minutes.groups().lower_bound({lane.minute->node, lane.minute->time, 0});
       is_ours(group); group = minutes.erase(group)) {
    const std::span records(group->second);
    for (size_t done = 0; done < records.size(); done += capture::Batch::capacity) {
      lane.builder->update(
          records.subspan(done, std::min(capture::Batch::capacity, records.size() - done)),
          {sequence_++, true, group->first.sampling_rate});
    }
    counted += records.size();
  }
  return counted;
}

void BusyMinutes::close(Lane& lane) {
  emit_(lane.minute->node, lane.minute->time, lane.builder->seal(options_.keep));
  lane.minute.reset();
}

void BusyMinutes::flush() {
  for (Lane& lane : lanes_) {
    if (lane.minute) close(lane);
  }
}

}  // namespace netgist::daemon
