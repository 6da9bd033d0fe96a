#include "api/query/common_parameters.hpp"

#include <algorithm>

#include "capture/io/zone_database.hpp"
#include "core/base/error.hpp"
#include "core/base/protocol.hpp"
#include "core/base/text.hpp"
#include "core/base/typed_time.hpp"

namespace netgist::api {
namespace {

// A list with commas between items that `parse` reads.
template <class Parse>
Parameter list_parameter(const std::string& name, const std::string& help, const std::string& item,
                         Parse parse) {
  return Parameter::text(
      name, help, item + ", or up to " + std::to_string(max_list_items) + " with commas between",
      [parse](std::string_view value) {
        const auto items = split(value, ',');
        return items.size() <= max_list_items &&
               std::ranges::all_of(
                   items, [&](std::string_view text) { return static_cast<bool>(parse(text)); });
      });
}

template <class Parse>
auto read_list(const Arguments& arguments, std::string_view name, Parse parse) {
  std::vector<typename decltype(parse(name))::value_type> items;
  if (!arguments.has(name)) return items;
  const std::string list = arguments.text(name);
  for (const std::string_view text : split(list, ',')) items.push_back(*parse(text));
  return items;
}

std::optional<std::string> parse_name(std::string_view text) {
  return text.empty() ? std::nullopt : std::optional(std::string(text));
}

Parameter time_parameter(std::string name, std::string help) {
  return Parameter::text(
      std::move(name), std::move(help),
      "a time such as 2026-03-01T12:00:00Z, 2026-03-01, 2026-03, 14:00, yesterday 21:00, -1h or "
      "now",
      [](std::string_view value) {
        return parse_typed_time(value, {.data_end = [] { return Time(); }}).has_value();
      });
}

// The times of the parameters PREFIXfrom and PREFIXto.
std::pair<std::optional<Time>, std::optional<Time>> read_ends(const Arguments& arguments,
                                                              Dataset& dataset,
                                                              const std::string& prefix) {
  TimeContext context{read_time_zone(arguments, dataset), std::chrono::system_clock::now(),
                      [&] { return dataset.now(); }};
  const auto read = [&](const std::string& name) -> std::optional<Time> {
    if (!arguments.has(name)) return std::nullopt;
    const std::optional<Time> time = parse_typed_time(arguments.text(name), context);
    if (!time) arguments.refuse(name, "expected a time from 1970 to 2105");
    return time;
  };
  const std::optional<Time> from = context.after = read(prefix + "from");
  const std::optional<Time> to = read(prefix + "to");
  if (from && to && *to <= *from)
    arguments.refuse(prefix + "to", "expected a time after " + arguments.spell(prefix + "from"));
  return {from, to};
}

Period ending_at(Time end, Duration length) { return {std::max(earliest_time, end - length), end}; }

bool is_positive_duration(std::string_view text) { return parse_duration(text) > 0s; }

}  // namespace

Parameters operator+(Parameters first, const Parameters& second) {
  for (const Parameter& parameter : second) {
    if (std::ranges::count(first, parameter.name, &Parameter::name) == 0)
      first.push_back(parameter);
  }
  return first;
}

Parameters scope_parameters() {
  return {Parameter::text(
              "window",
              "The length of the period, such as 5m or 30d. It starts at `from`, or else ends at "
              "`to` or now.",
              "a duration such as 10s, 5m or 30d, or all",
              [](std::string_view value) { return value == "all" || is_positive_duration(value); }),
          time_parameter("from",
                         "The start of the period, such as 2026-03-01, 'yesterday 21:00' or -1h."),
          time_parameter("to", "The end of the period, which is not part of it."),
          list_parameter("node", "The nodes to merge; all if none is named.", "a node's name",
                         parse_name),
          Parameter::text("tz",
                          "The time zone of tables, and of times given without one; by default the "
                          "setting timezone.",
                          "a zone such as Europe/Berlin, UTC or +02:00",
                          [](std::string_view name) { return find_time_zone(name).has_value(); })};
}

TimeZone read_time_zone(const Arguments& arguments, Dataset& dataset) {
  const auto is_zone = [](const auto& given) { return given.first == "tz"; };
  return std::ranges::any_of(arguments.given(), is_zone) ? load_time_zone(arguments.text("tz"))
                                                         : dataset.time_zone();
}

bool goes_by_data_end(const Arguments& arguments) {
  bool asked = false;
  for (const char* name : {"from", "to"}) {
    parse_typed_time(arguments.text(name), {.data_end = [&] {
                       asked = true;
                       return Time();
                     }});
  }
  return asked;
}

Scope read_scope(const Arguments& arguments, Dataset& dataset, Duration live_default) {
  Scope scope{read_nodes(arguments, "node")};
  const auto [from, to] = read_ends(arguments, dataset, "");
  if (from && to && arguments.has("window"))
    arguments.refuse("window", "cannot be combined with both " + arguments.spell("from") + " and " +
                                   arguments.spell("to"));
  std::optional<Duration> window = parse_duration(arguments.text("window"));
  if (from && window) return {scope.nodes, {*from, std::min(*from + *window, all_time.to)}};
  if (!arguments.has("window") && !from && !to && dataset.live()) window = live_default;
  scope.period = window ? ending_at(to ? *to : dataset.now(), *window)
                        : Period{from.value_or(all_time.from), to.value_or(all_time.to)};
  return scope;
}

Parameters other_side_parameters() {
  return {list_parameter("vs_node", "The nodes to compare with; by default the same.",
                         "a node's name", parse_name),
          time_parameter("vs_from",
                         "The start of the period to compare with. By default that is the period "
                         "just before, or the same period if other nodes are named."),
          time_parameter("vs_to",
                         "The end of the period to compare with. If only one end is given, the two "
                         "periods are equally long.")};
}

Scope read_other_side(const Arguments& arguments, Dataset& dataset, const Scope& this_side,
                      const Period& covered) {
  Scope other = this_side;
  if (arguments.has("vs_node")) other.nodes = read_nodes(arguments, "vs_node");
  const auto [from, to] = read_ends(arguments, dataset, "vs_");
  if (from) {
    other.period = {*from, to.value_or(std::min(*from + covered.length(), all_time.to))};
  } else if (to || !arguments.has("vs_node")) {
    other.period = ending_at(to.value_or(covered.from), covered.length());
  }
  return other;
}

std::vector<std::string> read_nodes(const Arguments& arguments, std::string_view name) {
  std::vector<std::string> nodes = read_list(arguments, name, parse_name);
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  return nodes;
}

Parameters filter_parameters() {
  Parameters parameters;
  for (const schema::Dimension& dimension : schema::dimensions) {
    if (!dimension.is_filter()) continue;
    // Names are known only to the dataset, so read_filter() refuses those.
    const auto is_readable = [type = dimension.type](std::string_view item) {
      if (item.starts_with('!')) item.remove_prefix(1);
      return type == schema::Type::group || type == schema::Type::interface ||
             !parse_ranges(type, item).empty();
    };
    parameters.push_back(list_parameter(std::string(dimension.name),
                                        std::string(dimension.filter_help),
                                        std::string(range_syntax(dimension.type)), is_readable));
  }
  return parameters;
}

Filter read_filter(const Arguments& arguments, Dataset& dataset) {
  Filter filter{.lookups = dataset.lookups()};
  for (const schema::Dimension& dimension : schema::dimensions) {
    if (!dimension.is_filter() || !arguments.has(dimension.name)) continue;
    schema::Condition& condition = filter.conditions.emplace_back(schema::Condition{&dimension});
    const std::string list = arguments.text(dimension.name);
    for (std::string_view item : split(list, ',')) {
      auto& ranges = item.starts_with('!') ? condition.none_of : condition.any_of;
      if (item.starts_with('!')) item.remove_prefix(1);
      const std::vector<schema::Range> more = parse_ranges(dimension.type, item, *filter.lookups);
      if (more.empty())
        arguments.refuse(
            dimension.name,
            std::string("expected ").append(range_syntax(dimension.type)) + ", not " + quote(item));
      ranges.insert(ranges.end(), more.begin(), more.end());
    }
  }
  return filter;
}

Parameter key_parameter() {
  std::vector<std::string> names;
  for (const schema::Dimension& dimension : schema::dimensions) {
    if (dimension.is_key()) names.emplace_back(dimension.name);
  }
  return Parameter::choice("key", "What to count by.", std::move(names)).by_default("src");
}

const schema::Dimension& read_dimension(const Arguments& arguments, std::string_view name) {
  return *schema::find_dimension(arguments.text(name));
}

Parameter keys_parameter(std::string name, std::string help) {
  const Parameter one = key_parameter();
  help += " One of " + join(one.choices, ", ") + ". Or up to three, with commas between.";
  return Parameter::text(std::move(name), std::move(help),
                         one.expected + "; or up to three of them, with commas between",
                         [one](std::string_view value) {
                           const auto names = split(value, ',');
                           return names.size() <= most_group_keys &&
                                  std::ranges::all_of(names, [&](std::string_view each) {
                                    return one.accepts(each) &&
                                           std::ranges::count(names, each) == 1;
                                  });
                         });
}

GroupKeys read_keys(const Arguments& arguments, std::string_view name) {
  GroupKeys keys;
  const std::string names = arguments.text(name);
  for (const std::string_view each : split(names, ','))
    keys.push_back(schema::find_dimension(each));
  return keys;
}

Parameter value_parameter() {
  return Parameter::text("value",
                         "One value of the key, such as 192.0.2.1 for src or udp/53 for dst_port.",
                         "a value of the key, such as 192.0.2.1 for src or udp/53 for dst_port");
}

GroupValues read_values(const Arguments& arguments, const GroupKeys& keys,
                        const schema::Lookups& lookups) {
  const std::string given = arguments.text("value");
  const std::vector<std::string_view> texts =
      keys.size() > 1 ? split(given, '|') : std::vector<std::string_view>{given};
  if (texts.size() != keys.size())
    arguments.refuse("value", "expected a value for each key, with | between");
  const Record example{.src = Address::v4(0xc000'0201),
                       .dst = Address::v4(0xc633'6402),
                       .src_port = 4000,
                       .dst_port = 443,
                       .proto = proto::tcp};
  GroupValues values;
  for (size_t i = 0; i < keys.size(); ++i) {
    const schema::Dimension& key = *keys[i];
    const std::optional<Key> value =
        parse_value(key.type, keys.size() > 1 ? trim(texts[i]) : texts[i], lookups);
    if (!value) {
      arguments.refuse("value", std::string("expected a value of the key ").append(key.name) +
                                    " such as " +
                                    quote(format_value(key.type, key.value_of(example))) +
                                    ", not " + quote(texts[i]));
    }
    values[i] = *value;
  }
  return values;
}

Parameter measure_parameter() {
  return Parameter::choice("by", "What to measure.", {"packets", "bytes"}).by_default("packets");
}

Measure read_measure(const Arguments& arguments) {
  return arguments.text("by") == "bytes" ? Measure::bytes : Measure::packets;
}

Parameter row_measure_parameter() {
  return Parameter::choice("by", "What to measure.", {"packets", "bytes", "flows"})
      .by_default("packets");
}

RowMeasure read_row_measure(const Arguments& arguments) {
  return arguments.text("by") == "flows" ? RowMeasure::flows : row_measure(read_measure(arguments));
}

Parameter limit_parameter(uint64_t fallback) {
  return Parameter::integer("limit", "The most rows to list.", 1, max_limit)
      .by_default(std::to_string(fallback));
}

Parameter duration_parameter(std::string name, std::string help) {
  return Parameter::text(std::move(name), std::move(help), "a duration such as 10s, 5m or 1d",
                         is_positive_duration);
}

Parameter last_parameter() {
  return Parameter::integer("last", "Ask about the last N records, in place of a period.", 1,
                            1'000'000'000'000);
}

LastRecords read_last_records(const Arguments& arguments, Dataset& dataset,
                              std::string_view nodes_name) {
  for (const char* name : {"window", "from", "to", "vs_from", "vs_to"}) {
    if (arguments.has(name))
      arguments.refuse("last", "cannot be combined with " + arguments.spell(name));
  }
  const WindowShape wanted{.largest_window = arguments.integer("last"),
                           .largest_alpha = std::clamp<uint64_t>(arguments.integer("alpha"), 1,
                                                                 DominanceLists::alpha_limit),
                           .sample_size = dataset.shape().distinct_sample};
  const schema::Dimension& key = read_dimension(arguments);
  const std::optional<KeyKind> sketch = sketch_of(key);
  const Filter filter = read_filter(arguments, dataset);
  std::unique_ptr<Dataset> projection;
  if (!sketch || !filter.empty()) {
    projection = dataset.projected(sketch ? schema::dimension("flow") : key, filter);
    if (!projection)
      arguments.refuse("last", "a daemon keeps the last records only unfiltered, and of " +
                                   join(key_names, ", "));
  }
  LastRecords last =
      (projection ? *projection : dataset)
          .last_records(read_nodes(arguments, nodes_name), sketch.value_or(KeyKind::flow), wanted);
  const WindowShape& kept = last.lists.shape();
  if (wanted.largest_window > kept.largest_window) {
    arguments.refuse("last", "expected at most " + std::to_string(kept.largest_window) +
                                 ", which is the setting synopsis.last_records");
  }
  if (arguments.integer("alpha") > kept.largest_alpha) {
    arguments.refuse("alpha", "expected at most " + std::to_string(kept.largest_alpha) + " with " +
                                  arguments.spell("last"));
  }
  return last;
}

}  // namespace netgist::api
