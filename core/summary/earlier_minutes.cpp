#include "core/summary/earlier_minutes.hpp"

#include <map>
#include <utility>

#include "core/base/protocol.hpp"
#include "core/summary/keys_by_minute.hpp"

namespace netgist {
namespace {

// All that Totals tell flows apart by.
struct FlowTraits {
  uint32_t sampling_rate;
  uint8_t proto;
  uint8_t tcp_flags;
  bool has_flags;
  uint8_t size_class;

  static FlowTraits of(const Record& flow, uint64_t size, uint32_t sampling_rate) {
    const auto size_class = static_cast<uint8_t>(
        std::ranges::count_if(size_class_limits, [&](uint64_t limit) { return size > limit; }));
    const bool later_fragment = flow.fragment && flow.dst_port == 0;
    return {sampling_rate, flow.proto, flow.tcp_flags, flow.proto == proto::tcp && !later_fragment,
            size_class};
  }

  void add_to(Totals& totals, Volume volume) const {
    totals.volume += volume;
    totals.note_sampling(sampling_rate);
    totals.protocols[proto] += volume;
    if (has_flags) totals.tcp_flags[tcp_flags] += volume.packets;
    totals.sizes[size_class] += volume.packets;
  }
};

// The totals and the record samples of each minute of a window.
class WindowTally {
 public:
  WindowTally(const MinuteWindow& window, const SketchConfig& shape, uint64_t sequence)
      : window_(window), random_(Random(shape.seed.value ^ ticks(window))() ^ sequence) {
    for (Summary& summary : summaries_) {
      summary.seed = shape.seed;
      summary.samples.fill(RecordSample(shape.record_sample));
    }
  }

  WindowedFlow add(const Record& flow, uint32_t sampling_rate) {
    if (by_traits_.size() >= most_traits) settle();
    // The spare bytes of a flow can make the average packet of a part one byte longer.
    const uint64_t size = flow.bytes / flow.packets;
    const std::array places{place_of(FlowTraits::of(flow, size, sampling_rate)),
                            place_of(FlowTraits::of(flow, size + 1, sampling_rate))};
    const std::span<OfTraits> sums = by_traits_.entries();
    WindowedFlow windowed{&flow};
    window_.split(flow, 0, MinuteWindow::size, [&](int minute, Volume part) {
      sums[places[part.bytes - size * part.packets >= part.packets ? 1 : 0]].volumes[minute] +=
          part;
      windowed.minutes |= MinuteWindow::Minutes{part.packets > 0} << minute;
      windowed.most = {std::max(windowed.most.packets, part.packets),
                       std::max(windowed.most.bytes, part.bytes)};
      const double uniform = random_.uniform();
      if (static_cast<double>(part.packets) > thresholds_[minute][0] * uniform ||
          static_cast<double>(part.bytes) > thresholds_[minute][1] * uniform) [[unlikely]] {
        offer(flow, minute, uniform);
      }
    });
    if (windowed.minutes == 0 || flow.continued) return windowed;
    if (const int first = std::countr_zero(windowed.minutes);
        window_.minute(first).contains(flow.time)) {
      ++summaries_[first].totals.records;
      ++summaries_[first].totals.flow_records;
    }
    return windowed;
  }

  MinuteWindow::ByMinute<Summary>& finish() {
    settle();
    for (Summary& summary : summaries_)
      std::ranges::for_each(summary.samples, &RecordSample::shrink);
    return summaries_;
  }

 private:
  static constexpr size_t most_traits = 4096;

  struct OfTraits {
    uint64_t key;
    MinuteWindow::ByMinute<Volume> volumes;
  };

  static uint64_t ticks(const MinuteWindow& window) {
    return window.minute(0).from.time_since_epoch().count();
  }

  size_t place_of(FlowTraits traits) {
    const OfTraits& sums = by_traits_.find_or_add(std::bit_cast<uint64_t>(traits));
    return &sums - by_traits_.entries().data();
  }

