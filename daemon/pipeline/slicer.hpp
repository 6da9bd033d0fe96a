// Cuts a source's batches into slices of time, and has the workers summarise each.
//
// A batch that lies within one second, as nearly all do on a busy link, is passed on untouched.
// Any other waits in a Sorter. Every Record lands in the period of its own time,
// so a period may get several slices. For the source's thread alone.
#pragma once

#include <functional>

#include "daemon/pipeline/busy_minutes.hpp"
#include "daemon/pipeline/long_flows.hpp"
#include "daemon/pipeline/slice.hpp"
#include "daemon/pipeline/sorter.hpp"
#include "daemon/pipeline/summarizer.hpp"

namespace netgist::daemon {

struct SlicerOptions {
  bool live = false;  // Of flows: the caller keeps time with tick(). Else the Records do.
  // In a file, a run of quiet seconds within a minute becomes one slice, if it is this much older
  // than the newest Record. They would expire at once, and each costs more than its packets.
  Duration seconds_kept = 3min;
  // If not, all flows are kept as of one time. That suits a caller who merges them anyway.
  bool spread_flows = true;
  // For a caller who tells nothing finer apart: from a flow's length, the time by which to split
  // it. Each part then goes whole to the minute in which it starts. May be empty.
  std::function<Duration(Duration length)> flow_grain{};
  // Returns once all that was emitted can be queried. May be empty.
  std::function<void()> catch_up;
};

class Slicer final : public Summarizer {
 public:
  // A second with fewer Records is quiet. A run of those ends before the record sample is full, so
  // the detector can still take each second out of it.
  static constexpr size_t least_busy_second = 64;

  // Live flows are gathered for so long before they go to history, in fewer and larger slices.
  static constexpr Duration flow_gathering = 2s;
  static constexpr Duration busy_flow_gathering = 10s;
  // A file's flows wait until this many have come, so that most seconds reach the detector whole.
  static constexpr size_t recorded_flows_sorted = 1 << 19;

  // `emit` is called from a second thread too.
  Slicer(const WorkerOptions& workers, SlicerOptions options, std::function<void(Slice)> emit);

  void add(std::unique_ptr<capture::Batch>& batch, std::string_view node) override;

  void tick(Time now) override;
  void flush() override;
  void flush_history();  // The same, but flows wait on for the detector.

  Losses pending() const override { return options_.live ? long_flows_.pending() : Losses{}; }

 private:
  void add_packets(std::unique_ptr<capture::Batch>& batch, std::string_view node);
  void add_flows(const capture::Batch& batch, std::string_view node);
  void add_flow_part(const Sorter::Label& minute, const Record& part);
  void add_to_history(std::string_view node, const Record& flow, uint32_t sampling_rate);
  bool add_coarse_parts(std::string_view node, const Record& flow, uint32_t sampling_rate);
  void emit_summary(std::string_view node, Period period, Summary summary) const;
  Period history_period(Time minute) const;
  void drain(Sorter& sorter, Use use, Time before = all_time.to);
  Period slice_from(const Sorter& sorter, Sorter::Place first, Use use, Time before) const;
  void enter(std::string_view node, Period period, Use use);
  Workers& workers_for(Use use);
  void send(std::unique_ptr<capture::Batch>& batch);
  void seal();
  void emit_uncounted();

  SlicerOptions options_;
  std::function<void(Slice)> emit_;
  WorkerOptions detection_options_;
  Workers workers_;
  std::optional<Workers> detection_workers_;  // For flows, with only the parts that it needs.
  BusyMinutes busy_minutes_;
  LongFlows long_flows_;
  std::unique_ptr<capture::Batch> sorted_;
  Sorter packets_;
  Sorter flow_minutes_;
  Sorter flow_seconds_;
  std::optional<SliceId> open_;
  size_t open_records_ = 0;
  std::string_view own_node_;
  Time second_;  // Live: the one at hand. Else the start of the last slice.
  Skipped skipped_;
};

}  // namespace netgist::daemon
