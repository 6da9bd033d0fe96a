// Divides a flow among the periods that it spans.
//
// Its packets are taken to be evenly spaced and of equal size. The parts of a flow in periods
// that do not overlap are whole packets and bytes, and add up to the flow.
#pragma once

#include <optional>

#include "core/base/record.hpp"

namespace netgist {

// The part of the record that falls in the period, if any does.
std::optional<Record> part_in(const Record& record, const Period& period);

// The part that follows its first `done` packets and bytes, up to a time that is after the next
// packet.
Record part_after(const Record& record, Volume done, Time until);

// The time of the record's packet number `index`, from 0.
Time packet_time(const Record& record, uint32_t index);

// Calls visit(part) for each multiple of `step` that holds some of the record.
template <class Visit>
void split_by(const Record& record, Duration step, Visit visit) {
  for (uint32_t done = 0; done < record.packets;) {
    const Record part = *part_in(record, period_around(packet_time(record, done), step));
    done += part.packets;
    visit(part);
  }
}

// Gives the volumes of a flow's parts in one step of time after another. It divides only at the
// start, and carries the remainders on from there.
class VolumeStepper {
 public:
  // The step is whole milliseconds, and the first must end after the flow has begun.
  VolumeStepper(const Record& flow, Time from, Duration step);

  // May be nothing, in a flow of few packets.
  Volume next() {
    const Volume sent = packets_ >= whole_.packets ? whole_ : Volume{packets_, bytes_};
    const Volume part{sent.packets - done_.packets, sent.bytes - done_.bytes};
    done_ = sent;

    // By masks, since no predictor can tell when a remainder runs over.
    const uint64_t one_more = runs_over(packet_rest_ += step_packet_rest_, duration_);
    packets_ += step_.packets + (one_more & 1);
    bytes_ += step_.bytes + (one_more & length_);
    bytes_ += runs_over(byte_rest_ += step_byte_rest_, whole_.packets) & 1;
    bytes_ += runs_over(byte_rest_ += one_more & spare_bytes_, whole_.packets) & 1;
    return part;
  }

 private:
  // All ones if the rest has reached the divisor, which is then taken off it.
  static uint64_t runs_over(uint64_t& rest, uint64_t divisor) {
    const uint64_t mask = 0 - uint64_t{rest >= divisor};
    rest -= mask & divisor;
    return mask;
  }

  Volume whole_;
  uint64_t duration_, length_, spare_bytes_;
  Volume done_;
  uint64_t packets_, packet_rest_, bytes_, byte_rest_;  // By the end of the next step.
  Volume step_;
  uint64_t step_packet_rest_, step_byte_rest_;
};

// As split_by, for a fraction of its cost, but calls visit(start of the step, volume of the part).
template <class Visit>
[[gnu::always_inline]] inline void split_volume_by(const Record& record, Duration step,
                                                   Visit visit) {
  Time start = round_down(record.time, step);
  if (record.end() < start + step) [[likely]]
    return visit(start, record.volume());
  for (VolumeStepper stepper(record, start, step); start <= record.end(); start += step) {
    if (const Volume part = stepper.next(); part.packets > 0) visit(start, part);
  }
}

// A live flow that claims to be longer is spread over this much of its end.
inline constexpr Duration longest_live_flow = 6h;

constexpr bool outlasts_live_flows(const Record& flow) {
  return flow.end() - flow.time > longest_live_flow;
}

constexpr Record as_live_flow(Record flow) {
  if (outlasts_live_flows(flow)) {
    flow.time = flow.end() - longest_live_flow;
    flow.duration_ms = longest_live_flow / 1ms;
  }
  return flow;
}

// What the flow sent in an average second; all of it, if it lasted no longer.
Record one_second_of(const Record& record, uint32_t sampling_rate);

}  // namespace netgist
