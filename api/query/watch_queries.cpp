// What was wrong with the traffic, and how netgist itself is doing.

#include "api/query/anomaly_json.hpp"
#include "api/query/answer.hpp"
#include "api/query/common_parameters.hpp"
#include "api/query/rehearsal_query.hpp"
#include "api/query/status_json.hpp"
#include "core/base/text.hpp"
#include "core/detect/joined_incidents.hpp"

namespace netgist::api {
namespace {

Json answer_anomalies(const Arguments& arguments, Dataset& dataset) {
  const SelectedAnomalies selected = dataset.anomalies(read_scope(arguments, dataset, 24h));
  const std::string state = arguments.text("state"), id = arguments.text("id");
  const auto kind = parse_anomaly_kind(arguments.text("kind"));
  const uint64_t limit = arguments.integer("limit");
  Answer answer("anomalies", selected.coverage);
  // Each rehearsal reads a day of flows.
  constexpr size_t most_rehearsals = 4;
  size_t rehearsals_left =
      arguments.text("rehearse") == "yes" && dataset.live() && !dataset.narrowed() ? most_rehearsals
                                                                                   : 0;
  Json list = Json::array();
  for (const Anomaly& anomaly : join_incidents(selected.anomalies)) {
    if (state != "any" && anomaly.active() != (state == "active")) continue;
    const bool named = id.empty() || anomaly.id == id ||
                       std::ranges::count(anomaly.parts, id, &AnomalyPart::id) > 0;
    if ((kind && anomaly.kind != *kind) || !named) continue;
    if (list.size() == limit) {
      answer.warn("there are more anomalies than " + arguments.spell("limit") + " allows");
      break;
    }
    if (!anomaly.sources.distinct.certain) answer.set("confidence", confidence_level);
    list.push_back(to_json(anomaly));
    if (anomaly.signature && (anomaly.active() || !id.empty()) && rehearsals_left > 0) {
      --rehearsals_left;
      add_rehearsal(list.back(), anomaly, dataset);
    }
  }
  answer.set("anomalies", std::move(list));
  return answer.finish();
}

Json answer_status(const Arguments& /*arguments*/, Dataset& dataset) {
  return to_json(dataset.status());
}

}  // namespace

std::vector<Query> watch_queries() {
  const Parameters anomalies{
      Parameter::choice("state", "Which to list.", {"any", "active", "ended"}).by_default("any"),
      Parameter::choice("kind", "Only this kind.",
                        {anomaly_kind_names.begin(), anomaly_kind_names.end()}),
      Parameter::text("id", "Only the anomaly with this id."),
      Parameter::choice(
          "rehearse",
          "Whether a daemon tries the signatures of active floods on the last day's flows.",
          {"yes", "no"})
          .by_default("yes"),
      limit_parameter(1000)};
  return {series_query(),
          {"anomalies",
           "Floods, scans and shifts, newest first.",
           anomalies + scope_parameters(),
           answer_anomalies,
           view_anomalies,
           {"anomalies", {{"id"}, {"node"}, {"kind"}}},
           "",
           Subject::period_after},
          rehearsal_query(),
          {"status",
           "The sources and their drops, the nodes, and how much history is held.",
           {},
           answer_status,
           view_status,
           {"sources", {{"name"}, {"kind"}, {"state"}}},
           "",
           Subject::netgist}};
}

}  // namespace netgist::api
