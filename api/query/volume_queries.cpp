// How much traffic there was, and whose.

#include <cmath>
#include <map>

#include "api/query/anomaly_json.hpp"
#include "api/query/answer.hpp"
#include "api/query/behaviour_queries.hpp"
#include "api/query/common_parameters.hpp"
#include "api/query/key_profile.hpp"
#include "core/base/protocol.hpp"
#include "core/base/text.hpp"
#include "core/detect/patterns.hpp"

namespace netgist::api {
namespace {

// What a sample of Records says of the traffic that passes the filter.
Matched matched_in(const SampledRecords& records, const Filter& filter) {
  const auto part = [&](Measure by) {
    const Summary& summary = records.selected.summary;
    return allow_for_sampling(matched(summary, records.filtered ? Filter() : filter, by),
                              summary.totals, by);
  };
  return {part(Measure::packets), part(Measure::bytes)};
}

Json answer_totals(const Arguments& arguments, Dataset& dataset) {
  const Filter filter = read_filter(arguments, dataset);
  const Scope scope = read_scope(arguments, dataset);
  const FilteredTotals counted = count_totals(dataset, scope, filter);
  const Totals& totals = counted.coverage.totals;

  Json protocols = Json::object(), flags = Json::object(), sizes = Json::array();
  for (const auto& [number, volume] : totals.protocols)
    protocols[protocol_name(number)] = to_json(volume);
  for (const auto& [set, packets] : totals.tcp_flags) flags[format_tcp_flags(set)] = packets;
  for (size_t i = 0; i < totals.sizes.size(); ++i) {
    sizes.push_back({{"up_to", i < size_class_limits.size() ? Json(size_class_limits[i]) : Json()},
                     {"packets", totals.sizes[i]}});
  }

  Answer answer("totals", counted.coverage);
  answer.set("records", totals.records);
  answer.set("protocols", std::move(protocols));
  answer.set("tcp_flags", std::move(flags));
  answer.set("sizes", std::move(sizes));
  answer.set("skipped", to_json(totals.skipped));
  answer.set("dropped", totals.dropped);
  if (!filter.empty()) answer.set("matched", answer.matched(counted.matched));
  add_flow_quantiles(answer, arguments, dataset, scope, filter);
  return answer.finish();
}

Json answer_heavy_hitters(const Arguments& arguments, Dataset& dataset) {
  GroupQuestion question{read_scope(arguments, dataset), read_filter(arguments, dataset),
                         read_keys(arguments), read_row_measure(arguments),
                         arguments.integer("limit")};
  const double support = arguments.real("support");
  if (arguments.has("support")) {
    const double epsilon = dataset.shape().epsilon();
    if (support <= epsilon * (1 + 1e-9)) {
      arguments.refuse("support", "expected a share above the error bound of " +
                                      format_decimal(epsilon, 9) + "; for more rows, give only " +
                                      arguments.spell("limit"));
    }
    if (!arguments.has("limit")) question.limit = max_limit;
  }
  Counts counts = count_groups(dataset, question);
  // The slack keeps a key of exactly the support, where the product was rounded up.
  std::erase_if(counts.groups, [&](const Group& group) {
    return group.amount.upper < support * counts.whole * (1 - 1e-12);
  });

  Answer answer("heavy-hitters", counts.coverage);
  Json items = answer.items(question.keys, counts.groups, *dataset.lookups());
  for (size_t i = 0; i < items.size(); ++i) {
    items[i]["share"] = counts.whole > 0 ? counts.groups[i].amount.estimate / counts.whole : 0;
  }
  answer.set("key", arguments.text("key"));
  answer.set("by", arguments.text("by"));
  answer.set("items", std::move(items));
  answer.set("max_error", answer.max_error(counts.groups, counts.unlisted));
  if (!question.filter.empty()) answer.set("matched", answer.matched(counts.matched));
  return answer.finish();
}

Json answer_count(const Arguments& arguments, Dataset& dataset) {
  GroupQuestion question{read_scope(arguments, dataset), read_filter(arguments, dataset),
                         read_keys(arguments), read_row_measure(arguments)};
  const auto lookups = dataset.lookups();
  const GroupValues values = question.only.emplace(read_values(arguments, question.keys, *lookups));
  const Counts counts = count_groups(dataset, question);
  Answer answer("count", counts.coverage);
  answer.set("key", arguments.text("key"));
  answer.set("value", to_json(question.keys, values, *lookups)["key"]);
  answer.set("by", arguments.text("by"));
  answer.set("count", answer.count(counts.groups.front().amount));
  return answer.finish();
}

Json record_json(const Record& record) {
  Json json{{"time", format_time(record.time)}};
  json.update(to_json(schema::dimension("flow"), schema::five_tuple(record)));
  json["tcp_flags"] =
      record.proto == proto::tcp ? Json(format_tcp_flags(record.tcp_flags)) : Json();
  json["fragment"] = record.fragment;
  json.update(to_json(record.volume()));
  json["duration_seconds"] = record.duration_ms / 1000.0;
  return json;
}

Json answer_sample(const Arguments& arguments, Dataset& dataset) {
  const Filter filter = read_filter(arguments, dataset);
  const SampledRecords records = sample_records(dataset, read_scope(arguments, dataset), filter);
  const Selected& selected = records.selected;

  // The matching Records of highest priority are a fair sample again.
  const RecordSample& all = selected.summary.sample(read_measure(arguments));
  RecordSample fewer(arguments.integer("limit"));
  for (size_t i = 0; i < all.size(); ++i) {
    if (records.filtered || filter.matches(all.items()[i]))
      fewer.offer(all.items()[i], all.priorities()[i]);
  }
  fewer.shrink();
  std::multimap<Time, const Record*> in_order;
  for (const Record& record : fewer.items()) in_order.emplace(record.time, &record);

  Json list = Json::array();
  for (const auto& [time, record] : in_order) list.push_back(record_json(*record));
  Answer answer("sample", selected.coverage);
  answer.set("records", std::move(list));
  if (!filter.empty()) answer.set("matched", answer.matched(matched_in(records, filter)));
  return answer.finish();
}

Json answer_patterns(const Arguments& arguments, Dataset& dataset) {
  const Filter filter = read_filter(arguments, dataset);
  const auto [selected, filtered] = sample_records(dataset, read_scope(arguments, dataset), filter);
  const Patterns found =
      find_patterns(selected.summary, filtered ? Filter() : filter, read_measure(arguments),
                    arguments.real("support"), arguments.real("min_confidence"));
  Answer answer("patterns", selected.coverage);
  for (const std::string& warning : found.warnings) answer.warn(warning);
  Json patterns = Json::array(), rules = Json::array();
  for (const Pattern& pattern : found.patterns) {
    patterns.push_back({{"match", to_json(pattern.match)}, {"share", answer.real(pattern.share)}});
  }
  for (const PatternRule& rule : found.rules) {
    rules.push_back({{"if", to_json(rule.premise)},
                     {"then", to_json(rule.conclusion)},
                     {"support", rule.support},
                     {"confidence", rule.confidence}});
  }
  answer.set("by", arguments.text("by"));
  answer.set("patterns", std::move(patterns));
  answer.set("rules", std::move(rules));
  return answer.finish();
}

}  // namespace

std::vector<Query> volume_queries() {
  const Parameters filtered = scope_parameters() + filter_parameters();
  const Parameter support = Parameter::share(
      "support", "List every key with at least this share of the traffic, however many.");
  const Parameters mining{
      Parameter::share("support", "The least share of a pattern.").by_default("0.05"),
      Parameter::share("min_confidence", "The least confidence of a rule.").by_default("0.8"),
      measure_parameter()};
  return {{"totals", "Packets and bytes, by protocol, TCP flags and size; quantiles of flows.",
           Parameters{quantiles_parameter()} + filtered, answer_totals, view_totals},
          {"heavy-hitters", "The addresses, ports, groups or other values with the most traffic.",
           Parameters{keys_parameter().by_default("src"), row_measure_parameter(), support,
                      limit_parameter(10)} +
               filtered,
           answer_heavy_hitters, view_heavy_hitters, item_rows(), "top"},
          {"count", "The traffic of one address, port or other value.",
           Parameters{keys_parameter().by_default("src"), value_parameter().needed(),
                      row_measure_parameter()} +
               filtered,
           answer_count},
          flows_query(),
          {"sample",
           "Records drawn at random.",
           Parameters{limit_parameter(20), measure_parameter()} + filtered,
           answer_sample,
           view_sample,
           {"records", {{"time"}, {"key"}}}},
          {"patterns",
           "Frequent combinations of header fields, and rules among them.",
           mining + filtered,
           answer_patterns,
           view_patterns,
           {"patterns", {{"share.estimate"}, {"share.lower"}, {"share.upper"}}}}};
}

}  // namespace netgist::api
