// The course of the traffic.

#include <algorithm>
#include <cmath>

#include "api/query/answer.hpp"
#include "api/query/common_parameters.hpp"
#include "api/query/key_profile.hpp"
#include "api/query/row_series.hpp"
#include "core/base/text.hpp"

namespace netgist::api {
namespace {

// "packets", "peak.bytes" or "entropy.src".
struct SeriesMetric {
  std::string name;
  Volume SeriesPoint::*volume = nullptr;
  Measure by = Measure::packets;
  float KeyScalars::*scalar = nullptr;
  Estimate KeyProfile::*bounded = nullptr;
  KeyKind kind = KeyKind::src;
};

std::optional<SeriesMetric> parse_metric(std::string_view name) {
  SeriesMetric metric{std::string(name)};
  const auto words = split(name, '.');
  if (words.size() > 2) return std::nullopt;
  if (words.back() == "packets" || words.back() == "bytes") {
    if (words.size() == 2 && words[0] != "peak") return std::nullopt;
    metric.volume = words.size() == 2 ? &SeriesPoint::peak : &SeriesPoint::volume;
    metric.by = words.back() == "bytes" ? Measure::bytes : Measure::packets;
    return metric;
  }
  if (words[0] == "entropy") metric.scalar = &KeyScalars::entropy;
  if (words[0] == "rarity") metric.scalar = &KeyScalars::rarity;
  if (words[0] == "distinct") metric.scalar = &KeyScalars::distinct;
  metric.bounded = words[0] == "entropy"  ? &KeyProfile::entropy
                   : words[0] == "rarity" ? &KeyProfile::rarity
                                          : &KeyProfile::distinct;
  const auto kind = parse_key_kind(words.back());
  if (metric.scalar == nullptr || !kind) return std::nullopt;
  metric.kind = *kind;
  return metric;
}

Json metric_json(const SeriesMetric& metric, const SeriesPoint& point) {
  if (metric.volume != nullptr) return (point.*metric.volume)[metric.by];
  if (!point.keys) return nullptr;
  const double value = (*point.keys)[index_of(metric.kind)].*metric.scalar;
  return std::round(value * 1e5) / 1e5;  // A float has no more to say.
}

Json bounds_json(Answer& answer, const std::vector<SeriesMetric>& metrics,
                 const std::vector<KeyKind>& profiled, const SeriesPoint& point) {
  Json bounds = Json::object();
  for (const SeriesMetric& metric : metrics) {
    if (metric.bounded == nullptr) continue;
    const auto place = std::ranges::find(profiled, metric.kind) - profiled.begin();
    const Estimate& value = point.profiles[place].*metric.bounded;
    bounds[metric.name] =
        metric.bounded == &KeyProfile::distinct ? answer.count(value) : answer.real(value);
  }
  return bounds;
}

Json shaped_bounds_json(Answer& answer, const std::vector<SeriesMetric>& metrics,
                        const ShapedFigures& shaped) {
  Json bounds = Json::object();
  for (const SeriesMetric& metric : metrics) {
    if (metric.volume == nullptr) continue;
    const auto& figures = metric.volume == &SeriesPoint::peak ? shaped.peak : shaped.volume;
    bounds[metric.name] = answer.count(figures[static_cast<size_t>(metric.by)]);
  }
  return bounds;
}

struct SeriesQuestion {
  std::vector<SeriesMetric> metrics;
  SeriesRequest request;
  Filter filter;
  GroupKeys keys;  // Of `value`, or of `split`.
  std::optional<GroupValues> value;

