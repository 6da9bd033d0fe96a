#include "daemon/dataset/history_scan.hpp"

#include <algorithm>
#include <set>

#include "core/base/periods.hpp"
#include "core/query/summary_rows.hpp"
#include "daemon/archive/flow_archive.hpp"

namespace netgist::daemon {
namespace {

// With so many Records that pass, a sample's bounds are within about a fifth.
constexpr ptrdiff_t enough_sampled_records = 100;
constexpr Duration longest_sampled_period = 3min;

Period whole_minutes(const Period& period) {
  return period.empty() ? Period{} : rounded_outward(period, 1min);
}

// Buckets that hold more of a node's traffic than the archive does: from before there was an
// archive, or while it was off.
struct Gap {
  std::string node;
  Period period;
  Volume missing;
  std::set<Time> archived_minutes;

  bool lacks_a_minute_of(const Period& asked) const {
    const Period common = whole_minutes(common_part(period, asked));
    return std::distance(archived_minutes.lower_bound(common.from),
                         archived_minutes.lower_bound(common.to)) < common.length() / 1min;
  }
};

class HistoryScan {
 public:
  HistoryScan(const History& history, const Coverage& bucketed, const ScanRequest& request,
              const RowVisitor& visit)
      : history_(history),
        archive_(history.part<FlowArchive>()),
        bucketed_(bucketed),
        request_(request),
        visit_(visit),
        asked_(whole_minutes(request.scope.period)),
        buckets_(whole_minutes(bucketed.period)),
        scanned_{.coverage = bucketed} {}

  Scanned run() {
    archive::Outline outline;
    Volume archived;
    if (archive_ != nullptr) {
      ArchiveView view = archive_->view({bucketed_.nodes, hull(asked_, buckets_)});
      outline = view.outline();
      archived = view.total(buckets_).volume;
    }
    const bool untestable =
        outline.has_packets && !archive::RowMatcher(request_, {}).can_test_packets();
    if (outline.span.empty() || untestable || sample_is_better()) return from_summaries();

    const Period held = hull(history_.extent(), outline.span);
    Period period{std::max(asked_.from, held.from), std::min(asked_.to, held.to)};
    if (period.empty()) return from_summaries();
    // What is still arriving could hide a shortfall, so a late start is looked into as well.
    const bool may_lack = archived.packets < bucketed_.totals.volume.packets ||
                          round_down(outline.span.from, 1min) > buckets_.from;
    std::vector<Gap> gaps = may_lack ? find_gaps() : std::vector<Gap>();
    const auto is_cut = [&](const Gap& gap) {
      return gap.period.overlaps(asked_) && !asked_.contains(gap.period) &&
             gap.lacks_a_minute_of(asked_);
    };
    if (std::ranges::any_of(gaps, is_cut)) period = hull(period, bucketed_.period);
    std::erase_if(gaps,
                  [&](const Gap& gap) { return !whole_minutes(period).contains(gap.period); });

    from_archive(period, outline);
    for (const Gap& gap : gaps) fill(gap);
    return std::move(scanned_);
  }

 private:
  // The archive knows whole minutes, and a sample each packet's time. That decides for short
  // periods.
  bool sample_is_better() const {
    const Period& period = request_.scope.period;
    if (period.to > period.from + longest_sampled_period) return false;

    if (!request_.prefers_packets || request_.step > 0s || !period.contains(bucketed_.period) ||
        period.contains(buckets_) || needs_labels(request_.filter) ||
        std::ranges::count(bucketed_.losses, LossCause::gathering, &Loss::cause) > 0) {
      return false;
    }
    const Selected selected = history_.select(request_.scope, Parts::records());
    const RecordSample& sample = selected.summary.sample(Measure::packets);
    return sample.threshold() == 0 ||
           std::ranges::count_if(sample.items(), [&](const Record& record) {
             return request_.filter.matches(record);
           }) >= enough_sampled_records;
  }

  Scanned from_summaries() {
    const Selected selected =
        history_.select({request_.scope.nodes, bucketed_.period}, parts_for_rows(request_));
    if (!bucketed_.period.empty()) take_over(selected.coverage);
    scanned_.coverage.totals = selected.coverage.totals;
    scan_summary(selected.summary, request_, visit_, scanned_);
    add_to_steps(bucketed_.period,
                 {selected.coverage.totals.volume, scanned_.threshold, scanned_.unaccounted});
    return std::move(scanned_);
  }

  void from_archive(const Period& period, const archive::Outline& outline) {
    Coverage& coverage = scanned_.coverage;
    coverage.losses = history_.losses({bucketed_.nodes, hull(period, request_.scope.period)});
    std::erase_if(coverage.losses,
                  [](const Loss& loss) { return loss.cause == LossCause::gathering; });
    coverage.period = period;

    ArchiveView view = archive_->view({bucketed_.nodes, whole_minutes(period)},
                                      visit_ ? &request_.filter : nullptr);
    const archive::Total total = view.total(whole_minutes(period));
    coverage.totals = {.volume = total.volume,
                       .records = total.records,
                       .flow_records = outline.has_packets ? 0 : total.records,
                       .skipped = bucketed_.totals.skipped,
                       .dropped = bucketed_.totals.dropped};
    coverage.totals.note_sampling(view.outline().least_sampling);
    coverage.totals.note_sampling(view.outline().most_sampling);
    coverage.basis = {Basis::archive};
    view.scan(request_, whole_minutes(period), visit_, scanned_);
  }

