// One period or set of nodes against another.

#include "api/query/answer.hpp"
#include "api/query/common_parameters.hpp"
#include "api/query/key_profile.hpp"
#include "core/query/comparison.hpp"

namespace netgist::api {
namespace {

struct TwoSides {
  KeySummary here;
  KeySummary there;
  Answer answer;
};

// Nodes that watched the same period seldom start and end in the same second.
constexpr double tolerated_difference_of_nodes = 0.1;

// A count grows with its period, so a difference of counts would tell only of the lengths.
void check_lengths(Answer& answer, const Coverage& here, const Coverage& there) {
  const Duration ours = here.period.length(), theirs = there.period.length();
  if (here.period.empty() || there.period.empty() || ours == theirs) return;
  const std::string warning = "this side covers " + format_duration(ours) + " and the other " +
                              format_duration(theirs) +
                              ", so their counts differ even where the rates are the same";
  if (here.asked != there.asked) return answer.doubt(warning);
  if (std::chrono::abs(ours - theirs) > tolerated_difference_of_nodes * std::max(ours, theirs)) {
    answer.warn(warning);
  }
}

Answer answer_for_sides(std::string_view query, const Arguments& arguments, const Coverage& here,
                        const Coverage& there) {
  Answer answer(query, here);
  answer.compare_with(there);
  answer.set("key", arguments.text("key"));
  if (there.totals.volume.packets == 0) {
    answer.warn("the other side holds no traffic; choose it with " + arguments.spell("vs_node") +
                ", " + arguments.spell("vs_from") + " or " + arguments.spell("vs_to"));
  } else if (here.period.overlaps(there.period) && !here.asked.overlaps(there.asked) &&
             !arguments.has("vs_node") && !here.period.empty()) {
    answer.warn("the two periods overlap, since no finer buckets are held of that time");
  }
  return answer;
}

TwoSides select_sides(std::string_view query, const Arguments& arguments, Dataset& dataset,
                      const schema::Dimension& ours, const schema::Dimension& theirs) {
  const Scope scope = read_scope(arguments, dataset);
  const Filter filter = read_filter(arguments, dataset);
  KeySummary here = summarize_key(dataset, scope, filter, ours);
  KeySummary there = summarize_key(
      dataset, read_other_side(arguments, dataset, scope, here.coverage.period), filter, theirs);
  Answer answer = answer_for_sides(query, arguments, here.coverage, there.coverage);
  for (const KeySummary* side : {&here, &there}) {
    if (side->thinned) answer.doubt(side->thinned->warning());
  }
  there.summary = reseeded(std::move(there.summary), here.summary.seed);
  return {std::move(here), std::move(there), std::move(answer)};
}

// Each group's amount here less its amount there.
std::vector<Group> differences(Counts here, Counts there) {
  const auto less = [](const Estimate& a, const Estimate& b) {
    return Estimate{a.estimate - b.estimate, a.lower - b.upper, a.upper - b.lower,
                    a.certain && b.certain};
  };
  std::ranges::sort(there.groups, {}, &Group::values);
  std::vector<bool> on_both_sides(there.groups.size());
  for (Group& ours : here.groups) {
    const auto theirs = std::ranges::lower_bound(there.groups, ours.values, {}, &Group::values);
    const bool found = theirs != there.groups.end() && theirs->values == ours.values;
    if (found) on_both_sides[theirs - there.groups.begin()] = true;
    ours.amount = less(ours.amount, found ? theirs->amount : there.unlisted);
  }
  for (size_t i = 0; i < there.groups.size(); ++i) {
    if (!on_both_sides[i])
      here.groups.push_back({there.groups[i].values, less(here.unlisted, there.groups[i].amount)});
  }
  std::erase_if(here.groups, [](const Group& group) { return group.amount.estimate == 0; });
  return std::move(here.groups);
}

Json answer_similarity_of_last(const Arguments& arguments, Dataset& dataset) {
  if (!arguments.has("vs_node")) {
    arguments.refuse("last", "needs " + arguments.spell("vs_node") + ", the node to compare with");
  }
  const uint64_t last = arguments.integer("last");
  const LastRecords here = read_last_records(arguments, dataset, "node");
  const LastRecords there = read_last_records(arguments, dataset, "vs_node");
  Answer answer("similarity", here.coverage);
  answer.compare_with(there.coverage);
  answer.set("key", arguments.text("key"));
  answer.set("last", here.lists.covered(last));
  answer.set("jaccard", answer.real(here.lists.similarity(there.lists, last)));
  return answer.finish();
}

Json answer_similarity(const Arguments& arguments, Dataset& dataset) {
  if (arguments.has("last")) return answer_similarity_of_last(arguments, dataset);
  const schema::Dimension& key = read_dimension(arguments);
  auto [here, there, answer] = select_sides("similarity", arguments, dataset, key, key);
  answer.set("jaccard", answer.real(jaccard(set_of(here.summary, here.kind),
                                            set_of(there.summary, there.kind))));
  return answer.finish();
}

Json answer_changes(const Arguments& arguments, Dataset& dataset) {
  constexpr size_t most_groups_of_a_side = 1 << 16;
  GroupQuestion question{read_scope(arguments, dataset), read_filter(arguments, dataset),
                         read_keys(arguments), read_row_measure(arguments), most_groups_of_a_side};
  const auto count_side = [&] {
    Counts counts = count_groups(dataset, question);
    if (counts.groups.size() == question.limit)
      counts.unlisted.upper = std::max(counts.unlisted.upper, counts.groups.back().amount.upper);
    return counts;
  };
  Counts here = count_side();
  question.scope = read_other_side(arguments, dataset, question.scope, here.coverage.period);
  Counts there = count_side();

  Answer answer = answer_for_sides("changes", arguments, here.coverage, there.coverage);
  check_lengths(answer, here.coverage, there.coverage);
  const Estimate unlisted =
      here.unlisted.upper > there.unlisted.upper ? here.unlisted : there.unlisted;
  std::vector<Group> changed = differences(std::move(here), std::move(there));
  keep_largest_groups(changed, arguments.integer("limit"));
  answer.set("by", arguments.text("by"));
  answer.set("items", answer.items(question.keys, changed, *dataset.lookups()));
  answer.set("max_error", answer.max_error(changed, unlisted));
  return answer.finish();
}

Json answer_join(const Arguments& arguments, Dataset& dataset) {
  const schema::Dimension& ours = read_dimension(arguments);
  const schema::Dimension& theirs =
      read_dimension(arguments, arguments.has("vs_key") ? "vs_key" : "key");
  if (ours.type != theirs.type) {
    arguments.refuse("vs_key", "expected the same as " + arguments.spell("key") +
                                   ", or src for dst, or src_port for dst_port, or the reverse");
  }
  auto [here, there, answer] = select_sides("join", arguments, dataset, ours, theirs);
  if (here.summary.totals.sampled() || there.summary.totals.sampled()) {
    answer.warn("the exports are sampled; the bounds are for the scaled counts of what was seen");
  }
  answer.set("vs_key", theirs.name);
  answer.set("join", answer.count(join_size(here.summary, here.kind, there.summary, there.kind)));
  return answer.finish();
}

}  // namespace

std::vector<Query> comparison_queries() {
  const Parameters sides = scope_parameters() + other_side_parameters() + filter_parameters();
  const Parameter other_key = Parameter::choice(
      "vs_key", "The other side's key; by default the same.", key_parameter().choices);
  return {{"changes", "The values whose traffic differs most between two periods or nodes.",
           Parameters{keys_parameter().by_default("src"), row_measure_parameter(),
                      limit_parameter(10)} +
               sides,
           answer_changes, view_changes, item_rows()},
          {"similarity", "The share of the values that two periods or nodes both saw (Jaccard).",
           Parameters{key_parameter(), last_parameter()} + sides, answer_similarity},
          {"join", "How many pairs of packets from two periods or nodes have the same value.",
           Parameters{key_parameter(), other_key} + sides, answer_join}};
}

}  // namespace netgist::api
