// `usage`: bytes in and out, and the 95th percentile, for billing.

#include <cmath>

#include "api/query/answer.hpp"
#include "api/query/common_parameters.hpp"
#include "core/base/text.hpp"
#include "core/base/typed_time.hpp"
#include "core/query/ranking.hpp"
#include "core/render/name_list.hpp"

namespace netgist::api {
namespace {

using ledger::Book;
using schema::Direction;

Book read_book(const Arguments& arguments) {
  const std::string key = arguments.text("key");
  if (key == "group") return Book::groups;
  if (key == "local") return Book::hosts;
  return key == "interface" ? Book::interfaces : Book::nodes;
}

Scope read_billed_scope(const Arguments& arguments, Dataset& dataset) {
  bool has_period = false;
  for (const char* name : {"window", "from", "to"}) {
    if (!arguments.has(name)) continue;
    if (arguments.has("month"))
      arguments.refuse("month", "cannot be combined with " + arguments.spell(name));
    has_period = true;
  }
  if (has_period || (!arguments.has("month") && !dataset.live()))
    return read_scope(arguments, dataset);
  return {read_nodes(arguments, "node"),
          *parse_month(arguments.has("month") ? arguments.text("month") : "this",
                       read_time_zone(arguments, dataset), std::chrono::system_clock::now())};
}

std::function<bool(std::string_view)> read_wanted(const Arguments& arguments, Book book,
                                                  const schema::Lookups& lookups) {
  if (!arguments.has("value")) return {};
  const std::string value = arguments.text("value");
  if (book == Book::hosts) {
    const std::optional<Prefix> prefix = parse_prefix(value);
    if (!prefix) arguments.refuse("value", "expected an address or a prefix, not " + quote(value));
    return [wanted = *prefix](std::string_view key) {
      const Prefix host = ledger::host_in(key);
      return wanted.contains(host) || host.contains(wanted);
    };
  }
  if (book != Book::interfaces) return [value](std::string_view key) { return key == value; };
  const std::vector<schema::Range> ranges = parse_ranges(schema::Type::interface, value, lookups);
  if (ranges.empty()) {
    arguments.refuse(
        "value", std::string("expected ").append(range_syntax(schema::Type::interface)) + ", not " +
                     quote(value));
  }
  return [ranges](std::string_view key) {
    const auto [exporter, index] = ledger::interface_in(key);
    const Key interface { exporter, {}, index };
    return std::ranges::any_of(
        ranges, [&](const schema::Range& range) { return range.contains(interface); });
  };
}

Json usage_json(ledger::Usage usage, const Totals& totals, Answer& answer) {
  usage.packets = allow_for_sampling(usage.packets, totals, Measure::packets);
  usage.bytes = allow_for_sampling(usage.bytes, totals, Measure::bytes);
  if (auto& rate = usage.p95_bits_per_second; rate && totals.sampled()) {
    const double bytes_per_bit_rate = to_seconds(ledger::billing_interval) / 8;
    rate = allow_for_sampling(rate->scaled(bytes_per_bit_rate), totals, Measure::bytes)
               .scaled(1 / bytes_per_bit_rate);
  }
  const auto& p95 = usage.p95_bits_per_second;
  const auto whole = [](const Estimate& value, uint64_t counted) {
    const double more = value.estimate - static_cast<double>(counted);
    return counted + static_cast<uint64_t>(std::clamp(std::round(more), 0.0, 0x1p63));
  };
  Json json{{"packets", whole(usage.packets, usage.counted.packets)},
            {"bytes", whole(usage.bytes, usage.counted.bytes)},
            {"p95_bits_per_second", p95 ? Json(p95->estimate) : Json()}};
  if (!usage.packets.exact() || !usage.bytes.exact() || (p95 && !p95->exact())) {
    json["bounds"] = {{"packets", answer.count(usage.packets)},
                      {"bytes", answer.count(usage.bytes)},
                      {"p95_bits_per_second", p95 ? answer.real(*p95) : Json()}};
  }
  return json;
}

Json usage_item_json(const ledger::UsageItem& item, Book book, const schema::Lookups& lookups,
                     const Totals& totals, Answer& answer) {
  Json json{{"key", item.key},
            {"in", usage_json(item.in, totals, answer)},
            {"out", usage_json(item.out, totals, answer)}};
  if (book == Book::hosts) json["key"] = to_string(ledger::host_in(item.key));
  if (book == Book::interfaces) {
    const auto [exporter, index] = ledger::interface_in(item.key);
    json["key"] = format_value(schema::Type::interface, Key{exporter, {}, index}, lookups);
    json.update({{"exporter", to_string(exporter)}, {"index", index}});
  }
  return json;
}

// The intervals that lie outside what is held, or in which a node was not counting at all.
uint64_t unwatched_intervals(const UsageAnswer& usage) {
  const auto& [from, to] = usage.billed;
  std::vector<Period> gaps{{from, usage.coverage.period.from}, {usage.coverage.period.to, to}};
  for (const Loss& loss : usage.coverage.losses) {
    using enum LossCause;
    for (const LossCause cause : {exporter_silent, source_down, crash, not_running, unstored}) {
      if (loss.cause == cause) gaps.push_back(loss.period);
    }
  }
  std::ranges::sort(gaps, {}, &Period::from);
  uint64_t count = 0;
  Time done = from;
  for (const Period& gap : gaps) {
    const Time start = std::max(done, round_down(gap.from, ledger::billing_interval));
    const Time end = std::min(to, round_up(gap.to, ledger::billing_interval));
    if (gap.empty() || end <= start) continue;
    count += static_cast<uint64_t>((end - start) / ledger::billing_interval);
    done = end;
  }
  return count;
}

// A name that is mistyped in one row of the groups file would split a customer's bill.
void warn_of_similar_names(const ledger::Bill& bill, Answer& answer) {
  std::map<std::string, std::string> by_letters;
  std::vector<std::string> similar;
  for (const ledger::UsageItem& item : bill.items) {
    std::string letters = to_lower(item.key);
    std::erase(letters, ' ');
    if (letters.ends_with('.')) letters.pop_back();
    const auto [first, is_new] = by_letters.emplace(letters, item.key);
    if (!is_new) similar.push_back(quote(first->second) + " and " + quote(item.key));
  }
  if (!similar.empty())
    answer.warn("these groups are billed apart, though their names are nearly the same: " +
                some_of(similar));
}

void warn_of_bill(const ledger::Bill& bill, Book book, Answer& answer) {
  if (!bill.from_flows.empty()) {
    const std::string when =
        " between " + format_time(bill.from_flows.from) + " and " + format_time(bill.from_flows.to);
    answer.warn(
        (bill.newly_assigned.empty()
             ? "the ledger lacks traffic" + when
             : some_of(bill.newly_assigned) + " did not yet have all of today's addresses" + when) +
        "; that part comes from the flows that are kept");
  }
  if (!bill.former_owners.empty())
    answer.warn("some of that traffic also counts for the groups that had the addresses then: " +
                some_of(bill.former_owners));
  if (!bill.overlapping.empty()) {
    answer.doubt(join(bill.overlapping, " and ") +
                 " saw some of the same flows, which count twice; ask one node at a time, "
                 "or export each flow from one place only");
  }
  if (bill.unlisted.bytes > 0)
    answer.warn("what is not listed may have had up to " +
                format_scaled(static_cast<double>(bill.unlisted.bytes), "B"));
  if (bill.items.size() < bill.accounts)
    answer.warn("only the largest " + format_count(bill.items.size()) + " of " +
                format_count(bill.accounts) + " are listed");
  const bool none_local =
      bill.total[Direction::transit] == bill.total.sum() && bill.total.sum().packets > 0;
  if (book != Book::interfaces && none_local && bill.from_flows.empty()) {
    answer.warn(
        "no traffic is from or to a local address; name yours in networks.local or --networks, "
        "or on a router with NAT, capture on the inside");
  } else if (book == Book::groups && bill.accounts == 0) {
    answer.warn("there are no groups; name them in networks.groups, or ask for the key local");
  }
}

// What was asked for by name is listed also if it had nothing.
void list_named_host(const Arguments& arguments, const schema::Lookups& lookups, ledger::Bill& bill,
                     Answer& answer) {
  const Prefix prefix = *parse_prefix(arguments.text("value"));
  if (!lookups.is_local(prefix.address))
    return answer.warn(to_string(prefix) + " is not local, and the ledger counts only local hosts");
  ledger::Usage usage;
  usage.packets.upper = static_cast<double>(bill.unlisted.packets);
  usage.bytes.upper = static_cast<double>(bill.unlisted.bytes);
  bill.items.push_back({ledger::key_of(prefix), usage, usage});
}

Json answer_usage(const Arguments& arguments, Dataset& dataset) {
  const Book book = read_book(arguments);
  const Scope scope = read_billed_scope(arguments, dataset);
  const auto lookups = dataset.lookups();
  UsageAnswer usage = dataset.usage(
      {scope.nodes,
       {book, scope.period, read_wanted(arguments, book, *lookups), arguments.integer("limit")}});
  Answer answer("usage", usage.coverage);
  if (usage.bill.items.empty() && arguments.has("value") && book != Book::interfaces) {
    if (book != Book::hosts)
      arguments.refuse(
          "value", "there is no " + arguments.text("key") + " " + quote(arguments.text("value")));
    list_named_host(arguments, *lookups, usage.bill, answer);
  }
  warn_of_bill(usage.bill, book, answer);
  if (book == Book::groups) warn_of_similar_names(usage.bill, answer);

  const auto intervals = static_cast<uint64_t>(usage.billed.length() / ledger::billing_interval);
  const uint64_t unwatched = unwatched_intervals(usage);
  if (unwatched > 0) {
    answer.warn(
        format_count(unwatched) + " of the " + format_count(intervals) +
        " five-minute intervals were not watched throughout, and count with only what was seen");
  }
  answer.set("key", arguments.text("key"));
  answer.set("intervals", intervals);
  answer.set("unwatched_intervals", unwatched);
  Json items = Json::array();
  for (const ledger::UsageItem& item : usage.bill.items)
    items.push_back(usage_item_json(item, book, *lookups, usage.coverage.totals, answer));
  answer.set("items", std::move(items));
  return answer.finish();
}

}  // namespace

std::vector<Query> usage_queries() {
  const Parameters own{
      Parameter::choice("key", "What to count for.", {"group", "local", "interface", "node"})
          .by_default("group"),
      Parameter::text("value", "Only this group, interface or node, or the hosts of this prefix."),
      Parameter::text("month",
                      "A calendar month, in place of a period; for a daemon, by default this one.",
                      "a month such as 2026-12, this or last",
                      [](std::string_view text) { return parse_month(text, {}, {}).has_value(); }),
      limit_parameter(max_limit)};
  const RowList rows{"items",
                     {{"key"},
                      {"in.packets"},
                      {"in.bytes"},
                      {"in.p95_bits_per_second"},
                      {"out.packets"},
                      {"out.bytes"},
                      {"out.p95_bits_per_second"}}};
  return {{"usage", "Bytes in and out, and the 95th percentile, for billing.",
           own + scope_parameters(), answer_usage, view_usage, rows}};
}

}  // namespace netgist::api
