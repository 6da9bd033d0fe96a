// A command for each query, and `report`, which asks several.

#include <algorithm>
#include <array>

#include <nlohmann/json.hpp>

#include "api/render/table.hpp"
#include "api/render/view.hpp"
#include "daemon/cli/commands/command.hpp"
#include "daemon/cli/commands/output.hpp"
#include "daemon/cli/commands/query_target.hpp"
#include "daemon/cli/commands/settings_flags.hpp"

namespace netgist::daemon {
namespace {

Command::Operands input_operands() {
  return {"INPUT", "A capture or a flow log: PATH, NODE=PATH, or - for standard input."};
}

api::Parameters output_parameters() {
  return {api::Parameter::flag("json", "Print JSON, as the HTTP API gives it."),
          api::Parameter::flag("csv", "Print the rows as CSV.")};
}

std::vector<Command::Section> query_sections() {
  return {{"Period and nodes", api::scope_parameters()},
          {"What to compare with", api::other_side_parameters()},
          {"Filters (a comma means \"or\", and ! before a value excludes it)",
           api::filter_parameters()},
          {"Output", output_parameters()},
          {"Settings, and reading INPUT files", input_parameters()},
          {"Asking a store or a daemon", query_target_parameters()}};
}

// --help lists these apart from the queries that an operator needs every day.
bool is_statistic(std::string_view query) {
  constexpr auto statistics =
      std::to_array<std::string_view>({"sample", "patterns", "distinct", "rarity", "entropy",
                                       "spread", "similarity", "join", "clusters"});
  return std::ranges::count(statistics, query) > 0;
}

void print_warnings(const api::Json& answer) {
  for (const api::Json& warning : answer.value("warnings", api::Json::array())) {
    print_warning(warning.get<std::string>());
  }
}

void run_query(const api::Query& query, const api::Arguments& arguments,
               const std::vector<std::string>& inputs) {
  if (arguments.has("json") && arguments.has("csv"))
    arguments.refuse("csv", "cannot be combined with --json");
  const Asking asking = api::needs_second_pass(query, arguments) ? Asking::twice : Asking::once;
  const api::Json answer = open_query_target(arguments, inputs, asking)(query, arguments);
  print_warnings(answer);
  if (arguments.has("json")) return print(api::format_json(answer));
  print(arguments.has("csv") ? api::format_csv(query, answer) : api::format_table(query, answer));
}

// Those of the parameters that were given.
api::NamedValues given_among(const api::Parameters& parameters, const api::Arguments& arguments) {
  api::NamedValues values;
  for (const api::Parameter& parameter : parameters) {
    if (arguments.has(parameter.name))
      values.emplace_back(parameter.name, arguments.text(parameter.name));
  }
  return values;
}

// The same nodes in the period that an answer covered.
api::NamedValues pinned_to(api::NamedValues scope, const api::Json& period) {
  if (period.at("from") == period.at("to")) return scope;
  std::erase_if(scope,
                [](const auto& value) { return value.first != "node" && value.first != "tz"; });
  scope.emplace_back("from", period["from"]);
  scope.emplace_back("to", period["to"]);
  return scope;
}

void run_report(const api::Arguments& arguments, const std::vector<std::string>& inputs) {
  api::NamedValues scope = given_among(api::scope_parameters(), arguments);
  const api::NamedValues filters = given_among(api::filter_parameters(), arguments);
  const QueryTarget target = open_query_target(
      arguments, inputs,
      scope.empty() && filters.empty() ? Asking::about_everything : Asking::about_one_scope);
  const auto ask = [&](std::string_view name, api::NamedValues values) {
    const api::Query& query = *api::find_query(name);
    if (name != "anomalies") values.insert(values.end(), filters.begin(), filters.end());
    return target(query, api::Arguments(query.parameters, std::move(values),
                                        api::Arguments::Spelling::option));
  };
  api::Json report = ask("totals", scope);
  report["query"] = "report";
  const auto take = [&](const api::Json& answer, const char* field) {
    report["confidence"] = std::min(report["confidence"], answer.at("confidence"));
    return answer.at(field);
  };
  // A daemon's time moves on between the questions.
  if (inputs.empty()) scope = pinned_to(std::move(scope), report["period"]);
  for (const std::string_view name : key_names) {
    const std::string key(name);
    api::NamedValues values = scope;
    values.emplace_back("key", key);
    const api::Json entropy = ask("entropy", values);
    report["distinct"][key] = take(entropy, "distinct");
    report["entropy"][key] = take(entropy, "entropy");
    report["rarity"][key] = take(entropy, "rarity");
    values.emplace_back("limit", "5");
    report["heavy_hitters"][key] = take(ask("heavy-hitters", values), "items");
  }
  report["breakdown"] = take(ask("breakdown", scope), "breakdown");
  report["anomalies"] = take(ask("anomalies", scope), "anomalies");
  print_warnings(report);
  print(arguments.has("json") ? api::format_json(report)
                              : api::view_answer(api::in_its_zone(report), api::view_report));
}

}  // namespace

std::vector<Command> query_commands() {
  std::vector<Command> commands;
  for (const api::Query& query : api::queries()) {
    commands.push_back({query.name,
                        query.help,
                        query.parameters + output_parameters() + query_target_parameters(),
                        input_operands(),
                        [&query](const api::Arguments& arguments, const auto& inputs) {
                          run_query(query, arguments, inputs);
                        },
                        query.alias,
                        {},
                        query_sections(),
                        is_statistic(query.name) ? "Statistical queries" : "Queries"});
  }
  return commands;
}

Command report_command() {
  return {"report",
          "An overview: anomalies, totals, services, AS, countries and top talkers.",
          api::scope_parameters() + api::filter_parameters() +
              api::Parameters{api::Parameter::flag("json", "Print JSON.")} +
              query_target_parameters(),
          input_operands(),
          run_report,
          {},
          {},
          query_sections(),
          "Queries"};
}

}  // namespace netgist::daemon
