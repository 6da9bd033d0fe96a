#include <algorithm>

#include <nlohmann/json.hpp>

#include "api/render/view.hpp"
#include "core/base/error.hpp"
#include "core/base/time.hpp"

namespace netgist::api {
namespace {

std::string view_list(const Json& list, std::vector<Field> fields) {
  return list.empty() ? "" : '\n' + format_aligned(table_of(list, std::move(fields)));
}

std::string view_version(const Json& status) {
  std::string text = "netgist " + plain(status.at("version"));
  if (const int64_t uptime = status.at("uptime_seconds"); uptime > 0) {
    text += " on " + plain(status.at("node")) + ", up " +
            format_duration(uptime < 7200 ? uptime * 1s : uptime / 3600 * 1h);
  }
  return printable(text) + '\n';
}

std::string view_archive(const Json& archive) {
  if (archive.is_null()) return "";
  const std::string kept = archive.at("whole_since") == archive.at("from") ? "every one"
                           : archive.at("whole_since") == archive.at("to")
                               ? "a sample"
                               : "every one since " + plain(archive.at("whole_since"));
  return printable("Flows from " + plain(archive.at("from")) + ", " + kept + ": " +
                   figure(archive.at("flows"), Unit::count) + " in " +
                   figure(archive.at("bytes"), Unit::bytes) + " of " +
                   figure(archive.at("max_size"), Unit::bytes)) +
         '\n';
}

std::string view_history(const Json& history) {
  std::string text = history.at("from").is_null() ? "No history"
                                                  : "History from " + plain(history.at("from")) +
                                                        " to " + plain(history.at("to"));
  if (history.at("bytes") != 0) text += ", " + figure(history.at("bytes"), Unit::bytes);
  if (const Json days = history.value("reach_days", Json()); days.is_number())
    text += "; it will reach back " + plain(days) + " days";
  return printable(text) + '\n';
}

std::string view_sources(const Json& sources) {
  std::string text = view_list(sources, {{{"source"}, "/name"},
                                         {{"kind"}, "/kind"},
                                         {{"state"}, "/state"},
                                         {{"received", Unit::count}, "/received"},
                                         {{"refused", Unit::count}, "/refused"},
                                         {{"not IP", Unit::count}, "/skipped/non_ip"},
                                         {{"malformed", Unit::count}, "/skipped/malformed"},
                                         {{"dropped: kernel", Unit::count}, "/dropped/kernel"},
                                         {{"interface", Unit::count}, "/dropped/interface"},
                                         {{"ring", Unit::count}, "/dropped/ring"},
                                         {{"counted in"}, "/dropped_unit"},
                                         {{"problem"}, "/problem"}});
  for (const Json& source : sources) {
    text += view_list(source.value("exporters", Json::array()),
                      {{{"exporter"}, "/address"},
                       {{"node"}, "/node"},
                       {{"protocol"}, "/protocol"},
                       {{"sampling", Unit::count}, "/sampling_rate"},
                       {{"datagrams", Unit::count}, "/datagrams"},
                       {{"records", Unit::count}, "/records"},
                       {{"malformed", Unit::count}, "/malformed"},
                       {{"gaps", Unit::count}, "/sequence_gaps"},
                       {{"no template", Unit::count}, "/missing_templates"},
                       {{"repeats", Unit::count}, "/repeats"},
                       {{"own drops", Unit::count}, "/own_drops"},
                       {{"last heard"}, "/last_heard"},
                       {{"silent"}, "/silent"}});
    text += view_list(source.value("refused_exporters", Json::array()),
                      {{{"refused exporter"}, "/address"},
                       {{"datagrams", Unit::count}, "/datagrams"},
                       {{"last heard"}, "/last_heard"}});
  }
  return text;
}

std::string view_nodes(const Json& nodes) {
  return view_list(nodes, {{{"node"}, "/name"},
                           {{"last data"}, "/last_data"},
                           {{"lag (s)", Unit::count}, "/lag_seconds"}});
}

std::string view_databases(const Json& databases) {
  return view_list(
      databases, {{{"address database"}, "/path"}, {{"date"}, "/date"}, {{"problem"}, "/problem"}});
}

std::string view_losses(const Json& losses) {
  return view_list(losses, {{{"lost from"}, "/from"},
                            {{"to"}, "/to"},
                            {{"node"}, "/node"},
                            {{"cause"}, "/cause"},
                            {{"amount", Unit::count}, "/amount"},
                            {{"unit"}, "/unit"}});
}

std::string view_alerts(const Json& receivers) {
  return view_list(receivers, {{{"alerts to"}, "/name"},
                               {{"sent", Unit::count}, "/sent"},
                               {{"queued", Unit::count}, "/queued"},
                               {{"dropped", Unit::count}, "/dropped"},
                               {{"failed attempts", Unit::count}, "/failed"},
                               {{"problem"}, "/problem"}});
}

std::string view_publisher(const Json& publisher) {
  return view_list(Json::array({publisher}), {{{"publishing to"}, "/server"},
                                              {{"as"}, "/forwards_as"},
                                              {{"connected"}, "/connected"},
                                              {{"reports", Unit::count}, "/reports"},
                                              {{"waiting", Unit::count}, "/backlog_reports"},
                                              {{"problem"}, "/problem"}});
}

std::string view_hub(const Json& fleet) {
  return view_list(Json::array({fleet}), {{{"unread messages", Unit::count}, "/backlog"},
                                          {{"duplicates", Unit::count}, "/duplicates"},
                                          {{"gaps", Unit::count}, "/gaps"}}) +
         view_list(fleet.at("refusals"), {{{"refused node"}, "/node"},
                                          {{"reports", Unit::count}, "/reports"},
                                          {{"reason"}, "/reason"}});
}

}  // namespace

std::string view_status(const Json& status) {
  std::string text = view_version(status) + view_history(status.at("history")) +
                     view_archive(status.value("archive", Json())) +
                     view_sources(status.at("sources")) +
                     view_databases(status.value("databases", Json::array())) +
                     view_nodes(status.at("node_details"));
  if (status.contains("losses")) text += view_losses(status.at("losses"));
  if (status.contains("alerts")) text += view_alerts(status.at("alerts"));
  if (status.contains("publisher")) text += view_publisher(status.at("publisher"));
  if (status.contains("fleet")) text += view_hub(status.at("fleet"));
  return text;
}

}  // namespace netgist::api