  std::vector<Gap> find_gaps() const {
    std::vector<Gap> gaps;
    if (buckets_.empty()) return gaps;
    Duration step = 1min;
    for (const Duration longer :
         {Duration(10min), Duration(1h), Duration(24h), Duration(32 * 24h)}) {
      if (buckets_.length() / step + 2 > static_cast<int64_t>(max_series_points)) step = longer;
    }
    for (const std::string& node : bucketed_.nodes) {
      const Series series =
          history_.series({.scope = {{node}, buckets_}, .step = step, .cuts_buckets = false});
      const archive::MinuteTotals minutes = archive_->view({{node}, buckets_}).minutes(node);
      for (const SeriesPoint& point : series.points)
        add_gap(gaps, {node, whole_minutes(point.period), point.volume}, minutes);
    }
    return gaps;
  }

  // `gap` starts out with all the traffic of its period.
  static void add_gap(std::vector<Gap>& gaps, Gap gap, const archive::MinuteTotals& minutes) {
    minutes.for_each(gap.period, [&](Time minute, const archive::Total& total) {
      gap.archived_minutes.insert(minute);
      for (const Measure by : {Measure::packets, Measure::bytes})
        gap.missing[by] -= std::min(gap.missing[by], total.volume[by]);
    });
    if (gap.missing.packets == 0) return;
    if (!gaps.empty() && gaps.back().node == gap.node && gaps.back().archived_minutes.empty() &&
        gap.archived_minutes.empty()) {
      bool between = false;
      minutes.for_each({gaps.back().period.to, gap.period.from},
                       [&](Time, const archive::Total&) { between = true; });
      if (!between) {
        gaps.back().period.to = gap.period.to;
        gaps.back().missing += gap.missing;
        return;
      }
    }
    gaps.push_back(std::move(gap));
  }

  void fill(const Gap& gap) {
    Scanned part;
    scanned_.coverage.totals.volume += gap.missing;
    if (gap.lacks_a_minute_of(gap.period)) {
      const Selected selected = history_.select({{gap.node}, gap.period}, parts_for_rows(request_));
      take_over(selected.coverage);
      scanned_.coverage.totals.note_sampling(selected.coverage.totals.least_sampling);
      scanned_.coverage.totals.note_sampling(selected.coverage.totals.most_sampling);
      const auto not_archived = [&](const Record& record) {
        return gap.period.contains(record.time) &&
               !gap.archived_minutes.contains(round_down(record.time, 1min));
      };
      const bool all_of_it =
          gap.archived_minutes.empty() && gap.period.contains(selected.coverage.period);
      if (all_of_it) scanned_.coverage.totals.records += selected.coverage.totals.records;
      scan_summary(selected.summary, request_, visit_, part,
                   all_of_it ? nullptr : std::function(not_archived));
    }
    // The minutes that the archive has may be short too, and nothing tells which Records they lack.
    if (!gap.archived_minutes.empty()) part.unaccounted = gap.missing;
    scanned_.coverage.basis.merge(part.coverage.basis);
    scanned_.threshold = std::max(scanned_.threshold, part.threshold);
    scanned_.unaccounted += part.unaccounted;
    add_to_steps(gap.period, {gap.missing, part.threshold, part.unaccounted});
  }

  // What reading the summaries has brought to light.
  void take_over(const Coverage& read) {
    Coverage& coverage = scanned_.coverage;
    for (const std::string& warning : read.warnings) {
      if (std::ranges::count(coverage.warnings, warning) == 0) coverage.warnings.push_back(warning);
    }
    for (const Loss& loss : read.losses) {
      if (loss.cause == LossCause::damage && std::ranges::count(coverage.losses, loss) == 0)
        coverage.losses.push_back(loss);
    }
  }

  void add_to_steps(const Period& period, const ScannedStep& part) {
    if (request_.step == 0s) return;
    for (Time start = round_down(period.from, request_.step); start < period.to;
         start += request_.step) {
      ScannedStep& step = scanned_.steps[start];
      step.volume += part.volume;
      step.threshold = std::max(step.threshold, part.threshold);
      step.unaccounted += part.unaccounted;
    }
  }

  const History& history_;
  const FlowArchive* archive_;
  const Coverage& bucketed_;
  const ScanRequest& request_;
  const RowVisitor& visit_;
  Period asked_;    // In whole minutes,
  Period buckets_;  // as is what the summaries cover.
  Scanned scanned_;
};

}  // namespace

Scanned scan_history(const History& history, const Coverage& bucketed, const ScanRequest& request,
                     const RowVisitor& visit) {
  return HistoryScan(history, bucketed, request, visit).run();
}

}  // namespace netgist::daemon