  bool only_volumes() const {
    return std::ranges::all_of(
        metrics, [](const SeriesMetric& metric) { return metric.volume == &SeriesPoint::volume; });
  }
};

SeriesQuestion read_series_question(const Arguments& arguments, Dataset& dataset) {
  SeriesQuestion question{
      .request = {read_scope(arguments, dataset), parse_duration(arguments.text("step"))},
      .filter = read_filter(arguments, dataset)};
  SeriesRequest& request = question.request;
  const std::string names = arguments.text("metric");
  for (const std::string_view name : split(names, ',')) {
    const SeriesMetric& metric = question.metrics.emplace_back(*parse_metric(name));
    if (metric.bounded != nullptr && arguments.text("bounds") == "yes" &&
        std::ranges::count(request.profiled, metric.kind) == 0) {
      request.profiled.push_back(metric.kind);
    }
  }
  request.peaks =
      std::ranges::count(question.metrics, &SeriesPoint::peak, &SeriesMetric::volume) > 0;
  if (request.step && *request.step % 1s != 0s) arguments.refuse("step", "expected whole seconds");
  if (arguments.has("key") && !arguments.has("value")) {
    arguments.refuse("key", "needs " + arguments.spell("value") + ", the one to follow; " +
                                arguments.spell("split") + " follows the largest");
  }
  if (arguments.has("value") && arguments.has("split"))
    arguments.refuse("split", "cannot be combined with " + arguments.spell("value"));
  for (const char* name : {"value", "split"}) {
    if (arguments.has(name) && !question.only_volumes())
      arguments.refuse("metric", "expected packets or bytes with " + arguments.spell(name));
  }
  if (request.peaks && dataset.narrowed()) throw Forbidden("peaks");
  if (request.peaks && !question.filter.empty() && !dataset.reads_files())
    arguments.refuse("metric", "history has peaks only of all traffic");
  if (arguments.has("split")) question.keys = read_keys(arguments, "split");
  if (arguments.has("value"))
    question.value =
        read_values(arguments, question.keys = read_keys(arguments), *dataset.lookups());
  return question;
}

Json start_of_point(const Period& period) {
  return {{"time", format_time(period.from)}, {"seconds", period.length() / 1s}};
}

// With a filter or a value, packets and bytes are estimates.
Json answer_from_points(const SeriesQuestion& question, const Series& series) {
  Answer answer("series", series.coverage);
  Json points = Json::array();
  for (const SeriesPoint& point : series.points) {
    Json json = start_of_point(point.period);
    for (const SeriesMetric& metric : question.metrics) {
      const bool estimated =
          metric.volume == &SeriesPoint::volume && (question.value || !question.filter.empty());
      json[metric.name] =
          estimated
              ? answer.count(allow_for_sampling(point.of_key.at(static_cast<size_t>(metric.by)),
                                                series.coverage.totals, metric.by))
              : metric_json(metric, point);
    }
    if (point.shaped) json["bounds"] = shaped_bounds_json(answer, question.metrics, *point.shaped);
    if (!point.profiles.empty())
      json["bounds"] = bounds_json(answer, question.metrics, question.request.profiled, point);
    points.push_back(std::move(json));
  }
  answer.set("step_seconds", series.step / 1s);
  answer.set("points", std::move(points));
  return answer.finish();
}

Json points_of_line(Answer& answer, const SeriesQuestion& question, const RowSeries& series,
                    const std::vector<Matched>& line) {
  Json points = Json::array();
  for (size_t i = 0; i < line.size(); ++i) {
    points.push_back(start_of_point(series.periods[i]));
    for (const SeriesMetric& metric : question.metrics)
      points.back()[metric.name] =
          answer.count(metric.by == Measure::bytes ? line[i].bytes : line[i].packets);
  }
  return points;
}

Json answer_from_rows(const SeriesQuestion& question, Dataset& dataset) {
  RowSeriesRequest request{question.request.scope, question.filter, question.request.step,
                           question.keys};
  if (question.value) request.followed = {*question.value};
  request.with_others = !question.value;
  const RowSeries series = series_of_rows(dataset, request);
  Answer answer("series", series.coverage);
  answer.set("step_seconds", series.step / 1s);
  answer.set("points", points_of_line(answer, question, series, series.lines.front()));
  return answer.finish();
}

Json answer_split(const Arguments& arguments, const SeriesQuestion& question, Dataset& dataset) {
  RowSeriesRequest request{question.request.scope, question.filter, question.request.step,
                           question.keys};
  const bool has_bytes =
      std::ranges::count(question.metrics, Measure::bytes, &SeriesMetric::by) > 0;
  const Counts largest = count_groups(
      dataset, {request.scope, request.filter, request.keys,
                has_bytes ? RowMeasure::bytes : RowMeasure::packets, arguments.integer("limit")});
  for (const Group& group : largest.groups) request.followed.push_back(group.values);
  const RowSeries series = series_of_rows(dataset, request);

  Answer answer("series", series.coverage);
  Json lines = Json::array();
  for (size_t i = 0; i < series.lines.size(); ++i) {
    lines.push_back(i < request.followed.size()
                        ? to_json(request.keys, request.followed[i], *dataset.lookups())
                        : Json{{"key", "other"}});
    lines.back()["points"] = points_of_line(answer, question, series, series.lines[i]);
  }
  answer.set("step_seconds", series.step / 1s);
  answer.set("split", arguments.text("split"));
  answer.set("series", std::move(lines));
  return answer.finish();
}

Series filtered_series_of_files(const SeriesQuestion& question, Dataset& dataset) {
  Series series =
      dataset.projected(schema::dimension("flow"), question.filter)->series(question.request);
  series.coverage.totals = dataset.select(question.request.scope, {}).coverage.totals;
  for (SeriesPoint& point : series.points) {
    point.of_key = {Estimate::exactly(static_cast<double>(point.volume.packets)),
                    Estimate::exactly(static_cast<double>(point.volume.bytes))};
    if (point.shaped) point.of_key = point.shaped->volume;
  }
  return series;
}

// Each point's keys take a scan of their own.
Series filtered_series_of_history(const Arguments& arguments, const SeriesQuestion& question,
                                  Dataset& dataset) {
  constexpr size_t most_points = 400;
  const SeriesRequest& request = question.request;
  const RowSeries volumes = series_of_rows(dataset, {request.scope, question.filter, request.step});
  if (volumes.periods.size() > most_points) {
    arguments.refuse("step", "with a filter, entropy, rarity and distinct counts have at most " +
                                 std::to_string(most_points) + " points");
  }
  Series series{volumes.coverage, volumes.step};
  for (size_t i = 0; i < volumes.periods.size(); ++i) {
    const Matched& matched = volumes.lines.front()[i];
    SeriesPoint& point = series.points.emplace_back(
        SeriesPoint{.period = volumes.periods[i],
                    .volume = {static_cast<uint64_t>(matched.packets.estimate),
                               static_cast<uint64_t>(matched.bytes.estimate)},
                    .of_key = {matched.packets, matched.bytes}});
    if (matched.packets.estimate == 0) continue;
    point.keys.emplace();
    point.profiles.resize(request.profiled.size());
    std::set<KeyKind> kinds;
    for (const SeriesMetric& metric : question.metrics) {
      if (metric.scalar == nullptr || !kinds.insert(metric.kind).second) continue;
      const KeySummary key = summarize_key(dataset, {request.scope.nodes, point.period},
                                           question.filter, dimension_of(metric.kind));
      const KeyProfile profile{key.entropy(), key.rarity(1), key.distinct()};
      (*point.keys)[index_of(metric.kind)] = {static_cast<float>(profile.entropy.estimate),
                                              static_cast<float>(profile.rarity.estimate),
                                              static_cast<float>(profile.distinct.estimate)};
      if (!request.profiled.empty())
        point
            .profiles[std::ranges::find(request.profiled, metric.kind) - request.profiled.begin()] =
            profile;
    }
  }
  return series;
}

// Whether it lacks a sharpness that whole minutes would give.
bool is_coarser_than_minutes(const Series& series) {
  const Coverage& coverage = series.coverage;
  // Only shapes go below a minute, but they are estimates.
  const auto is_shaped = [](const SeriesPoint& point) { return point.shaped.has_value(); };
  if (std::ranges::any_of(series.points, is_shaped)) {
    return series.step % 1min == 0s ||
           std::ranges::none_of(series.points, [](const SeriesPoint& point) {
             return point.period.length() % 1min != 0s;
           });
  }
  return std::ranges::any_of(series.points,
                             [&](const SeriesPoint& point) {
                               return point.period.length() > std::max<Duration>(series.step, 1min);
                             }) ||
         coverage.period.from + 1min <= coverage.asked.from ||
         coverage.period.to - 1min >= coverage.asked.to ||
         std::ranges::count(coverage.losses, LossCause::gathering, &Loss::cause) > 0;
}

// Summaries follow a key that they have by the second, and the archive any by the minute.
bool follows_in_summaries(const SeriesQuestion& question, Dataset& dataset) {
  if (question.keys.size() > 1 || !question.filter.empty() || !sketch_of(*question.keys.front()))
    return false;
  if (dataset.reads_files() || dataset.narrowed()) return dataset.reads_files();
  const SeriesRequest& request = question.request;
  const bool by_seconds =
      request.step ? *request.step % 1min != 0s : request.scope.period.length() <= 10min;
  return by_seconds || !archive_is_better(dataset, request.scope);
}

Json answer_series(const Arguments& arguments, Dataset& dataset) {
  SeriesQuestion question = read_series_question(arguments, dataset);
  if (arguments.has("split")) return answer_split(arguments, question, dataset);
  if (question.value) {
    if (!follows_in_summaries(question, dataset)) return answer_from_rows(question, dataset);
    question.request.kind = *sketch_of(*question.keys.front());
    question.request.key = question.value->front();
    return answer_from_points(question, dataset.series(question.request));
  }
  if (!question.filter.empty() || (dataset.narrowed() && !question.only_volumes())) {
    if (question.only_volumes()) return answer_from_rows(question, dataset);
    return answer_from_points(
        question, dataset.reads_files() ? filtered_series_of_files(question, dataset)
                                        : filtered_series_of_history(arguments, question, dataset));
  }
  const Series series = dataset.series(question.request);
  const std::optional<Series> sharper = question.only_volumes() && is_coarser_than_minutes(series)
                                            ? series_of_minutes(dataset, question.request)
                                            : std::nullopt;
  return answer_from_points(question, sharper ? *sharper : series);
}

// A split series has a row for each key and point.
Json rows_of_series(const Json& answer) {
  if (!answer.contains("series")) return answer.at("points");
  Json rows = Json::array();
  for (const Json& line : answer["series"]) {
    for (const Json& point : line.at("points")) {
      rows.push_back({{"key", line.at("key")}});
      rows.back().update(point);
    }
  }
  return rows;
}

}  // namespace

Query series_query() {
  constexpr uint64_t most_lines = 50;
  const auto are_metrics = [](std::string_view value) {
    const auto names = split(value, ',');
    return names.size() <= max_list_items &&
           std::ranges::all_of(names, [](auto name) { return parse_metric(name).has_value(); });
  };
  const Parameters own{
      Parameter::text("metric",
                      "What to chart: packets, bytes, peak.packets, peak.bytes, entropy.KEY, "
                      "rarity.KEY or distinct.KEY.",
                      "a list of packets, bytes, peak.packets, peak.bytes, entropy.KEY, rarity.KEY "
                      "and distinct.KEY",
                      are_metrics)
          .by_default("packets,bytes"),
      duration_parameter(
          "step", "The length of a point, such as 5m; by default there are a few hundred points."),
      Parameter::choice(
          "bounds", "Whether entropy, rarity and distinct counts get bounds, which takes longer.",
          {"yes", "no"})
          .by_default("yes"),
      keys_parameter().by_default("src"),
      value_parameter(),
      keys_parameter("split",
                     "Chart the largest values of this key apart, and the rest as `other`."),
      Parameter::integer("limit", "How many values to chart apart.", 1, most_lines)
          .by_default("5")};
  return {"series",
          "Rates, entropy and rarity over time: of all traffic, some of it, or its largest parts.",
          own + scope_parameters() + filter_parameters(),
          answer_series,
          view_series,
          {"points", {{"time"}, {"seconds"}}, rows_of_series}};
}

}  // namespace netgist::api
