#include "daemon/archive/archive_view.hpp"

#include <algorithm>
#include <utility>

#include "api/query/time_limit.hpp"
#include "core/base/error.hpp"
#include "daemon/archive/read_ahead.hpp"

namespace netgist::daemon {
namespace {

// The matcher changes rows, so it gets copies.
void copy_rows(std::span<const Row> rows, const archive::BlockReader::Visit& visit) {
  constexpr size_t at_a_time = 256;
  std::vector<Row> some;
  for (const Row& row : rows) {
    some.push_back(row);
    if (some.size() < at_a_time) continue;
    visit(some);
    some.clear();
  }
  visit(some);
}

}  // namespace

void ArchiveView::add(SegmentPointer segment) {
  sources_.push_back({.segment = std::move(segment)});
}
void ArchiveView::add(std::shared_ptr<const NodeFlows> flows) {
  sources_.push_back({.open = std::move(flows)});
}

bool ArchiveView::needs_store() const {
  return std::ranges::any_of(
      sources_, [](const Source& each) { return each.segment && !each.segment->envelopes; });
}

archive::Outline ArchiveView::outline() const {
  archive::Outline all;
  for (const Source& source : sources_) all += source.outline();
  return all;
}

void ArchiveView::note_damage(const Source& source, uint64_t rows) {
  if (rows > 0)
    add({source.outline().span, source.node(), LossCause::damage, rows, LossUnit::flows});
}

void ArchiveView::for_each_totals(auto wanted, auto visit) {
  sources_.remove_if([&](const Source& source) {
    if (!wanted(source)) return false;
    api::check_time_limit();
    try {
      visit(source, source.open ? source.open->flows.totals
                                : archive::read_totals(source.segment->loader(database_.get())));
      return false;
    } catch (const Failure&) {
      note_damage(source, std::max<size_t>(1, source.segment->head.rows()));
      return true;
    }
  });
}

archive::Total ArchiveView::total(const Period& period) {
  archive::Total sum;
  const auto is_cut = [&](const Source& source) {
    return source.open || !period.contains(source.outline().span);
  };
  for (const Source& source : sources_) {
    if (!is_cut(source)) sum += source.segment->head.total;
  }
  for_each_totals(is_cut, [&](const Source&, const archive::MinuteTotals& totals) {
    totals.for_each(period, [&](Time, const archive::Total& total) { sum += total; });
  });
  return sum;
}

archive::MinuteTotals ArchiveView::minutes(const std::string& node) {
  archive::MinuteTotals all;
  for_each_totals([&](const Source& source) { return source.node() == node; },
                  [&](const Source&, const archive::MinuteTotals& totals) { all += totals; });
  return all;
}

float ArchiveView::threshold_of(const Source& source,
                                std::span<const archive::AddressChoice> choices) const {
  float threshold =
      source.open ? source.open->flows.thresholds.highest : source.segment->head.threshold;
  if (threshold == 0 || choices.empty()) return threshold;
  const archive::Thresholds thresholds =
      source.open ? source.open->flows.thresholds
                  : read_thresholds(source.segment->head, source.segment->loader(database_.get()));
  for (const archive::AddressChoice& choice : choices)
    threshold = std::min(threshold, choice.threshold_in(thresholds));
  return threshold;
}

void ArchiveView::add_steps(Duration step, const Period& period,
                            std::span<const archive::AddressChoice> choices, Scanned& scanned) {
  for_each_totals([](const Source&) { return true; },
                  [&](const Source& source, const archive::MinuteTotals& totals) {
                    const double threshold = threshold_of(source, choices);
                    totals.for_each(period, [&](Time minute, const archive::Total& total) {
                      ScannedStep& each = scanned.steps[round_down(minute, step)];
                      each.volume += total.volume;
                      each.threshold = std::max(each.threshold, threshold);
                    });
                  });
}

void ArchiveView::scan(const ScanRequest& request, const Period& period, const RowVisitor& visit,
                       Scanned& scanned) {
  const std::vector<archive::AddressChoice> choices =
      archive::AddressChoice::all_of(request.filter);
  if (request.step > 0s) add_steps(request.step, period, choices, scanned);
  const archive::RowMatcher matcher(request, period);
  std::vector<WantedBlock> blocks;
  for (const Source& source : sources_) {
    const Period& span = source.outline().span;
    if (!span.overlaps(period)) continue;
    scanned.threshold = std::max<double>(scanned.threshold, threshold_of(source, choices));
    scanned.rows += source.open ? source.open->flows.rows.size() : source.segment->head.rows();
    if (source.outline().damaged_rows > 0) {
      note_damage(source, source.outline().damaged_rows);
      if (source.segment) scanned.unaccounted += source.segment->head.total.volume;
    }
    if (!visit) continue;
    if (source.open) {
      copy_rows(source.open->flows.rows, [&](std::span<Row> rows) {
        api::check_time_limit();
        visit(matcher.keep_matching(rows, span));
      });
      continue;
    }
    for (size_t i = 0; i < source.segment->head.blocks.size(); ++i)
      blocks.push_back({source.segment.get(), i, matcher.parts_for(span)});
  }
  const StoredSegment* last_damaged = nullptr;
  read_blocks(blocks, database_.get(), choices,
              [&](const WantedBlock& block, const archive::BlockReader* reader) {
                api::check_time_limit();
                const archive::SegmentHead& head = block.segment->head;
                if (reader != nullptr) {
                  return reader->give([&](std::span<Row> rows) {
                    visit(matcher.keep_matching(rows, head.outline.span));
                  });
                }
                add({head.outline.span, block.segment->node, LossCause::damage,
                     head.blocks[block.index].rows, LossUnit::flows});
                if (std::exchange(last_damaged, block.segment) != block.segment &&
                    head.outline.damaged_rows == 0)
                  scanned.unaccounted += head.total.volume;
              });
  for (const Loss& loss : losses_) {
    if (loss.period.overlaps(period)) add_loss(scanned.coverage.losses, loss);
  }
}

}  // namespace netgist::daemon