  [[gnu::noinline]] void offer(const Record& flow, int minute, double uniform) {
    const std::optional<Record> part = part_in(flow, window_.minute(minute));
    if (!part) return;
    for (const Measure by : {Measure::packets, Measure::bytes}) {
      RecordSample& sample = summaries_[minute].samples[static_cast<size_t>(by)];
      sample.update(*part, static_cast<double>(part->volume()[by]), uniform);
      thresholds_[minute][static_cast<size_t>(by)] = sample.threshold();
    }
  }

  void settle() {
    for (const auto& [traits, volumes] : by_traits_.entries()) {
      for (int minute = 0; minute < MinuteWindow::size; ++minute) {
        if (volumes[minute].packets > 0)
          std::bit_cast<FlowTraits>(traits).add_to(summaries_[minute].totals, volumes[minute]);
      }
    }
    by_traits_.clear();
  }

  MinuteWindow window_;
  Random random_;
  FlatTable<OfTraits> by_traits_;
  MinuteWindow::ByMinute<std::array<double, 2>> thresholds_{};  // Of the samples, side by side.
  MinuteWindow::ByMinute<Summary> summaries_;
};

void summarize_window(const FlowList& flows, std::span<const uint32_t> places,
                      const MinuteWindow& window, const SketchConfig& shape, uint64_t sequence,
                      const std::function<void(Time, Summary)>& visit) {
  WindowTally tally(window, shape, sequence);
  std::vector<WindowedFlow> windowed;
  windowed.reserve(places.size());
  for (const uint32_t place : places) {
    const WindowedFlow flow = tally.add(flows.records[place], flows.sampling_rates[place]);
    if (flow.minutes != 0) windowed.push_back(flow);
  }
  MinuteWindow::ByMinute<Summary>& summaries = tally.finish();
  MinuteWindow::ByMinute<Volume> totals;
  std::ranges::transform(summaries, totals.begin(),
                         [](const Summary& each) { return each.totals.volume; });

  std::vector<KeysByMinute> keys;
  keys.reserve(key_kinds.size());
  for (const KeyKind kind : key_kinds) keys.emplace_back(kind, shape, window, windowed, totals);
  for (int minute = 0; minute < MinuteWindow::size; ++minute) {
    if (totals[minute].packets == 0) continue;
    for (size_t i = 0; i < keys.size(); ++i) summaries[minute].keys[i] = keys[i].take(minute);
    visit(window.minute(minute).from, std::move(summaries[minute]));
  }
}

}  // namespace

void summarize_earlier_minutes(const FlowList& flows, const SketchConfig& shape, uint64_t& sequence,
                               const std::function<void(Time, Summary)>& visit) {
  // Windows are counted back from the newest end, near which live flows all have theirs.
  constexpr Duration length = MinuteWindow::size * 1min;
  Time newest;
  for (const Record& flow : flows.records) newest = std::max(newest, round_down(flow.end(), 1min));

  // A flow waits for the window of its next packet, so a sparse one costs nothing in the others.
  std::map<Time, std::vector<uint32_t>> waiting;
  const auto schedule = [&](uint32_t place, Time next_packet) {
    if (next_packet >= round_down(flows.records[place].end(), 1min)) return;
    waiting[newest - (newest - next_packet + length - 1ns) / length * length].push_back(place);
  };
  for (uint32_t place = 0; place < flows.records.size(); ++place)
    schedule(place, flows.records[place].time);
  while (!waiting.empty()) {
    const auto due = waiting.extract(waiting.begin());
    summarize_window(flows, due.mapped(), MinuteWindow(due.key()), shape, sequence++, visit);
    if (due.key() + length == newest) return;
    for (const uint32_t place : due.mapped()) {
      if (const auto rest = part_in(flows.records[place], {due.key() + length, all_time.to}))
        schedule(place, rest->time);
    }
  }
}

}  // namespace netgist
