// The algorithms that read numbers: `histogram`, `wavelet` and `clusters`.

#include <array>
#include <charconv>
#include <deque>

#include "core/base/text.hpp"
#include "core/sketch/micro_clusters.hpp"
#include "core/sketch/quantile_sketch.hpp"
#include "core/sketch/wavelet_sketch.hpp"
#include "daemon/cli/items/number_lines.hpp"

namespace netgist::daemon {
namespace {

// Up to here a window keeps the points themselves, and is exact.
constexpr uint64_t most_points_kept = 10'000;
constexpr uint64_t snapshots_per_window = 64;

// Twelve digits leave out the noise of a running mean.
std::vector<std::string> coordinates_as_text(std::span<const double> point) {
  std::vector<std::string> texts;
  for (const double coordinate : point) {
    std::array<char, 32> text{};
    const auto written = std::to_chars(text.data(), text.data() + text.size(), coordinate,
                                       std::chars_format::general, 12);
    texts.emplace_back(text.data(), written.ptr);
  }
  return texts;
}

std::vector<ClusterFeature> read_micro_clusters(ItemsRequest& request, ItemsAnswer& answer) {
  const uint64_t size = request.arguments.integer("micro_clusters");
  const uint64_t last = request.arguments.integer("last");
  const bool by_snapshots = last > most_points_kept;
  MicroClusters sketch =
      by_snapshots
          ? MicroClusters(size, TiltShape{last, last / snapshots_per_window, snapshots_per_window})
          : MicroClusters(size);
  std::deque<ClusterFeature> kept;
  for (NumberLines lines(request, NumberLines::Form::point); lines.next();) {
    const auto weight = static_cast<double>(lines.weight());
    if (last == 0 || by_snapshots) {
      sketch.update(lines.point(), weight);
    } else {
      if (kept.size() == last) kept.pop_front();
      kept.emplace_back().update(lines.point(), weight);
    }
  }
  for (const ClusterFeature& point : kept) sketch.update(point.centre, point.weight);
  answer.entries = sketch.peak_size() + kept.size();
  return by_snapshots ? sketch.last(last) : sketch.features();
}

}  // namespace

ItemsAnswer answer_item_histogram(ItemsRequest& request) {
  QuantileSketch sketch;
  for (NumberLines lines(request, NumberLines::Form::number); lines.next();) {
    sketch.update(lines.number(), static_cast<double>(lines.weight()));
  }
  const std::string method = request.arguments.text("method");
  const uint64_t count = request.arguments.integer("buckets");
  ItemsAnswer::List buckets{"buckets",
                            {number_column("from"), number_column("to"), estimate_column("count")}};
  for (const auto& [from, to, weight] :
       method == "equi-depth" ? sketch.equi_depth(count) : sketch.equi_width(count)) {
    buckets.rows.push_back({from, to, weight});
  }
  ItemsAnswer::List quantiles{.name = "quantiles",
                              .columns = {number_column("quantile"), estimate_column("value")},
                              .asked_for = request.arguments.has("quantile")};
  for (const std::string& text : request.arguments.all("quantile")) {
    const double share = parse_decimal(text).value_or(0);
    if (sketch.total() > 0) quantiles.rows.push_back({share, sketch.quantile(share)});
  }
  return {.entries = sketch.peak_size(),
          .fields = {{"method", method}, {"max_error", sketch.max_error()}},
          .lists = {buckets, quantiles}};
}

ItemsAnswer answer_item_wavelet(ItemsRequest& request) {
  WaveletSketch sketch(request.arguments.integer("coefficients"));
  for (NumberLines lines(request, NumberLines::Form::number); lines.next();) {
    sketch.update(lines.number(), lines.weight());
  }
  const WaveletSynopsis synopsis = sketch.synopsis();
  const uint64_t length = synopsis.length();

  ItemsAnswer::List ranges{"ranges",
                           {number_column("from"), number_column("to"), estimate_column("sum")}};
  const auto add_range = [&](uint64_t from, uint64_t to) {
    ranges.rows.push_back(
        {static_cast<double>(from), static_cast<double>(to), synopsis.sum(from, to)});
  };
  for (const std::string& text : request.arguments.all("range")) {
    const auto [from, to] = *parse_item_range(text);
    if (to > length) {
      request.arguments.refuse("range", text + " reaches beyond the series, which has " +
                                            format_count(length) + " values");
    }
    add_range(from, to);
  }
  if (ranges.rows.empty() && length > 0) add_range(0, length);

  const size_t kept = synopsis.coefficients().size();
  const double rms_error =
      std::sqrt(synopsis.squared_error() / static_cast<double>(std::max<uint64_t>(length, 1)));
  return {.entries = kept,
          .fields = {{"coefficients", static_cast<double>(kept)}, {"rms_error", rms_error}},
          .lists = {ranges},
          .verdict = "The root mean square error of a value is " +
                     api::figure(rms_error, api::Unit::number) + '.'};
}

ItemsAnswer answer_item_clusters(ItemsRequest& request) {
  const uint64_t k = request.arguments.integer("clusters");
  if (2 * k > request.arguments.integer("micro_clusters")) {
    request.arguments.refuse("clusters", "needs at least " + std::to_string(2 * k) + " " +
                                             request.arguments.spell("micro_clusters"));
  }
  ItemsAnswer answer{.total = 0};
  ItemsAnswer::List list{
      "clusters", {number_column("centre"), number_column("radius"), number_column("weight")}};
  double squared_error = 0;
  for (const ClusterFeature& cluster :
       k_means(read_micro_clusters(request, answer), k, sample_hash("k-means", request.seed))) {
    list.rows.push_back({coordinates_as_text(cluster.centre), cluster.radius(), cluster.weight});
    *answer.total += cluster.weight;
    squared_error += cluster.scatter;
  }
  answer.fields = {{"squared_error", squared_error}};
  answer.lists = {list};
  return answer;
}

}  // namespace netgist::daemon
