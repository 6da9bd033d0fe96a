// A command for each query, and `report`, which asks several.

#include <nlohmann/json.hpp>

#include "daemon/command/command.hpp"
#include "daemon/command/respondent.hpp"
#include "daemon/view/table.hpp"
#include "daemon/view/view.hpp"

namespace netgist {
namespace {

Command::Operands input_operands() {
  return {"INPUT", "A capture or a flow log: PATH, NODE=PATH, or - for standard input."};
}

void print_warnings(const Json& answer) {
  for (const Json& warning : answer.value("warnings", Json::array())) {
    print_warning(warning.get<std::string>());
  }
}

void run_query(const Query& query, const Arguments& arguments,
               const std::vector<std::string>& inputs) {
  if (arguments.has("json") && arguments.has("csv"))
    arguments.refuse("csv", "cannot be combined with --json");
  const Asking asking = needs_second_pass(query, arguments) ? Asking::twice : Asking::once;
  const Json answer = open_respondent(arguments, inputs, asking)(query, arguments);
  print_warnings(answer);
  if (arguments.has("json")) return print(format_json(answer));
  print(arguments.has("csv") ? format_csv(rows_of(answer, query.rows)) : view_answer(answer));
}

// The period and the nodes, as far as they were given.
NamedValues scope_of(const Arguments& arguments) {
  NamedValues scope;
  for (const Parameter& parameter : scope_parameters()) {
    if (arguments.has(parameter.name))
      scope.emplace_back(parameter.name, arguments.text(parameter.name));
  }
  return scope;
}

// The same nodes in the period that an answer covered.
NamedValues pinned_to(NamedValues scope, const Json& period) {
  if (period.at("from") == period.at("to")) return scope;
  std::erase_if(scope, [](const auto& value) { return value.first != "node"; });
  scope.emplace_back("from", period["from"]);
  scope.emplace_back("to", period["to"]);
  return scope;
}

void run_report(const Arguments& arguments, const std::vector<std::string>& inputs) {
  NamedValues scope = scope_of(arguments);
  const Respondent respondent = open_respondent(
      arguments, inputs, scope.empty() ? Asking::about_everything : Asking::about_one_scope);
  const auto ask = [&](std::string_view name, NamedValues values) {
    const Query& query = *find_query(name);
    return respondent(query,
                      Arguments(query.parameters, std::move(values), Arguments::Spelling::option));
  };
  Json report = ask("totals", scope);
  report["query"] = "report";
  const auto take = [&](const Json& answer, const char* field) {
    report["confidence"] = std::min(report["confidence"], answer.at("confidence"));
    return answer.at(field);
  };
  // A daemon's time moves on between the questions.
  if (inputs.empty()) scope = pinned_to(std::move(scope), report["period"]);
  for (const std::string_view name : key_names) {
    const std::string key(name);
    NamedValues values = scope;
    values.emplace_back("key", key);
    const Json entropy = ask("entropy", values);
    report["distinct"][key] = take(entropy, "distinct");
    report["entropy"][key] = take(entropy, "entropy");
    report["rarity"][key] = take(entropy, "rarity");
    values.emplace_back("limit", "5");
    report["heavy_hitters"][key] = take(ask("heavy-hitters", values), "items");
  }
  report["anomalies"] = take(ask("anomalies", scope), "anomalies");
  print_warnings(report);
  print(arguments.has("json") ? format_json(report) : view_answer(report));
}

}  // namespace

std::vector<Command> query_commands() {
  const Parameters output{Parameter::flag("json", "Print JSON, as the route returns it."),
                          Parameter::flag("csv", "Print the rows as CSV.")};
  std::vector<Command> commands;
  for (const Query& query : queries()) {
    commands.push_back({query.name, query.help, query.parameters + output + respondent_parameters(),
                        input_operands(),
                        [&query](const Arguments& arguments, const auto& inputs) {
                          run_query(query, arguments, inputs);
                        },
                        query.alias});
  }
  return commands;
}

Command report_command() {
  return {"report", "An overview: totals, heavy hitters, rarity, entropy and anomalies.",
          scope_parameters() + Parameters{Parameter::flag("json", "Print JSON.")} +
              respondent_parameters(),
          input_operands(), run_report};
}

}  // namespace netgist
