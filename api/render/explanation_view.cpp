#include "api/render/explanation_view.hpp"

#include <nlohmann/json.hpp>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/base/time.hpp"

namespace netgist::api {
namespace {

constexpr size_t hosts_shown_of_a_cluster = 3;

// "+1.2 Gbit/s"
std::string change_as_rate(const Json& change, const Json& answer) {
  const auto end = [&](const char* name) {
    return parse_time(plain(answer.at("period").at(name))).value_or(Time{});
  };
  const double seconds = std::max(to_seconds(end("to") - end("from")), 1.0);
  const std::string by = answer.at("by");
  const auto rate = [&](double amount) {
    const double size = std::abs(amount) / seconds;
    return (amount < 0 ? "-" : "+") +
           (by == "bytes" ? format_scaled(8 * size, "bit/s")
                          : format_scaled(size, by == "flows" ? "flows/s" : "pps"));
  };
  const Estimate amount = estimate_of(change);
  if (rate(amount.lower) == rate(amount.upper)) return rate(amount.estimate);
  return rate(amount.estimate) + " (" + rate(amount.lower) + " to " + rate(amount.upper) + ")";
}

// Ready to be pasted into a shell.
std::string match_as_options(const Json& match) {
  std::vector<std::string> options;
  for (const auto& filter : match.items()) {
    std::string name = filter.key(), value;
    std::ranges::replace(name, '_', '-');
    bool is_bare = true;
    for (const char c : plain(filter.value())) {
      is_bare = is_bare && (std::isalnum(static_cast<unsigned char>(c)) != 0 ||
                            std::string_view("./:-_").find(c) != std::string_view::npos);
      value += c == '\'' ? std::string("'\\''") : std::string(1, c);
    }
    options.push_back("--" + name + ' ' + (is_bare ? value : '\'' + value + '\''));
  }
  return join(options, " ");
}

}  // namespace

std::string view_why(const Json& answer) {
  std::string text =
      printable(plain(answer.at("text")) + ": " + change_as_rate(answer.at("change"), answer)) +
      '\n';
  for (const Json& item : answer.at("items")) {
    text += '\n' + printable(plain(item.at("text"))) + "\n  " +
            change_as_rate(item.at("change"), answer) + "; " +
            printable(match_as_options(item.at("match"))) + '\n';
  }
  return text;
}

std::string view_breakdown(const Json& answer) {
  std::vector<std::string> tables;
  const Json& items = answer.at("breakdown");
  for (auto item = items.begin(); item != items.end();) {
    const std::string dimension = item->at("dimension");
    Table table{{{dimension}, {"bytes", Unit::bytes, Bounds::as_error}, {"share", Unit::share}}};
    bool known = false;
    for (; item != items.end() && item->at("dimension") == dimension; ++item) {
      const std::string key = item->at("key"), name = plain(item->at("name"));
      known = known || key != "unknown";
      table.rows.push_back({name.empty() ? key : join(std::array{key, name}, " "),
                            estimate_of(*item), cell_of(item->at("share"))});
    }
    if (known) tables.push_back(format_aligned(table));
  }
  return tables.empty() ? "No traffic\n" : join(tables, "\n");
}

std::string view_clusters(const Json& answer) {
  Table groups{{{"hosts", Unit::count}, {"a typical one"}, {"the heaviest"}}};
  for (const Json& cluster : answer.at("clusters")) {
    std::vector<std::string> heaviest = cluster.at("heaviest");
    heaviest.resize(std::min(heaviest.size(), hosts_shown_of_a_cluster));
    groups.rows.push_back(
        {cell_of(cluster.at("hosts")), plain(cluster.at("text")), join(heaviest, ", ")});
  }
  if (groups.rows.empty()) return "No local hosts\n";
  const Json& outliers = answer.at("outliers");
  if (outliers.empty()) return format_aligned(groups) + "\nEvery host fits a group.\n";
  const uint64_t more = answer.at("outlier_count").get<uint64_t>() - outliers.size();
  return format_aligned(groups) + '\n' +
         format_aligned(
             table_of(outliers, {{{"fits no group"}, "/key"}, {{"behaviour"}, "/text"}})) +
         (more > 0 ? "and " + format_count(more) + " more\n" : "");
}

std::string view_flow_quantiles(const Json& answer) {
  if (!answer.contains("flow_quantiles")) return "";
  if (answer.at("flow_quantiles").empty()) return "\nNo flows\n";
  return '\n' + format_aligned(table_of(answer.at("flow_quantiles"),
                                        {{{"of the flows", Unit::fine_share}, "/quantile"},
                                         {{"bytes up to", Unit::bytes}, "/bytes"},
                                         {{"packets up to", Unit::count}, "/packets"},
                                         {{"seconds up to", Unit::number}, "/duration_seconds"}}));
}

}  // namespace netgist::api
