#include <map>

#include <nlohmann/json.hpp>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/base/time.hpp"
#include "daemon/view/figures.hpp"
#include "daemon/view/view.hpp"

namespace netgist {
namespace {

Unit unit_of(const Json& answer) {
  return answer.value("by", "") == "bytes" ? Unit::bytes : Unit::count;
}

std::string describe_side(const Json& side) {
  const std::string from = side.at("period").at("from"), to = side["period"].at("to");
  const Json& total = side.at("total");
  const std::vector<std::string> nodes = side.at("nodes");
  std::string text = from == to ? "No data" : from + " to " + to;
  if (!nodes.empty())
    text +=
        " on " + (nodes.size() > 6 ? std::to_string(nodes.size()) + " nodes" : join(nodes, ", "));
  text += ": " + figure(total.at("packets"), Unit::count) + " packets, " +
          figure(total.at("bytes"), Unit::bytes);
  const double seconds =
      to_seconds(parse_time(to).value_or(Time{}) - parse_time(from).value_or(Time{}));
  if (seconds > 0 && total["packets"].get<double>() >= seconds) {
    text += " (" + format_scaled(total["packets"].get<double>() / seconds, "pps") + ", " +
            format_scaled(8 * total["bytes"].get<double>() / seconds, "bit/s") + ")";
  }
  return printable(text) + '\n';
}

std::string heading(const Json& answer) {
  std::string text = describe_side(answer);
  if (answer.contains("vs")) text += "against " + describe_side(answer["vs"]);
  if (answer.contains("last"))
    text += "The last " + figure(answer["last"], Unit::count) + " records of that\n";
  if (answer.contains("matched")) {
    text += "The filter matches " +
            figure_with_bounds(answer["matched"].at("packets"), Unit::count) + " packets, " +
            figure_with_bounds(answer["matched"].at("bytes"), Unit::bytes) + '\n';
  }
  if (answer.at("sampled") == true) text += "Counts are scaled up from sampled exports\n";
  return text;
}

std::string view_totals(const Json& answer) {
  const double packets = answer["total"]["packets"];
  const auto share = [&](const Json& part) {
    return figure(part.get<double>() / std::max(packets, 1.0), Unit::share);
  };
  const auto largest_first = [](const Json& object, const Json::json_pointer& count) {
    std::vector<std::pair<std::string, Json>> rows(object.get_ref<const Json::object_t&>().begin(),
                                                   object.get_ref<const Json::object_t&>().end());
    std::ranges::stable_sort(rows, [&](const auto& a, const auto& b) {
      return a.second.at(count) > b.second.at(count);
    });
    return rows;
  };
  Table protocols{{{"protocol"}, numeric("packets"), numeric("share"), numeric("bytes")}};
  for (const auto& [name, volume] :
       largest_first(answer.at("protocols"), "/packets"_json_pointer)) {
    protocols.rows.push_back({name, figure(volume["packets"], Unit::count),
                              share(volume["packets"]), figure(volume.at("bytes"), Unit::bytes)});
  }
  Table flags{{{"TCP flags"}, numeric("packets"), numeric("share")}};
  for (const auto& [name, count] : largest_first(answer.at("tcp_flags"), ""_json_pointer)) {
    flags.rows.push_back({name, figure(count, Unit::count), share(count)});
  }
  Table sizes{{{"size"}, numeric("packets"), numeric("share")}};
  for (const Json& size : answer.at("sizes")) {
    if (size.at("packets") == 0) continue;
    sizes.rows.push_back(
        {size.at("up_to").is_null() ? "larger" : "up to " + plain(size["up_to"]) + " B",
         figure(size["packets"], Unit::count), share(size["packets"])});
  }
  std::string text = figure(answer.at("records"), Unit::count) + " records; skipped " +
                     figure(answer.at("skipped").at("non_ip"), Unit::count) + " not IP and " +
                     figure(answer["skipped"].at("malformed"), Unit::count) + " malformed\n";
  for (const Table* table : {&protocols, &flags, &sizes}) {
    if (!table->rows.empty() && (answer["query"] != "report" || table == &protocols))
      text += '\n' + format_aligned(*table);
  }
  return text;
}

std::string view_items(const Json& items, std::string key, std::string value, Unit unit) {
  if (items.empty()) return "No keys\n";
  Table table{{{std::move(key)}, numeric(std::move(value)), numeric("error")}};
  if (items[0].contains("share")) table.columns.push_back(numeric("share"));
  for (const Json& item : items) {
    table.rows.push_back({item.at("key"), figure(item.at("estimate"), unit), error_of(item, unit)});
    if (table.columns.size() > 3)
      table.rows.back().push_back(figure(item.at("share"), Unit::share));
  }
  return format_aligned(table);
}

std::string view_ranking(const Json& answer) {
  const std::string query = answer["query"], key = answer.at("key");
  const std::string peers = key == "src" ? "destinations" : "sources";
  const std::string value =
      query == "spread" ? peers : (query == "changes" ? "change in " : "") + plain(answer.at("by"));
  return view_items(answer.at("items"), key, value, unit_of(answer));
}

// The queries whose answer is an estimate or two.
std::string view_estimates(const Json& answer) {
  const std::string key = answer.at("key");
  Table table{{{}, {}}};
  const auto add = [&](const char* field, const std::string& label, Unit unit,
                       const char* suffix = "") {
    if (answer.contains(field))
      table.rows.push_back({label, figure_with_bounds(answer[field], unit) + suffix});
  };
  add("count", answer.value("by", "") + " of " + key + " " + answer.value("value", ""),
      unit_of(answer));
  if (answer.contains("alpha"))
    add("rarity", plain(answer["alpha"]) + "-rarity of " + key, Unit::real);
  add("entropy", "entropy of " + key, Unit::real, " bits");
  if (answer.contains("normalized"))
    table.rows.push_back({"normalized", figure(answer["normalized"], Unit::real)});
  add("distinct", "distinct " + key + (answer.contains("set") ? " in " + plain(answer["set"]) : ""),
      Unit::count);
  add("jaccard", "similarity of " + key, Unit::real);
  add("join", "join of " + key + " with " + answer.value("vs_key", ""), Unit::count);
  return format_aligned(table);
}

std::string view_sample(const Json& answer) {
  Table table{{{"time"}, {"flow"}, {"flags"}, numeric("packets"), numeric("bytes")}};
  for (const Json& record : answer.at("records")) {
    table.rows.push_back(
        {record.at("time"), record.at("key"),
         plain(record.at("tcp_flags")) + (record.at("fragment") == true ? " fragment" : ""),
         figure(record.at("packets"), Unit::count), figure(record.at("bytes"), Unit::bytes)});
  }
  return table.rows.empty() ? "No records\n" : format_aligned(table);
}

std::string view_patterns(const Json& answer) {
  Table patterns{{{"pattern"}, numeric("share"), numeric("error")}};
  for (const Json& pattern : answer.at("patterns")) {
    patterns.rows.push_back({fields_of(pattern.at("match")),
                             figure(pattern.at("share").at("estimate"), Unit::share),
                             error_of(pattern["share"], Unit::share)});
  }
  Table rules{{{"if"}, {"then"}, numeric("support"), numeric("confidence")}};
  for (const Json& rule : answer.at("rules")) {
    rules.rows.push_back({fields_of(rule.at("if")), fields_of(rule.at("then")),
                          figure(rule.at("support"), Unit::share),
                          figure(rule.at("confidence"), Unit::share)});
  }
  if (patterns.rows.empty()) return "No patterns\n";
  return format_aligned(patterns) + (rules.rows.empty() ? "" : '\n' + format_aligned(rules));
}

std::string view_series(const Json& answer) {
  Table table;
  for (const Json& point : answer.at("points")) {
    auto& row = table.rows.emplace_back();
    for (const auto& field : point.items()) {
      const std::string& name = field.key();
      if (table.rows.size() == 1)
        table.columns.push_back(name == "time" ? Table::Column{name} : numeric(name));
      const bool real = name.starts_with("entropy") || name.starts_with("rarity");
      const Unit unit = name.ends_with("bytes") ? Unit::bytes : real ? Unit::real : Unit::count;
      const Json& value = field.value();
      row.push_back(value.is_string()   ? plain(value)
                    : value.is_object() ? figure_with_bounds(value, unit)
                                        : figure(value, unit));
    }
    row.resize(table.columns.size());
  }
  return table.rows.empty() ? "No points\n" : format_aligned(table);
}

std::string view_report(const Json& report) {
  std::string text = view_anomalies(report) + '\n' + view_totals(report);
  if (report["total"]["packets"] == 0) return text;
  Table keys{
      {{"key"}, numeric("distinct"), numeric("rarity (seen once)"), numeric("entropy (bits)")}};
  for (const auto& key : report.at("distinct").items()) {
    keys.rows.push_back({key.key(), figure_with_bounds(key.value(), Unit::count),
                         figure_with_bounds(report["rarity"][key.key()], Unit::real),
                         figure_with_bounds(report["entropy"][key.key()], Unit::real)});
  }
  text += '\n' + format_aligned(keys);
  for (const auto& key : report.at("heavy_hitters").items()) {
    if (!key.value().empty())
      text += '\n' + view_items(key.value(), "heavy " + key.key(), "packets", Unit::count);
  }
  return text;
}

}  // namespace

std::string view_answer(const Json& answer) {
  if (!answer.contains("query")) return view_status(answer);
  static const std::map<std::string, std::string (*)(const Json&)> views{
      {"totals", view_totals},  {"heavy-hitters", view_ranking}, {"changes", view_ranking},
      {"spread", view_ranking}, {"sample", view_sample},         {"patterns", view_patterns},
      {"series", view_series},  {"anomalies", view_anomalies},   {"report", view_report}};
  const auto view = views.find(answer["query"]);
  const std::string text =
      heading(answer) + '\n' + (view == views.end() ? view_estimates : view->second)(answer);
  return answer.at("confidence") == 1 ? text : text + "\nBounds hold 19 times in 20.\n";
}

}  // namespace netgist
