#include "daemon/archive/open_flows.hpp"

#include <algorithm>

#include "core/base/flow_span.hpp"

namespace netgist::daemon {

void OpenFlows::for_each_run(Minutes& minutes, const capture::Batch& batch, auto minute_of,
                             auto add) {
  for (size_t first = 0, end = 0; first < batch.size; first = end) {
    const Period period = period_around(minute_of(batch.slots[first]), 1min);
    while (++end < batch.size && period.contains(minute_of(batch.slots[end]))) {
    }
    auto minute = minutes.find(period.from);
    if (minute == minutes.end())
      minute =
          minutes.emplace(period.from, Minute{{period.from, rows_per_minute_, random_()}}).first;
    add(minute->second.sampler, first, end);
    measure(minute->second);
    last_used_ = &minute->second;
  }
}

void OpenFlows::read(const capture::Batch& batch, std::string_view node,
                     const schema::Lookups& lookups) {
  const archive::Arrivals arrivals{batch.records(), batch.labels, batch.sampling_rate};
  const std::scoped_lock lock(mutex_);
  auto found = nodes_.find(node);
  if (found == nodes_.end()) found = nodes_.try_emplace(std::string(node)).first;
  if (!batch.flows) {
    return for_each_run(
        found->second, batch, [](const Record& packet) { return packet.time; },
        [&](archive::MinuteSampler& sampler, size_t first, size_t end) {
          sampler.add_packets(arrivals.part(first, end - first), lookups);
        });
  }
  const Time arrived = batch.arrived != Time{} ? batch.arrived : std::chrono::system_clock::now();
  for_each_run(
      found->second, batch,
      [&](const Record& flow) { return live_ ? arrived : std::min(flow.end(), latest_time); },
      [&](archive::MinuteSampler& sampler, size_t first, size_t end) {
        archive::Arrivals flows = arrivals.part(first, end - first);
        std::vector<Record> shortened;
        if (live_ && std::ranges::any_of(flows.records, outlasts_live_flows)) {
          shortened.resize(flows.records.size());
          std::ranges::transform(flows.records, shortened.begin(), as_live_flow);
          flows.records = shortened;
        }
        sampler.add_flows(flows, lookups);
      });
}

void OpenFlows::measure(Minute& minute) {
  bytes_ -= minute.bytes;
  bytes_ += minute.bytes = minute.sampler.memory_bytes();
  largest_ = std::max(largest_, minute.bytes);
  bytes_to_spare_.store(bytes_ - std::min(bytes_, largest_), std::memory_order_relaxed);
}

std::vector<NodeFlows> OpenFlows::take(Time before) {
  const std::scoped_lock lock(mutex_);
  std::vector<NodeFlows> taken;
  bytes_ = largest_ = bytes_to_spare_ = 0;
  for (auto& [node, minutes] : nodes_) {
    for (auto each = minutes.begin(); each != minutes.end();) {
      Minute& minute = each->second;
      // A file's checkpoint comes in the middle of a minute. A live minute that lies far ahead is
      // from before the clock was set back.
      const bool goes_on = !live_ && &minute == last_used_;
      const bool due = each->first < before || each->first > before + 1min;
      if (due) taken.push_back({node, minute.sampler.hand_over(goes_on)});
      if (due && !goes_on) {
        each = minutes.erase(each);
        continue;
      }
      minute.bytes = 0;
      measure(minute);
      ++each;
    }
  }
  if (live_) last_used_ = nullptr;
  std::erase_if(taken, [](const NodeFlows& each) { return each.flows.outline.span.empty(); });
  return taken;
}

void OpenFlows::for_each(
    const std::function<void(const std::string&, const archive::Flows&)>& visit) const {
  const std::scoped_lock lock(mutex_);
  for (const auto& [node, minutes] : nodes_) {
    for (const auto& [start, minute] : minutes) visit(node, minute.sampler.flows());
  }
}

}  // namespace netgist::daemon
