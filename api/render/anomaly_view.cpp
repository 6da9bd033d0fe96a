#include <nlohmann/json.hpp>

#include "api/render/view.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace netgist::api {
namespace {

void add_signature(Table& table, const Json& signature) {
  table.rows.push_back({"  signature", cell_of(signature.at("match"))});
  const std::string collateral = signature.value("collateral_known", true)
                                     ? " and " + figure(signature.at("collateral"), Unit::share) +
                                           " of the target's usual traffic"
                                     : "; none of the target's usual traffic was seen";
  table.rows.push_back({"", "covers " + figure(signature.at("covers"), Unit::share) +
                                " of the attack" + collateral});
  for (const std::string language : {"bpf", "nftables", "flowspec"}) {
    const std::string rules = signature.at(language);
    std::string label = "  " + language;
    for (const std::string_view line : split(trim(rules), '\n'))
      table.rows.push_back({std::exchange(label, ""), std::string(line)});
  }
}

// A rate needs no decimals, but an entropy or a share does.
std::string signal_figure(const Json& value) {
  return figure(value, value >= 100 ? Unit::count : Unit::real);
}

// A daemon of the first release has none of these fields.
std::string observer_of(const Json& seen) {
  return plain(seen.at("node")) + (seen.contains("origin") ? "/" + plain(seen.at("origin")) : "");
}

void add_circumstances(Table& table, const Json& anomaly) {
  const auto add = [&](const char* label, const char* field, const std::string& before = "") {
    if (anomaly.value(field, Json()).is_string())
      table.rows.push_back({label, before + plain(anomaly[field])});
  };
  add("  certainty", "doubt", "low: ");
  add("  direction", "direction");
  add("  group", "group");
  if (const Json targets = anomaly.value("targets", Json::array()); targets.size() > 1) {
    table.rows.push_back(
        {"  targets", printable(join(targets.get<std::vector<std::string>>(), ", "))});
  }
  if (const Json total = anomaly.value("total", Json::object()); total.value("packets", 0.0) > 0) {
    table.rows.push_back({"  total", figure(total.at("packets"), Unit::count) + " packets, " +
                                         format_scaled(total.at("bytes"), "B")});
  }
  for (const Json& part : anomaly.value("parts", Json::array())) {
    table.rows.push_back(
        {"  through", observer_of(part) + " at " +
                          format_scaled(part.at("peak").at("packets_per_second"), "pps")});
  }
  for (const Json& cause : anomaly.value("explanation", Json::array()))
    table.rows.push_back({"  why", plain(cause.at("text"))});
}

std::string view_anomaly(const Json& anomaly) {
  const Json& peak = anomaly.at("peak");
  Table table{{{}, {}}};
  table.rows.push_back(
      {"  when",
       plain(anomaly.at("start")) +
           (anomaly.at("end").is_null() ? ", still active" : " to " + plain(anomaly.at("end"))) +
           " on " + observer_of(anomaly) + " (id " + plain(anomaly.at("id")) + ")"});
  table.rows.push_back({"  peak", format_scaled(peak.at("packets_per_second"), "pps") + ", " +
                                      format_scaled(peak.at("bits_per_second"), "bit/s")});
  add_circumstances(table, anomaly);
  for (const Json& signal : anomaly.at("signals")) {
    table.rows.push_back(
        {"  signal", plain(signal.at("name")) + " is " + signal_figure(signal.at("value")) +
                         (signal.at("name") == "limit" ? ", above " : ", usually ") +
                         signal_figure(signal.at("baseline"))});
  }
  if (const Json signature = anomaly.value("signature", Json()); !signature.is_null())
    add_signature(table, signature);
  return printable(plain(anomaly.at("kind")) + ": " + plain(anomaly.at("summary"))) + '\n' +
         format_aligned(table);
}

}  // namespace

std::string view_anomalies(const Json& answer) {
  std::vector<std::string> blocks;
  for (const Json& anomaly : answer.at("anomalies")) blocks.push_back(view_anomaly(anomaly));
  return blocks.empty() ? "No anomalies\n" : join(blocks, "\n");
}

}  // namespace netgist::api
