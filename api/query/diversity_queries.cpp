// How many different keys there were, and how evenly the traffic fell on them.

#include <cmath>

#include "api/query/answer.hpp"
#include "api/query/common_parameters.hpp"
#include "api/query/key_profile.hpp"
#include "core/base/error.hpp"
#include "core/query/comparison.hpp"
#include "core/query/set_expression.hpp"

namespace netgist::api {
namespace {

// An answer about keys, which sampling hides and no scaling brings back.
Answer answer_about_keys(std::string_view query, const Arguments& arguments,
                         const Coverage& coverage) {
  Answer answer(query, coverage);
  answer.set("key", arguments.text("key"));
  const Totals& totals = coverage.totals;
  if (totals.sampled()) {
    answer.warn("the exports are sampled, so this describes the packets that the exporter saw");
  }
  if ((query == "rarity" || query == "entropy") && totals.least_sampling != totals.most_sampling) {
    answer.warn("the exporters sample at different rates; rarity counts in the largest, 1 in " +
                std::to_string(totals.most_sampling));
  }
  return answer;
}

KeySummary read_key_summary(const Arguments& arguments, Dataset& dataset,
                            const schema::Dimension& key) {
  KeySummary summary =
      summarize_key(dataset, read_scope(arguments, dataset), read_filter(arguments, dataset), key);
  if (summary.thinned) summary.coverage.warnings.push_back(summary.thinned->warning());
  return summary;
}

SetExpression read_set(const Arguments& arguments) {
  if (arguments.has("node"))
    arguments.refuse("set", "cannot be combined with " + arguments.spell("node"));
  try {
    return SetExpression(arguments.text("set"));
  } catch (const UsageError& error) {
    arguments.refuse("set",
                     error.what() + std::string("; write it as `r1 and (r2 or r3) and not r4`"));
  }
}

Json answer_distinct_of_set(const Arguments& arguments, Dataset& dataset) {
  const SetExpression expression = read_set(arguments);
  const Filter filter = read_filter(arguments, dataset);
  std::optional<Thinned> thinned;
  const Period period = read_scope(arguments, dataset).period;
  std::vector<SetSample> sets;
  Seed seed;
  Coverage all;
  const auto add = [&](const std::vector<std::string>& nodes) {
    KeySummary selected =
        summarize_key(dataset, {nodes, period}, filter, read_dimension(arguments));
    if (selected.thinned) thinned = selected.thinned;
    // A set whose period lies under an earlier seed must still be hashed like the others.
    if (sets.empty()) seed = selected.summary.seed;
    sets.push_back(set_of(reseeded(std::move(selected.summary), seed), selected.kind));
    return std::move(selected.coverage);
  };
  for (const std::string& node : expression.names()) {
    const Coverage one = add({node});
    all.nodes.push_back(node);
    all.period = hull(all.period, one.period);
    all.asked = one.asked;
    all.basis.insert(one.basis.begin(), one.basis.end());
    all.totals += one.totals;
    all.losses.insert(all.losses.end(), one.losses.begin(), one.losses.end());
    all.warnings.insert(all.warnings.end(), one.warnings.begin(), one.warnings.end());
  }
  // `not r1` also holds the keys that only other nodes saw.
  if (expression.contains(0)) {
    if (sets.size() == max_sets)
      arguments.refuse("set", "names too many nodes to count the keys outside them");
    all = add({});
  }

  const Estimate members =
      count_members(sets, [&](Memberships of_key) { return expression.contains(of_key); });
  Answer answer = answer_about_keys("distinct", arguments, all);
  if (thinned) answer.doubt(thinned->warning());
  answer.set("set", arguments.text("set"));
  answer.set("distinct",
             answer.count(members.within(0, static_cast<double>(all.totals.volume.packets))));
  return answer.finish();
}

Json answer_distinct(const Arguments& arguments, Dataset& dataset) {
  if (arguments.has("set")) return answer_distinct_of_set(arguments, dataset);
  const KeySummary key = read_key_summary(arguments, dataset, read_dimension(arguments));
  Answer answer = answer_about_keys("distinct", arguments, key.coverage);
  answer.set("distinct", answer.count(key.distinct()));
  return answer.finish();
}

Json answer_rarity(const Arguments& arguments, Dataset& dataset) {
  const uint64_t alpha = arguments.integer("alpha");
  const auto answer_with = [&](const Coverage& coverage, Estimate rarity, Estimate distinct) {
    Answer answer = answer_about_keys("rarity", arguments, coverage);
    answer.set("alpha", alpha);
    answer.set("rarity", answer.real(rarity));
    answer.set("distinct", answer.count(distinct));
    return answer.finish();
  };
  if (const uint64_t last = arguments.integer("last"); last > 0) {
    const auto [coverage, lists] = read_last_records(arguments, dataset, "node");
    Json json = answer_with(coverage, lists.rarity(last, alpha), lists.distinct(last));
    json["last"] = lists.covered(last);
    return json;
  }
  const KeySummary key = read_key_summary(arguments, dataset, read_dimension(arguments));
  return answer_with(key.coverage, key.rarity(alpha), key.distinct());
}

Json answer_entropy(const Arguments& arguments, Dataset& dataset) {
  const KeySummary key = read_key_summary(arguments, dataset, read_dimension(arguments));
  const Estimate entropy = key.entropy(), distinct = key.distinct();
  Answer answer = answer_about_keys("entropy", arguments, key.coverage);
  answer.set("entropy", answer.real(entropy));
  answer.set("normalized", distinct.estimate > 1
                               ? std::min(1.0, entropy.estimate / std::log2(distinct.estimate))
                               : 0);
  answer.set("distinct", answer.count(distinct));
  answer.set("rarity", answer.real(key.rarity(1)));
  return answer.finish();
}

Json answer_spread(const Arguments& arguments, Dataset& dataset) {
  const schema::Dimension& host = read_dimension(arguments);
  const KeySummary pairs = read_key_summary(arguments, dataset, schema::dimension("pair"));
  std::vector<Group> hosts;
  for (auto [key, peers] : spread(pairs.summary, *sketch_of(host), arguments.integer("limit"))) {
    if (pairs.thinned)
      peers = {peers.estimate, peers.lower, peers.upper + pairs.thinned->flows.upper, false};
    hosts.push_back({{key}, peers});
  }
  Answer answer = answer_about_keys("spread", arguments, pairs.coverage);
  answer.set("items", answer.items({&host}, hosts, *dataset.lookups()));
  return answer.finish();
}

}  // namespace

std::vector<Query> diversity_queries() {
  const Parameter set = Parameter::text(
      "set", "Count the keys in a combination of nodes, such as `r1 and r2 and not r3`.");
  const Parameter alpha =
      Parameter::integer("alpha", "How many times a value is seen if it counts as rare.", 1,
                         1'000'000'000)
          .by_default("1");
  const Parameter host =
      Parameter::choice("key",
                        "Whether to list sources by their number of destinations, or the reverse.",
                        {"src", "dst"})
          .by_default("src");
  const Parameters filtered = scope_parameters() + filter_parameters();
  return {
      {"distinct", "How many different addresses, ports or other values there were.",
       Parameters{key_parameter(), set} + filtered, answer_distinct},
      {"rarity", "The share of the values that were seen exactly once, or alpha times.",
       Parameters{key_parameter(), alpha, last_parameter()} + filtered, answer_rarity},
      {"entropy", "How evenly the packets are spread over the values of a key, in bits.",
       Parameters{key_parameter()} + filtered, answer_entropy},
      {"spread", "The hosts with the most distinct peers.",
       Parameters{host, limit_parameter(10)} + filtered, answer_spread, view_spread, item_rows()}};
}

}  // namespace netgist::api
