#include <map>

#include <nlohmann/json.hpp>

#include "api/render/explanation_view.hpp"
#include "api/render/view.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/base/time.hpp"

namespace netgist::api {
namespace {

Unit unit_of(const Json& answer) {
  return answer.value("by", "") == "bytes" ? Unit::bytes : Unit::count;
}

std::string describe_side(const Json& side) {
  const std::string from = side.at("period").at("from"), to = side.at("period").at("to");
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
  if (seconds > 0 && total.at("packets").get<double>() >= seconds) {
    text += " (" + format_scaled(total.at("packets").get<double>() / seconds, "pps") + ", " +
            format_scaled(8 * total.at("bytes").get<double>() / seconds, "bit/s") + ")";
  }
  return printable(text) + '\n';
}

std::string heading(const Json& answer) {
  std::string text = describe_side(answer);
  if (answer.contains("vs")) text += "against " + describe_side(answer.at("vs"));
  if (answer.contains("last"))
    text += "The last " + figure(answer.at("last"), Unit::count) + " records of that\n";
  if (answer.contains("matched")) {
    text += "The filter matches " +
            figure_with_bounds(estimate_of(answer.at("matched").at("packets")), Unit::count) +
            " packets, " +
            figure_with_bounds(estimate_of(answer.at("matched").at("bytes")), Unit::bytes) + '\n';
  }
  if (answer.at("sampled") == true) text += "Counts are scaled up from sampled exports\n";
  return text;
}

// The table, or these words if it has no rows.
std::string aligned_or(const Table& table, const std::string& nothing) {
  return table.rows.empty() ? nothing + '\n' : format_aligned(table);
}

// The rows have a name and packets. Each gets its share of all packets after those.
std::string view_shares(Table table, const Json& answer, bool largest_first) {
  const auto packets_of = [](const std::vector<Cell>& row) { return std::get<double>(row[1]); };
  std::erase_if(table.rows, [&](const auto& row) { return packets_of(row) == 0; });
  if (largest_first) std::ranges::stable_sort(table.rows, std::greater(), packets_of);
  const double all = std::max(answer.at("total").at("packets").get<double>(), 1.0);
  table.columns.insert(table.columns.begin() + 2, {"share", Unit::share});
  for (auto& row : table.rows) row.insert(row.begin() + 2, packets_of(row) / all);
  return table.rows.empty() ? "" : '\n' + format_aligned(table);
}

// Puts each point's mean rate beside its bytes, and gives its busiest second as a rate.
void add_bit_rates(Table& table, const Json& answer) {
  const auto scaled = [](const Cell& cell, double factor) -> Cell {
    if (const auto* estimate = std::get_if<Estimate>(&cell)) return estimate->scaled(factor);
    const auto* number = std::get_if<double>(&cell);
    return number != nullptr ? Cell(*number * factor) : Cell();
  };
  const auto time_of = [](const Json& text) { return parse_time(plain(text)).value_or(Time{}); };
  const Json& points = answer.at("points");
  for (size_t column = 0; column < table.columns.size(); ++column) {
    if (table.columns[column].title == "peak.bytes") {
      table.columns[column] = {"peak", Unit::bit_rate};
      for (auto& row : table.rows) row[column] = scaled(row[column], 8);
    } else if (table.columns[column].title == "bytes") {
      const auto next = static_cast<ptrdiff_t>(column + 1);
      table.columns.insert(table.columns.begin() + next, {"rate", Unit::bit_rate, Bounds::hidden});
      for (size_t index = 0; index < points.size(); ++index) {
        const Json& end =
            index + 1 < points.size() ? points[index + 1].at("time") : answer.at("period").at("to");
        const Time start =
            std::max(time_of(points[index].at("time")), time_of(answer.at("period").at("from")));
        auto& row = table.rows[index];
        row.insert(row.begin() + next,
                   scaled(row[column], 8 / std::max(to_seconds(time_of(end) - start), 1.0)));
      }
    }
  }
}

std::string view_protocols(const Json& answer) {
  Table table{{{"protocol"}, {"packets", Unit::count}, {"bytes", Unit::bytes}}};
  for (const auto& each : answer.at("protocols").items()) {
    table.rows.push_back(
        {each.key(), each.value().at("packets").get<double>(), cell_of(each.value().at("bytes"))});
  }
  return figure(answer.at("records"), Unit::count) + " records; skipped " +
         figure(answer.at("skipped").at("non_ip"), Unit::count) + " not IP and " +
         figure(answer.at("skipped").at("malformed"), Unit::count) + " malformed\n" +
         view_shares(std::move(table), answer, true);
}

std::string view_items(const Json& items, const std::string& key, const std::string& value,
                       Unit unit, double could_be_missing = 0) {
  return aligned_or(table_of(items, {{{key}, "/key"},
                                     {{"name"}, "/name"},
                                     {{value, unit, Bounds::as_error}, ""},
                                     {{"share", Unit::share}, "/share"}}),
                    could_be_missing > 0
                        ? "No keys are known, but any with up to " +
                              figure(could_be_missing, unit) +
                              (unit == Unit::bytes ? "" : " " + value) + " could be missing"
                        : "No keys");
}

}  // namespace

std::string view_answer(const Json& answer, View view) {
  const std::string text = heading(answer) + '\n' + view(answer);
  if (answer.at("confidence") == 0)
    return text + "\nThese figures are only of what was counted; see the warnings.\n";
  return answer.at("confidence") == 1 ? text : text + "\nBounds hold 19 times in 20.\n";
}

std::string view_totals(const Json& answer) {
  Table flags{{{"TCP flags"}, {"packets", Unit::count}}},
      sizes{{{"size"}, {"packets", Unit::count}}};
  for (const auto& each : answer.at("tcp_flags").items())
    flags.rows.push_back({each.key(), each.value().get<double>()});
  for (const Json& size : answer.at("sizes")) {
    sizes.rows.push_back(
        {size.at("up_to").is_null() ? "larger" : "up to " + plain(size.at("up_to")) + " B",
         size.at("packets").get<double>()});
  }
  return view_protocols(answer) + view_shares(std::move(flags), answer, true) +
         view_shares(std::move(sizes), answer, false) + view_flow_quantiles(answer);
}

std::string view_heavy_hitters(const Json& answer) {
  return view_items(answer.at("items"), answer.at("key"), answer.at("by"), unit_of(answer),
                    answer.at("max_error"));
}

std::string view_changes(const Json& answer) {
  return view_items(answer.at("items"), answer.at("key"), "change in " + plain(answer.at("by")),
                    unit_of(answer), answer.value("max_error", 0.0));
}

std::string view_spread(const Json& answer) {
  return view_items(answer.at("items"), answer.at("key"),
                    answer.at("key") == "src" ? "destinations" : "sources", Unit::count);
}

std::string view_estimates(const Json& answer) {
  const std::string key = answer.at("key");
  Table table{{{}, {}}};
  const auto add = [&](const char* field, const std::string& label, Unit unit,
                       const char* suffix = "") {
    if (answer.contains(field))
      table.rows.push_back({label, figure_with_bounds(estimate_of(answer[field]), unit) + suffix});
  };
  add("count", answer.value("by", "") + " of " + key + " " + answer.value("value", ""),
      unit_of(answer));
  if (answer.contains("alpha"))
    add("rarity", plain(answer.at("alpha")) + "-rarity of " + key, Unit::real);
  add("entropy", "entropy of " + key, Unit::real, " bits");
  if (answer.contains("normalized"))
    table.rows.push_back({"normalized", figure(answer.at("normalized"), Unit::real)});
  add("distinct",
      "distinct " + key + (answer.contains("set") ? " in " + plain(answer.at("set")) : ""),
      Unit::count);
  add("jaccard", "similarity of " + key, Unit::real);
  add("join", "join of " + key + " with " + answer.value("vs_key", ""), Unit::count);
  return format_aligned(table);
}

std::string view_flows(const Json& answer) {
  const bool complete = answer.at("complete");
  Json flows = answer.at("flows");
  for (Json& flow : flows) {
    const auto end = [&](const std::string& side) {
      std::string text = flow.at(side);
      if (flow.at("src_port") == 0 && flow.at("dst_port") == 0) return text;
      return (text.find(':') == std::string::npos ? text : '[' + text + ']') + ':' +
             plain(flow.at(side + "_port"));
    };
    flow.update({{"from", end("src")}, {"to", end("dst")}});
    if (complete) flow.erase("stands_for");
  }
  const Table table = table_of(flows, {{{"time"}, "/time"},
                                       {{"seconds", Unit::real}, "/duration_seconds"},
                                       {{"proto"}, "/proto"},
                                       {{"from"}, "/from"},
                                       {{"to"}, "/to"},
                                       {{"flags"}, "/tcp_flags"},
                                       {{"packets", Unit::count}, "/packets"},
                                       {{"bytes", Unit::bytes}, "/bytes"},
                                       {{"stands for", Unit::real}, "/stands_for"}});
  if (complete) return aligned_or(table, "No flows");
  const std::string most = figure(answer.at("matched").at("bytes").at("upper"), Unit::bytes);
  if (flows.empty()) return "No flows are known, but up to " + most + " could be missing\n";
  return format_aligned(table) +
         "\nThis is a sample: flows that match may have been thinned out.\n";
}

std::string view_sample(const Json& answer) {
  Json records = answer.at("records");
  for (Json& record : records)
    record["flags"] =
        plain(record.at("tcp_flags")) + (record.at("fragment") == true ? " fragment" : "");
  return aligned_or(table_of(records, {{{"time"}, "/time"},
                                       {{"flow"}, "/key"},
                                       {{"flags"}, "/flags"},
                                       {{"packets", Unit::count}, "/packets"},
                                       {{"bytes", Unit::bytes}, "/bytes"}}),
                    "No records");
}

std::string view_patterns(const Json& answer) {
  const Table patterns =
      table_of(answer.at("patterns"),
               {{{"pattern"}, "/match"}, {{"share", Unit::share, Bounds::as_error}, "/share"}});
  const Table rules = table_of(answer.at("rules"), {{{"if"}, "/if"},
                                                    {{"then"}, "/then"},
                                                    {{"support", Unit::share}, "/support"},
                                                    {{"confidence", Unit::share}, "/confidence"}});
  return aligned_or(patterns, "No patterns") +
         (rules.rows.empty() ? "" : '\n' + format_aligned(rules));
}

std::string view_series(const Json& answer) {
  if (answer.contains("series")) {
    std::vector<std::string> tables;
    for (const Json& line : answer.at("series")) {
      tables.push_back(
          printable(plain(line.at("key"))) + '\n' +
          view_series({{"period", answer.at("period")}, {"points", line.at("points")}}));
    }
    return join(tables, "\n");
  }
  Table table;
  for (const Json& point : answer.at("points")) {
    auto& row = table.rows.emplace_back();
    for (const auto& field : point.items()) {
      const std::string& name = field.key();
      if (name == "bounds") continue;
      const bool real = name.starts_with("entropy") || name.starts_with("rarity");
      const Unit unit = name.ends_with("bytes") ? Unit::bytes : real ? Unit::real : Unit::count;
      if (table.rows.size() == 1)
        table.columns.push_back({name, name == "time" ? Unit::text : unit});
      row.push_back(cell_of(point.value("bounds", Json::object()).value(name, field.value())));
    }
    row.resize(table.columns.size());
  }
  add_bit_rates(table, answer);
  return aligned_or(table, "No points");
}

std::string view_report(const Json& answer) {
  std::string text = view_anomalies(answer) + '\n' + view_protocols(answer);
  if (answer.at("total").at("packets") == 0) return text;

  if (answer.contains("breakdown")) text += '\n' + view_breakdown(answer);
  Table keys{{{"key"},
              {"distinct", Unit::count},
              {"rarity (seen once)", Unit::real},
              {"entropy (bits)", Unit::real}}};
  for (const auto& key : answer.at("distinct").items()) {
    keys.rows.push_back({key.key(), cell_of(key.value()),
                         cell_of(answer.at("rarity").at(key.key())),
                         cell_of(answer.at("entropy").at(key.key()))});
  }
  text += '\n' + format_aligned(keys);
  for (const auto& key : answer.at("heavy_hitters").items()) {
    if (!key.value().empty())
      text += '\n' + view_items(key.value(), "heavy " + key.key(), "packets", Unit::count);
  }
  return text;
}

}  // namespace netgist::api
