#include "daemon/history/selector.hpp"

#include <array>
#include <numeric>

#include "core/base/periods.hpp"
#include "core/base/text.hpp"
#include "daemon/history/scoped_tracks.hpp"
#include "daemon/history/shaped_points.hpp"

namespace netgist::daemon {
namespace {

constexpr size_t most_damage_warnings = 3;

// The store as it is while the index's mutex is held, for reading after that is released.
class Snapshot {
 public:
  explicit Snapshot(HistoryState& state) : state_(state) {
    if (state.options.read_only) shared_ = std::unique_lock(state.store_mutex);
  }

  void keep(std::span<const Entry> entries) {
    const auto stored = [](const Entry& entry) { return !entry.encoded; };
    if (shared_ || own_ || std::ranges::none_of(entries, stored)) return;
    own_ = Store::open_to_read(state_.options.settings.data_dir);
  }

  Merger merger() {
    std::optional<Store>& store = shared_ ? state_.store : own_;
    return {state_.seeds, store ? &*store : nullptr};
  }

 private:
  HistoryState& state_;
  std::unique_lock<std::mutex> shared_;
  std::optional<Store> own_;
};

void warn_of_damage(HistoryState& state, const std::vector<Damage>& damage, Coverage& coverage) {
  state.report(damage);
  for (const Damage& each : damage) {
    add_loss(coverage.losses, {each.piece.span, each.node, LossCause::damage,
                               each.piece.figures.scalars.volume.packets, LossUnit::packets});
  }
  for (size_t i = 0; i < std::min(damage.size(), most_damage_warnings); ++i) {
    coverage.warnings.push_back(damage[i].describe());
  }
  if (damage.size() > most_damage_warnings) {
    coverage.warnings.push_back("further damaged summaries are left out: " +
                                format_count(damage.size() - most_damage_warnings));
  }
}

Coverage coverage_of(const HistoryState& state, const Scope& scope, const ScopedTracks& scoped) {
  Coverage coverage = scoped.coverage();
  const auto& [from, to] = coverage.asked;
  const Period closed{from == all_time.from ? coverage.period.from : from,
                      to == all_time.to ? coverage.period.to : to};
  Losses losses =
      state.losses.select({scope.nodes.empty() ? scope.nodes : coverage.nodes,
                           !scoped.only_remote() || scoped.any_active(),
                           hull(coverage.period, coverage.asked), hull(coverage.period, closed)});
  add_losses(losses, coverage.losses);
  coverage.losses = std::move(losses);
  return coverage;
}

// Summaries count only what their own ring dropped.
uint64_t packets_dropped_elsewhere(const Losses& losses) {
  uint64_t packets = 0;
  for (const Loss& loss : losses) {
    const bool dropped = loss.cause == LossCause::interface || loss.cause == LossCause::kernel ||
                         loss.cause == LossCause::history;
    if (dropped && loss.unit == LossUnit::packets) packets += loss.amount;
  }
  return packets;
}

SeriesPoint point_of(const Cover& step) {
  const PieceFigures figures = combined_figures(step.pieces);
  SeriesPoint point{step.period, figures.scalars.volume, figures.peak};
  if (point.volume.packets > 0) point.keys = figures.scalars.keys;
  return point;
}

void add_key(SeriesPoint& point, const KeyCounts& counts, const Key& key) {
  for (const Measure by : {Measure::packets, Measure::bytes}) {
    const Estimate bounds = counts.bounds(key, by);
    Estimate& sum = point.of_key[static_cast<size_t>(by)];
    sum = {sum.estimate + bounds.estimate, sum.lower + bounds.lower, sum.upper + bounds.upper};
  }
}

SketchConfig shape_to_merge(const HistoryState& state, std::span<const Entry> entries) {
  const bool one_seed = std::ranges::all_of(
      entries, [&](const Entry& entry) { return entry.piece.seed == entries.front().piece.seed; });
  return one_seed && !entries.empty() ? state.shape_for(entries.front().piece) : state.shape;
}

std::vector<KeyProfile> profiles_of(const Summary& summary, std::span<const KeyKind> kinds) {
  std::vector<KeyProfile> profiles;
  for (const KeyKind kind : kinds) {
    const FrequencyProfile profile = summary.profile(kind);
    profiles.push_back({profile.entropy(), profile.rarity(count_of_sightings(summary.totals, 1)),
                        profile.distinct()});
  }
  return profiles;
}

}  // namespace

Selected select_from(HistoryState& state, const Scope& scope, Parts parts) {
  Snapshot snapshot(state);
  Selected selected;
  std::vector<Entry> entries;
  {
    const std::lock_guard lock(state.index.mutex);
    const ScopedTracks scoped(state.index, scope);
    selected.coverage = coverage_of(state, scope, scoped);
    entries = scoped.entries(selected.coverage.period);
    snapshot.keep(entries);
  }

  const bool one_seed = std::ranges::all_of(
      entries, [&](const Entry& entry) { return entry.piece.seed == entries.front().piece.seed; });
  if (!one_seed && parts != Parts{}) {
    selected.coverage.warnings.emplace_back(
        "the hash seed changed within the period: counts are unaffected, but distinct counts, "
        "rarity and entropy may have wide bounds");
  }
  Merger merger = snapshot.merger();
  selected.summary = merger.merge(entries, shape_to_merge(state, entries), parts, Keep::everything);
  selected.summary.totals.dropped += packets_dropped_elsewhere(selected.coverage.losses);
  selected.coverage.totals = selected.summary.totals;
  warn_of_damage(state, merger.take_damage(), selected.coverage);
  return selected;
}

Losses losses_from(HistoryState& state, const Scope& scope) {
  const std::lock_guard lock(state.index.mutex);
  Losses losses = coverage_of(state, scope, ScopedTracks(state.index, scope)).losses;
  std::erase_if(losses, [&](const Loss& loss) { return !loss.period.overlaps(scope.period); });
  return losses;
}

Duration series_grain(std::optional<Duration> step, Duration length) {
  if (step) return Duration(std::gcd(step->count(), Duration(1h).count()));
  return std::min<Duration>(choose_step({Time(), Time(length)}, std::nullopt), 1h);
}

Series series_from(HistoryState& state, const SeriesRequest& request) {
  Snapshot snapshot(state);
  Series series;
  Volume volume;
  std::vector<Entry> whole;
  std::vector<std::vector<Entry>> entries;  // Of each point, if its summaries are needed.
  {
    const std::lock_guard lock(state.index.mutex);
    const ScopedTracks scoped(state.index, request.scope);
    series = {coverage_of(state, request.scope, scoped)};
    snapshot.keep(whole = scoped.entries(series.coverage.period));
    // Shapes know only the whole traffic.
    const bool by_shape = request.cuts_buckets && !request.key && request.profiled.empty() &&
                          std::ranges::any_of(whole, has_shape, &Entry::piece);
    const Period &held = series.coverage.period, &asked = request.scope.period;
    const Period wanted = by_shape ? common_part(held, asked) : held;
    series.step = choose_step(wanted, request.step, scoped.only_remote() ? 1min : 1s);
    for (const Cover& step : cover_in_steps(scoped.tracks(), series.coverage.period, series.step)) {
      std::vector<SeriesPoint> points;
      if (by_shape) points = shaped_points(step, wanted, series.step);
      if (points.empty()) points.push_back(point_of(step));
      for (const SeriesPoint& point : points) volume += point.volume;
      series.points.insert(series.points.end(), points.begin(), points.end());
      if (request.key || !request.profiled.empty())
        snapshot.keep(entries.emplace_back(scoped.entries(step.period)));
    }
  }

  Merger merger = snapshot.merger();
  // For what the answer says of sampling and drops. The volume stays the sum of the points.
  for (const Entry& entry : whole) {
    if (const auto summary = merger.open(entry, {})) series.coverage.totals += summary->totals;
  }
  series.coverage.totals.volume = volume;
  state.report(merger.take_damage());  // No warning: the points do not rest on those summaries.
  Parts profiled;
  for (const KeyKind kind : request.profiled) profiled = profiled | Parts::key(kind);
  for (size_t i = 0; i < entries.size(); ++i) {
    if (profiled != Parts{} && !entries[i].empty()) {
      const SketchConfig shape = shape_to_merge(state, entries[i]);
      series.points[i].profiles = profiles_of(
          merger.merge(entries[i], shape, profiled, Keep::everything), request.profiled);
    }
    if (!request.key) continue;
    for (const Entry& entry : entries[i]) {
      const auto summary = merger.open(entry, Parts::key(request.kind));
      if (summary) add_key(series.points[i], summary->counts(request.kind), *request.key);
    }
  }
  warn_of_damage(state, merger.take_damage(), series.coverage);
  return series;
}

}  // namespace netgist::daemon
