#include "config/section/detection.hpp"

#include <algorithm>
#include <cmath>

#include "config/table.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/detect/limit/limit_meter.hpp"

namespace netgist::config {

namespace {

constexpr double highest_limit = 1e15;

// A number, or text such as "2Gbit" or "50 kpps", with one of the units or none.
setting::Type<double> rate_in(const std::vector<std::string>& units, std::string accepts) {
  const auto read = [units](const setting::Value& value) -> std::optional<double> {
    const auto* text = std::get_if<std::string>(&value);
    if (text == nullptr) return setting::real(0, highest_limit).read(value);
    const std::string_view whole = trim(*text);
    const size_t digits = std::min(whole.find_first_not_of("0123456789."), whole.size());
    std::string_view unit = trim(whole.substr(digits));
    const size_t prefix =
        unit.empty() ? std::string_view::npos : std::string_view("kKMGT").find(unit.front());
    if (prefix != std::string_view::npos) unit.remove_prefix(1);
    const double factor =
        prefix == std::string_view::npos ? 1 : std::pow(1000, std::max<size_t>(prefix, 1));
    const std::optional<double> number = parse_decimal(whole.substr(0, digits));
    const bool known = unit.empty() || std::ranges::count(units, unit) > 0;
    return number && known && *number * factor <= highest_limit ? std::optional(*number * factor)
                                                                : std::nullopt;
  };
  return {std::move(accepts), read,
          [](double rate) { return setting::Value(static_cast<int64_t>(std::ceil(rate))); }};
}

// As a query takes it. A port or a protocol may also be a bare number.
setting::Type<std::string> filter_text(const schema::Dimension& dimension) {
  const auto read = [name = std::string(dimension.name)](
                        const setting::Value& value) -> std::optional<std::string> {
    const auto* number = std::get_if<int64_t>(&value);
    const auto* text = std::get_if<std::string>(&value);
    if (number == nullptr && text == nullptr) return std::nullopt;
    const TrafficLimit limit{
        .filters = {{name, text != nullptr ? *text : std::to_string(*number)}}};
    try {
      filter_of(limit, nullptr);
    } catch (const UsageError&) {
      return std::nullopt;
    }
    return limit.filters.at(name);
  };
  return {"text with " + std::string(schema::range_syntax(dimension.type)), read,
          [](const std::string& text) { return setting::Value(text); }};
}

void declare_limit_keys(setting::Table& table, TrafficLimit& limit) {
  using namespace setting;
  table.key("per", limit.per, enumeration<TrafficLimit::Per>({"host", "group", "interface"}),
            "Whether the limit holds for each host, each group or each interface. Each direction "
            "counts separately.");
  table
      .key("packets_per_second", limit.packets_per_second,
           rate_in({"pps"}, R"(a rate such as 50000 or "50k")"), "The limit in packets; 0 is none.")
      .such_as("50000");
  table
      .key("bits_per_second", limit.bits_per_second,
           rate_in({"bit", "bit/s", "bits", "bps", "b", "b/s"},
                   R"(a rate such as 500000 or "2Gbit")"),
           "The limit in bits of IP packets; 0 is none.")
      .such_as(R"("2Gbit")");
  table.key("lasting", limit.lasting, duration(1s, 10min),
            "How long the rate must stay above the limit, in every second.");
  table.key("mitigate", limit.mitigate, boolean(),
            "Whether netgist mitigate may block what exceeds it.");
  for (const schema::Dimension& dimension : schema::dimensions) {
    if (!dimension.is_filter()) continue;
    const std::string name(dimension.name);
    table.key(name, limit.filters[name], filter_text(dimension),
              std::string(dimension.filter_help));
  }
  table.rule(
      "packets_per_second",
      [&limit] { return limit.packets_per_second > 0 || limit.bits_per_second > 0; },
      "or bits_per_second must be above 0");
  table.rule(
      "mitigate", [&limit] { return !limit.mitigate || limit.per == TrafficLimit::Per::host; },
      "needs per = \"host\": blocking a whole group or interface would finish the attacker's work");
}

}  // namespace

void declare_keys(setting::Table& table, DetectionSettings& detection) {
  using namespace setting;
  table.key("enabled", detection.enabled, boolean(), "Look for floods, scans and shifts.");
  table.key(
      "sensitivity", detection.sensitivity, real(0.25, 4),
      "Above 1, smaller departures from the baseline are reported; below 1, only larger ones.");
  table.key("min_packets_per_second", detection.min_packets_per_second, real(50, 1e9),
            "The fewest packets a second that a flood must add to its target's usual traffic.");
  table
      .list("watch", detection.watch, prefix(),
            "Report floods and scans only on these targets; if there are none, on all.")
      .such_as(R"(["198.51.100.0/24"])");
  table
      .list("ignore", detection.ignore, prefix(),
            "Never report floods or scans to or from these addresses.")
      .such_as(R"(["192.0.2.7"])");
  table.rows(
      "limits", detection.limits, declare_limit_keys,
      "One table for each rate that is reported as a flood whatever the traffic looks like.");
}

}  // namespace netgist::config
