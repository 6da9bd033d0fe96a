#include "core/archive/minute_sampler.hpp"

#include <algorithm>
#include <functional>
#include <utility>

namespace netgist::archive {
namespace {

// Of the limit. The less a thinning leaves, the seldomer it holds up the packets.
constexpr double left_by_a_thinning = 0.7;

Period whole_seconds(Time first, Time last) {
  return {round_down(first, 1s), round_down(last, 1s) + 1s};
}

}  // namespace

MinuteSampler::MinuteSampler(Time minute, size_t limit, uint64_t seed)
    : limit_(limit), random_(seed) {
  flows_.outline.placed = {minute, minute + 1min};
}

void MinuteSampler::add_packets(const Arrivals& packets, const schema::Lookups& lookups) {
  Total total{.records = packets.records.size()};
  Time first = latest_time, last = earliest_time;
  for (const Record& packet : packets.records) {
    total.volume += packet.volume();
    first = std::min(first, packet.time);
    last = std::max(last, packet.time);
  }
  flows_.totals.add(first, total);
  flows_.outline += {.span = whole_seconds(first, last),
                     .least_sampling = packets.sampling_rate,
                     .most_sampling = packets.sampling_rate,
                     .has_packets = true};

  if (networks_ != lookups.local_fingerprint()) admission_.reset();
  for (size_t done = 0; done < packets.records.size(); done += FlowTable::chunk) {
    const Arrivals some = packets.part(done, FlowTable::chunk);
    make_room(some.records.size(), lookups);
    table_.add(flows_.rows, some, [&](const Record& packet) {
      return admission_ ? admit(packet, owner_of(packet, lookups)) : 0;
    });
  }
}

void MinuteSampler::add_flows(const Arrivals& flows, const schema::Lookups& lookups) {
  Time first = latest_time, last = earliest_time;
  flows_.totals.add_flows(flows.records);
  for (Record flow : flows.records) {
    flow.time = round_down(flow.time, 1ms);
    first = std::min(first, flow.time);
    last = std::max(last, flow.end());
  }
  flows_.outline += {.span = whole_seconds(first, last),
                     .least_sampling = flows.sampling_rate,
                     .most_sampling = flows.sampling_rate,
                     .has_exports = true};

  if (networks_ != lookups.local_fingerprint()) admission_.reset();

  for (size_t done = 0; done < flows.records.size(); done += FlowTable::chunk) {
    const Arrivals some = flows.part(done, FlowTable::chunk);
    make_room(some.records.size(), lookups);
    if (admission_) {
      owners_.clear();
      for (const Record& flow : some.records) owners_.push_back(owner_of(flow, lookups));
      admission_->hosts.prefetch_all(std::span<const Owner>(owners_), std::mem_fn(&Owner::host));
    }
    for (size_t i = 0; i < some.records.size(); ++i) {
      const std::optional<float> threshold = admission_ ? admit(some.records[i], owners_[i]) : 0;
      if (threshold) set_threshold(flows_.rows.emplace_back(some.flow(i)), *threshold);
    }
  }
}

// Once it has thinned.
std::optional<float> MinuteSampler::admit(const Record& record, const Owner& owner) {
  const float threshold = admission_->threshold_of(owner);
  const double weight = weight_of(record);
  if (weight >= threshold) return 0;
  if (owner.kind == Owner::Kind::internal)
    flows_.thresholds.raise(host_around(record.dst), threshold);
  return random_.uniform() * threshold <= weight ? std::optional(threshold) : std::nullopt;
}

void MinuteSampler::make_room(size_t more, const schema::Lookups& lookups) {
  std::vector<Row>& rows = flows_.rows;
  if (rows.size() > limit_) {
    if (std::exchange(remembers_, false))
      std::erase_if(rows, [](const Row& row) { return row.record.packets == 0; });
    if (rows.size() > limit_) {
      admission_ = thin(rows, flows_.thresholds,
                        static_cast<size_t>(left_by_a_thinning * static_cast<double>(limit_)),
                        lookups, random_);
      networks_ = lookups.local_fingerprint();
    }
    if (table_.memory_bytes() > 0) table_.rebuild(rows);
  }
  // Pages that are reserved take no memory before they are used, and need no copying.
  constexpr size_t small = 8192;
  if (rows.size() + more > rows.capacity()) {
    rows.reserve(rows.size() < small ? 2 * rows.size() + more
                                     : std::max(rows.size(), limit_) + FlowTable::chunk);
  }
}

Flows MinuteSampler::hand_over(bool goes_on) {
  Flows gathered = std::exchange(flows_, {.outline = {.placed = flows_.outline.placed}});
  admission_.reset();
  table_ = {};
  remembers_ = goes_on;
  for (const Row& row : gathered.rows) {
    if (!goes_on) break;
    if (row.exported) continue;
    Row& known = flows_.rows.emplace_back(Row{.record = {.continued = true, .packets = 0},
                                              .labels = row.labels,
                                              .sampling_rate = row.sampling_rate});
    schema::set_five_tuple(known.record, schema::five_tuple(row.record));
  }
  std::erase_if(gathered.rows, [](const Row& row) { return row.record.packets == 0; });
  return gathered;
}

size_t MinuteSampler::memory_bytes() const {
  return sizeof *this + flows_.rows.size() * sizeof(Row) + flows_.totals.memory_bytes() +
         table_.memory_bytes();
}

}  // namespace netgist::archive
