#include "core/timeline/track.hpp"

#include <algorithm>

#include "core/base/periods.hpp"

namespace netgist {
namespace {

bool details_add_up(const Track& track, Level level, Period cell) {
  if (level == Level::second) return false;
  uint64_t own = 0, details = 0;
  for (const Piece* piece : track.within(level, cell)) own += piece->weight;
  for (const Piece* piece : track.within(below(level), cell)) {
    if (piece->rolled) details += piece->weight;
  }
  return own == details;
}

// Goes down the levels, opening the cells in which an edge of the period cuts through a piece.
// Where a cell cannot be opened it gives up, and returns the period widened by that piece.
Period collect(const Track& track, Period period, Pieces& chosen) {
  std::vector<Period> opened_above;
  for (size_t index = levels.size(); index-- > 0;) {
    const Level level = levels[index];
    const auto among = [](const std::vector<Period>& cells, const Piece* piece) {
      return std::ranges::any_of(cells, [&](Period cell) { return cell.contains(piece->span); });
    };
    const auto counts = [&](const Piece* piece) {
      return !piece->rolled || among(opened_above, piece);
    };

    const Pieces pieces = track.within(level, period);
    std::vector<Period> opened;
    for (const Piece* piece : pieces) {
      const bool cut = period.overlaps(piece->span) && !period.contains(piece->span);
      if (!cut || !counts(piece) || among(opened, piece)) continue;
      const Period cell = piece->cell();
      const bool opens = std::ranges::all_of(track.within(level, cell), counts) &&
                         details_add_up(track, level, cell);
      if (!opens) return hull(period, piece->span);
      opened.push_back(cell);
    }
    for (const Piece* piece : pieces) {
      if (period.contains(piece->span) && counts(piece) && !among(opened, piece)) {
        chosen.push_back(piece);
      }
    }
    opened_above = std::move(opened);
  }
  return period;
}

}  // namespace

const Piece& Track::add(const Piece& piece) {
  return *shelves_[index_of(piece.level)].insert(piece).first;
}

void Track::remove(const Piece& piece) { shelves_[index_of(piece.level)].extract(piece); }

void Track::mark_rolled(const Piece& piece) {
  auto& shelf = shelves_[index_of(piece.level)];
  auto node = shelf.extract(piece);
  node.value().rolled = true;
  shelf.insert(std::move(node));
}

Pieces Track::within(Level level, Period period) const {
  const auto& shelf = shelves_[index_of(level)];
  const Time end = round_up(period.to, length_of(level));
  Pieces pieces;
  for (auto at = shelf.lower_bound(round_down(period.from, length_of(level)));
       at != shelf.end() && at->span.from < end; ++at) {
    pieces.push_back(&*at);
  }
  return pieces;
}

const Piece* Track::first(Level level, Time from) const {
  const auto& shelf = shelves_[index_of(level)];
  const auto found = shelf.lower_bound(from);
  return found == shelf.end() ? nullptr : &*found;
}

const Piece* Track::last(Level level) const {
  const auto& shelf = shelves_[index_of(level)];
  return shelf.empty() ? nullptr : &*shelf.rbegin();
}

size_t Track::size() const {
  size_t pieces = 0;
  for (const auto& shelf : shelves_) pieces += shelf.size();
  return pieces;
}

Cover cover(std::span<const Track* const> tracks, Period period) {
  if (period.empty()) return {period};
  Cover found{rounded_outward(period, 1s)};
  do {
    period = found.period;
    found.pieces.clear();
    for (const Track* track : tracks) found.period = collect(*track, found.period, found.pieces);
  } while (found.period != period);
  return found;
}

std::vector<Cover> cover_in_steps(std::span<const Track* const> tracks, Period period,
                                  Duration step) {
  std::vector<Cover> steps;
  for (Period wanted{period.from, period.from}; wanted.from < period.to;) {
    wanted.to = std::min(round_up(std::max(wanted.to, wanted.from + 1ns), step), period.to);
    Cover found = cover(tracks, wanted);
    if (found.period == wanted || wanted == period) {
      steps.push_back(std::move(found));
      wanted.from = wanted.to;
      continue;
    }
    // A piece reaches over an edge, so the steps that it touches become one.
    if (found.period.to > period.to) found.period.from = period.from;
    while (wanted.from > found.period.from && !steps.empty()) {
      wanted.from = steps.back().period.from;
      steps.pop_back();
    }
    wanted.to = found.period.from < period.from ? period.to : found.period.to;
  }
  return steps;
}

}  // namespace netgist
