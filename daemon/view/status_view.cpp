#include <algorithm>

#include <nlohmann/json.hpp>

#include "core/base/error.hpp"
#include "core/base/time.hpp"
#include "daemon/view/figures.hpp"
#include "daemon/view/view.hpp"

namespace netgist {
namespace {

struct StatusField {
  Table::Column column;
  std::string path;  // A JSON pointer.

  Json of(const Json& item) const {
    const Json::json_pointer pointer(path);
    return item.contains(pointer) ? item[pointer] : Json();
  }
};

// A row for each item of a list, and a column for each of the fields that any item has.
std::string view_list(const Json& list, std::vector<StatusField> fields) {
  if (list.empty()) return "";
  std::erase_if(fields, [&](const StatusField& field) {
    return std::all_of(list.begin(), list.end(),
                       [&](const Json& item) { return field.of(item).is_null(); });
  });
  Table table;
  for (const StatusField& field : fields) table.columns.push_back(field.column);
  for (const Json& item : list) {
    auto& row = table.rows.emplace_back();
    for (const StatusField& field : fields) {
      const bool is_number = field.column.align == Table::Align::right;
      row.push_back(is_number ? figure(field.of(item), Unit::count) : plain(field.of(item)));
    }
  }
  return '\n' + format_aligned(table);
}

std::string view_version(const Json& status) {
  std::string text = "netgist " + plain(status.at("version"));
  if (const int64_t uptime = status.at("uptime_seconds"); uptime > 0) {
    text += " on " + plain(status.at("node")) + ", up " +
            format_duration(uptime < 7200 ? uptime * 1s : uptime / 3600 * 1h);
  }
  return printable(text) + '\n';
}

std::string view_history(const Json& history) {
  std::string text = history.at("from").is_null() ? "No history"
                                                  : "History from " + plain(history["from"]) +
                                                        " to " + plain(history.at("to"));
  if (history.at("bytes") != 0) text += ", " + figure(history["bytes"], Unit::bytes);
  return printable(text) + '\n';
}

std::string view_sources(const Json& sources) {
  std::string text = view_list(sources, {{{"source"}, "/name"},
                                         {{"kind"}, "/kind"},
                                         {{"state"}, "/state"},
                                         {numeric("received"), "/received"},
                                         {numeric("refused"), "/refused"},
                                         {numeric("not IP"), "/skipped/non_ip"},
                                         {numeric("malformed"), "/skipped/malformed"},
                                         {numeric("dropped: kernel"), "/dropped/kernel"},
                                         {numeric("interface"), "/dropped/interface"},
                                         {numeric("ring"), "/dropped/ring"},
                                         {{"problem"}, "/problem"}});
  for (const Json& source : sources) {
    text += view_list(source.value("exporters", Json::array()),
                      {{{"exporter"}, "/address"},
                       {{"node"}, "/node"},
                       {{"protocol"}, "/protocol"},
                       {numeric("sampling"), "/sampling_rate"},
                       {numeric("datagrams"), "/datagrams"},
                       {numeric("records"), "/records"},
                       {numeric("malformed"), "/malformed"},
                       {numeric("gaps"), "/sequence_gaps"},
                       {numeric("no template"), "/missing_templates"}});
  }
  return text;
}

std::string view_nodes(const Json& nodes) {
  return view_list(
      nodes,
      {{{"node"}, "/name"}, {{"last data"}, "/last_data"}, {numeric("lag (s)"), "/lag_seconds"}});
}

std::string view_alerts(const Json& receivers) {
  return view_list(receivers, {{{"alerts to"}, "/name"},
                               {numeric("sent"), "/sent"},
                               {numeric("queued"), "/queued"},
                               {numeric("dropped"), "/dropped"},
                               {numeric("failed attempts"), "/failed"},
                               {{"problem"}, "/problem"}});
}

std::string view_publisher(const Json& publisher) {
  return view_list(Json::array({publisher}), {{{"publishing to"}, "/server"},
                                              {{"connected"}, "/connected"},
                                              {numeric("reports"), "/reports"},
                                              {numeric("waiting"), "/backlog_reports"},
                                              {{"problem"}, "/problem"}});
}

std::string view_hub(const Json& fleet) {
  return view_list(Json::array({fleet}), {{numeric("unread messages"), "/backlog"},
                                          {numeric("duplicates"), "/duplicates"},
                                          {numeric("gaps"), "/gaps"}}) +
         view_list(fleet.at("refusals"), {{{"refused node"}, "/node"},
                                          {numeric("reports"), "/reports"},
                                          {{"reason"}, "/reason"}});
}

}  // namespace

std::string view_status(const Json& status) {
  std::string text = view_version(status) + view_history(status.at("history")) +
                     view_sources(status.at("sources")) + view_nodes(status.at("node_details"));
  if (status.contains("alerts")) text += view_alerts(status["alerts"]);
  if (status.contains("publisher")) text += view_publisher(status["publisher"]);
  if (status.contains("fleet")) text += view_hub(status["fleet"]);
  return text;
}

}  // namespace netgist
