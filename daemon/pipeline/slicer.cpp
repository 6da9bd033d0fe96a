#include "daemon/pipeline/slicer.hpp"

#include <algorithm>
#include <utility>

#include "core/base/flow_span.hpp"
#include "daemon/pipeline/loss_tracker.hpp"

namespace netgist::daemon {
namespace {

WorkerOptions for_detection(WorkerOptions options) {
  options.parts = Parts::records() | Parts::key(KeyKind::src) | Parts::key(KeyKind::dst) |
                  Parts::key(KeyKind::flow) | Parts::key(KeyKind::dst_port);
  options.count =
      std::min<size_t>(options.count, 1);  // It has less to do than the thread that feeds it.
  options.ring_batches = std::min<size_t>(options.ring_batches, 16);
  return options;
}

}  // namespace

Slicer::Slicer(const WorkerOptions& workers, SlicerOptions options, std::function<void(Slice)> emit)
    : options_(std::move(options)),
      emit_(std::move(emit)),
      detection_options_(for_detection(workers)),
      workers_(workers),
      busy_minutes_(workers,
                    [this](std::string_view node, Time minute, Summary summary) {
                      emit_summary(node, history_period(minute), std::move(summary));
                    }),
      long_flows_(
          workers.shape,
          [this](std::string_view node, Time minute, Summary summary) {
            emit_summary(node, {minute, minute + 1min}, std::move(summary));
          },
          options_.catch_up),
      sorted_(std::make_unique<capture::Batch>()),
      flow_seconds_(options_.live ? Sorter::usual_capacity : recorded_flows_sorted) {}

void Slicer::add(std::unique_ptr<capture::Batch>& batch, std::string_view node) {
  own_node_ = node;
  skipped_ += batch->skipped;
  if (!batch->node.empty()) node = batch->node;
  if (batch->flows) {
    add_flows(*batch, node);
  } else if (batch->size > 0) {
    add_packets(batch, node);
  }
  batch->clear();
}

void Slicer::add_packets(std::unique_ptr<capture::Batch>& batch, std::string_view node) {
  const Period second = period_around(batch->slots[0].time, 1s);
  const auto in_second = [&](const Record& record) { return second.contains(record.time); };
  if (std::ranges::all_of(batch->records(), in_second)) {
    drain(packets_, Use::both);
    enter(node, second, Use::both);
    return send(batch);
  }
  for (const Record& record : batch->records()) {
    packets_.add({node, round_down(record.time, 1s), batch->sampling_rate}, record);
  }
  if (packets_.full()) drain(packets_, Use::both);
}

void Slicer::add_flows(const capture::Batch& batch, std::string_view node) {
  for (Record flow : batch.records()) {
    const Time arrival = options_.live ? second_ : round_down(flow.end(), 1s);
    if (!(options_.live && batch.backlog)) {
      flow_seconds_.add({node, arrival, batch.sampling_rate},
                        one_second_of(flow, batch.sampling_rate));
    }
    // A little at a time, so that the detector works while the source is read on.
    if (flow_seconds_.full())
      drain(flow_seconds_, Use::detection, flow_seconds_.end_of_oldest(capture::Batch::capacity));

    if (options_.live) flow = as_live_flow(flow);
    add_to_history(node, flow, batch.sampling_rate);
  }
}

// The newest part of a long flow does not wait with the rest, so the present minute stays current.
void Slicer::add_to_history(std::string_view node, const Record& flow, uint32_t sampling_rate) {
  if (!options_.spread_flows) return add_flow_part({node, earliest_time, sampling_rate}, flow);
  const Period minute = period_around(flow.end(), 1min);
  if (minute.contains(flow.time)) return add_flow_part({node, minute.from, sampling_rate}, flow);
  if (const Period before{minute.from - 1min, minute.from}; before.contains(flow.time)) {
    add_flow_part({node, before.from, sampling_rate}, part_after(flow, {}, before.to));
  } else if (!add_coarse_parts(node, flow, sampling_rate)) {
    long_flows_.add(node, flow, sampling_rate);
  }
  if (const auto last = part_in(flow, minute))
    add_flow_part({node, minute.from, sampling_rate}, *last);
}

// Adds all but the minute in which the flow ends, or returns false if it must be split by minutes.
bool Slicer::add_coarse_parts(std::string_view node, const Record& flow, uint32_t sampling_rate) {
  if (!options_.flow_grain) return false;
  const Time last = packet_time(flow, flow.packets - 1);
  const Duration grain = options_.flow_grain(last - packet_time(flow, 0));
  if (grain <= 1min || grain % 1min != 0s) return false;
  const auto add_part_in = [&](const Period& period) {
    if (const auto part = part_in(flow, period))
      add_flow_part({node, round_down(part->time, 1min), sampling_rate}, *part);
  };
  // The minute of the last packet stays apart, so that the traffic still ends when it did.
  const Period last_minute = period_around(last, 1min);
  for (Time from = round_down(flow.time, grain); from < last_minute.from; from += grain) {
    add_part_in({from, std::min(from + grain, last_minute.from)});
  }
  if (!last_minute.contains(flow.end())) add_part_in(last_minute);
  return true;
}

void Slicer::add_flow_part(const Sorter::Label& minute, const Record& part) {
  flow_minutes_.add(minute, part);
  if (!flow_minutes_.full()) return;
  busy_minutes_.take(flow_minutes_);
  if (flow_minutes_.half_full()) drain(flow_minutes_, Use::history);
}

void Slicer::emit_summary(std::string_view node, Period period, Summary summary) const {
  emit_({SliceId{std::string(node), period, Use::history}, shares_of(std::move(summary))});
}

// A live minute that has only begun claims no time to come.
Period Slicer::history_period(Time minute) const {
  const Time end = minute + 1min;
  return {minute, options_.live ? std::clamp(second_, minute + 1s, end) : end};
}

void Slicer::drain(Sorter& sorter, Use use, Time before) {
  const auto send_sorted = [&] {
    if (sorted_->size > 0) send(sorted_);
  };
  std::string_view node;
  Period period;
  for (auto group = sorter.groups().begin(); group != sorter.groups().end();) {
    const auto& [label, records] = *group;
    if (label.time >= before) {
      group = sorter.next_node(group);
      continue;
    }
    if (label.node != node || !period.contains(label.time)) {
      send_sorted();
      node = label.node;
      period = slice_from(sorter, group, use, before);
      enter(node, period, use);
    }
    if (sorted_->sampling_rate != label.sampling_rate) send_sorted();
    for (std::span rest(records); !rest.empty();) {
      if (sorted_->full()) send_sorted();
      const auto some = rest.first(std::min(rest.size(), capture::Batch::capacity - sorted_->size));
      std::ranges::copy(some, sorted_->slots.begin() + static_cast<ptrdiff_t>(sorted_->size));
      sorted_->size += some.size();
      sorted_->flows = use != Use::both;
      sorted_->sampling_rate = label.sampling_rate;
      rest = rest.subspan(some.size());
    }
    group = sorter.erase(group);
  }
  send_sorted();
}

// The period of the slice that begins with this group.
Period Slicer::slice_from(const Sorter& sorter, Sorter::Place first, Use use, Time before) const {
  const Period minute = period_around(first->first.time, 1min);
  if (use == Use::history) return history_period(minute.from);
  Period run = period_around(first->first.time, 1s);
  if (options_.live || minute.to + options_.seconds_kept > sorter.newest()) return run;
  // The sorter may hold only the end of a second whose rest was busy.
  if (open_ && open_->period == run) return run;
  const auto lies_before = [&](Sorter::Place group, Time end) {
    return group != sorter.groups().end() && group->first.node == first->first.node &&
           group->first.time < end;
  };
  size_t records = 0;
  for (auto group = first; lies_before(group, std::min(minute.to, before));) {
    const Time end = group->first.time + 1s;
    size_t in_second = 0;
    for (; lies_before(group, end); ++group) in_second += group->second.size();
    records += in_second;
    if (in_second >= least_busy_second || records > detection_options_.shape.record_sample) break;
    run.to = end;
  }
  return run;
}

void Slicer::enter(std::string_view node, Period period, Use use) {
  if (open_ && open_->period == period && open_->use == use && open_->node == node) return;
  seal();
  open_ = {std::string(node), period, use};
  if (!options_.live && period.from != earliest_time) second_ = period.from;
}

Workers& Slicer::workers_for(Use use) {
  if (use != Use::detection) return workers_;
  if (!detection_workers_) detection_workers_.emplace(detection_options_);
  return *detection_workers_;
}

void Slicer::send(std::unique_ptr<capture::Batch>& batch) {
  open_records_ += batch->size;
  workers_for(open_->use).send(batch);
}

void Slicer::seal() {
  if (!open_) return;
  Shares shares = workers_for(open_->use).seal();
  Slice slice{std::exchange(open_, std::nullopt), std::move(shares)};
  slice.small = std::exchange(open_records_, 0) <= Slice::most_small_records;
  if (slice.id->use != Use::detection) slice.skipped = std::exchange(skipped_, {});
  // A file's packets are often a little out of order.
  if (!options_.live && slice.id->use != Use::history) slice.progress = slice.id->period.from - 1s;
  emit_(std::move(slice));
}

void Slicer::emit_uncounted() {
  if (skipped_.total() == 0) return;
  enter(own_node_, period_around(second_, 1s), Use::both);
  seal();
}

void Slicer::tick(Time now) {
  const Time second = round_down(now, 1s);
  if (second == second_) return;
  drain(flow_seconds_, Use::detection);

  seal();
  if (second_ != earliest_time) emit_uncounted();
  const Time before = std::exchange(second_, second);
  if (round_down(second, flow_gathering) != round_down(before, flow_gathering)) {
    busy_minutes_.take(flow_minutes_);
    drain(flow_minutes_, Use::history);
    seal();
    long_flows_.tick(second);
  }
  if (round_down(second, busy_flow_gathering) != round_down(before, busy_flow_gathering)) {
    busy_minutes_.flush();
  }
  emit_({.progress = second});
}

void Slicer::flush() {
  drain(packets_, Use::both);
  drain(flow_seconds_, Use::detection);
  flush_history();
}

void Slicer::flush_history() {
  drain(packets_, Use::both);
  long_flows_.flush();
  busy_minutes_.take(flow_minutes_);
  busy_minutes_.flush();
  drain(flow_minutes_, Use::history);
  seal();
  emit_uncounted();
}

}  // namespace netgist::daemon
