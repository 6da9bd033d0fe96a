// What users type: the target of a request, answered by the table of queries; the whole head of a
// request; or one value, as a parameter or a setting has it. And what a command reads: an answer.

#include <cmath>

#include <nlohmann/json.hpp>

#include "api/http/access.hpp"
#include "api/http/wire.hpp"
#include "api/query/bound_dataset.hpp"
#include "capture/io/zone_database.hpp"
#include "capture/packet/tunnels.hpp"
#include "core/base/error.hpp"
#include "core/base/protocol.hpp"
#include "core/base/text.hpp"
#include "core/base/typed_time.hpp"
#include "daemon/cli/items/request.hpp"
#include "daemon/pipeline/inputs.hpp"
#include "tests/fuzz/small_dataset.hpp"
#include "tests/fuzz/target.hpp"

namespace netgist::test {
namespace {

constexpr int live_bit = 0, value_bit = 1, head_bit = 2, bound_bit = 3, answer_bit = 4;

const NamedValues example_values{{"window", "1h30m"},
                                 {"from", "2026-03-01T11:00:00.5%2B01:00"},
                                 {"to", "1772366400"},
                                 {"vs_from", "2026-02-01"},
                                 {"vs_to", "2026-03-01T11:55:00Z"},
                                 {"node", "r1,r2"},
                                 {"vs_node", "r2"},
                                 {"src", "10.0.0.0/8,2001:db8::/32"},
                                 {"dst", "198.51.100.2"},
                                 {"proto", "tcp,17"},
                                 {"src_port", "1024-65535"},
                                 {"dst_port", "53,443"},
                                 {"tcp_flags", "S/SA"},
                                 {"set", "r1+and+not+(r2+or+r1)"},
                                 {"value", "192.0.2.1"},
                                 {"support", "0.3"},
                                 {"match", "dst=198.51.100.2+proto=tcp;dst=::1"},
                                 {"group", "!acme"},
                                 {"service", "tcp/443"},
                                 {"src_as", "AS64500"},
                                 {"dst_country", "DE"},
                                 {"in_if", "192.0.2.1:3"},
                                 {"direction", "in"},
                                 {"split", "proto"},
                                 {"month", "2026-03"},
                                 {"tz", "Europe/Berlin"},
                                 {"last", "10"},
                                 {"step", "10m"},
                                 {"metric", "packets,peak.bytes,entropy.src"}};

std::string example_value(const Parameter& parameter) {
  for (const auto& [name, value] : example_values) {
    if (name == parameter.name) return value;
  }
  return parameter.choices.empty() ? parameter.fallback : parameter.choices.back();
}

// Throws UsageError.
Json answer_to(const Query& query, const Request& request, Dataset& dataset) {
  return answer_query(query, Arguments(query.parameters, request.query, Arguments::Spelling::url),
                      dataset);
}

Inputs query_seeds() {
  Inputs seeds;
  for (const Query& query : queries()) {
    const std::string start = query.name + (query.name == "count"       ? "?value=::1&"
                                            : query.name == "rehearsal" ? "?match=dst=::1&"
                                                                        : "?");
    seeds.push_back(fuzz_input(1 << bound_bit, {start}));
    is_refused([&] {
      const Json answer = answer_to(query, parse_target(start), small_dataset(false));
      seeds.push_back(fuzz_input(1 << answer_bit, {query.name, format_json(answer)}));
    });
    seeds.push_back(fuzz_input(1 << live_bit, {start}));
    for (const Parameter& parameter : query.parameters) {
      seeds.push_back(fuzz_input(0, {start + parameter.name + "=" + example_value(parameter)}));
    }
  }
  seeds.push_back(fuzz_input(0, {"similarity?last=10&vs_node=r2"}));
  seeds.push_back(fuzz_input(0, {"count?key=flow&value=tcp+192.0.2.1:4000+>+198.51.100.2:443"}));
  seeds.push_back(
      fuzz_input(1 << head_bit,
                 {"GET /a?b=%20 HTTP/1.1\r\nHost: [::1]:80\r\nAuthorization: Bearer c\r\n\r\n"}));
  for (const char* value :
       {"2026-03-01T12:00:00.25-05:00", "1772366400.5", "1.5h30m", "1.5 GiB", "::ffff:1.2.3.4/120",
        "[2001:db8::1]:80", "udp/53", "::1 > ::2", "tcp 1.2.3.4:5 > 6.7.8.9:0", "SA", "gre,gtp",
        "UTC+05:30", "March", "edge=eth0"}) {
    seeds.push_back(fuzz_input(1 << value_bit, {value}));
  }
  return seeds;
}

template <class Parse, class Format>
void check_text_form(std::string_view text, Parse parse, Format format, const char* what) {
  if (const auto value = parse(text)) ensure(parse(format(*value)) == value, what);
}

void fuzz_value(std::string_view text) {
  const auto show = [](const auto& value) { return to_string(value); };
  check_text_form(
      text, [](std::string_view time) { return parse_time(time); },
      [](Time time) { return format_time(time); }, "a time reads back");
  check_text_form(text, parse_duration, format_duration, "a duration reads back");
  check_text_form(text, parse_size, format_size, "a size reads back");
  check_text_form(text, parse_address, show, "an address reads back");
  check_text_form(text, parse_prefix, show, "a prefix reads back");
  check_text_form(text, parse_endpoint, show, "an endpoint reads back");
  check_text_form(text, parse_protocol, protocol_name, "a protocol reads back");
  check_text_form(text, parse_tcp_flags, format_tcp_flags, "flags read back");
  for (const KeyKind kind : key_kinds) {
    check_text_form(
        text, [&](std::string_view key) { return parse_key(kind, key); },
        [&](const Key& key) { return format_key(kind, key); }, "a key reads back");
  }
  is_refused([&] { parse_tunnels(text); });
  is_refused([&] { parse_interface_input(std::string(text), "edge"); });
  parse_item_range(text);
  if (const auto month = parse_month(text, find_time_zone(text).value_or(TimeZone()), latest_time))
    ensure(month->length() <= 32 * 24h, "a month is no longer than one");
}

void fuzz_head(std::string_view bytes) {
  const auto result = read_request_head(bytes);
  if (const auto* head = std::get_if<RequestHead>(&result)) {
    ensure(head->size > 0 && head->size <= bytes.size(), "a request takes bytes that are there");
    ensure(!Access{.token = "c"}.caller(*head) ||
               head->authorization.find('c', 6) != std::string::npos,
           "only the token lets a request in");
    if (const auto denial = Access{.token = "c", .hosts = {"a"}}.refusal(*head, true))
      ensure(Json::accept(denial->body), "a denial is JSON");
  } else if (const auto* refusal = std::get_if<Response>(&result)) {
    ensure(refusal->status >= 400 && Json::accept(refusal->body), "a refusal is JSON");
  }
}

void check_figures(const Json& json) {
  if (json.is_number_float()) ensure(std::isfinite(json.get<double>()), "a figure is finite");
  if (!json.is_structured()) return;
  if (json.contains("estimate")) {
    ensure(json["lower"] <= json["estimate"] && json["estimate"] <= json["upper"],
           "an estimate lies within its bounds");
  }
  if (json.contains("from") && json["from"].is_string()) {
    ensure(json["from"] <= json["to"], "a period ends after its start");
  }
  for (const Json& part : json) check_figures(part);
}

void check_points(const Json& series) {
  if (series.contains("split")) return;
  uint64_t packets = 0;
  for (const Json& point : series["points"]) {
    if (!point.contains("packets") || !point["packets"].is_number()) return;
    packets += point["packets"].get<uint64_t>();
  }
  ensure(series["total"]["packets"] == packets, "the points add up to the total");
}

// Another version of the daemon, or no daemon at all, may have written it.
void fuzz_answer(const FuzzInput& input) {
  const Query* query = find_query(input.part(0));
  const Json answer = parse_answer(input.part(1));
  if (query == nullptr || !answer.is_object()) return;
  try {
    const std::string table = join(split(format_table(*query, answer), '\n'), " ");
    ensure(printable(table) == table, "a table is fit for a terminal");
    format_csv(*query, answer);
  } catch (const std::exception&) {
    // The command line reports it, and fails.
  }
}

void fuzz_request(const Query& query, const Request& request, Dataset& dataset) {
  try {
    const Json answer = answer_to(query, request, dataset);
    check_figures(answer);
    if (query.name == "series") check_points(answer);
    format_json(answer);
    format_table(query, answer);
    format_csv(query, answer);
  } catch (const Forbidden&) {
    ensure(dataset.narrowed(), "only a bound token is forbidden anything");
  } catch (const Failure&) {
    ensure(false, "no request makes sound data fail");
  }
}

void fuzz_query(std::string_view bytes) {
  const FuzzInput input(bytes);
  if (input.chooses(value_bit)) return fuzz_value(input.part(0));
  if (input.chooses(head_bit)) return fuzz_head(input.part(0));
  if (input.chooses(answer_bit)) return fuzz_answer(input);
  is_refused([&] {
    const Request request = parse_target(input.part(0));
    const Query* query = find_query(request.path);
    if (query == nullptr) return;
    Dataset& all = small_dataset(input.chooses(live_bit));
    if (!input.chooses(bound_bit)) return fuzz_request(*query, request, all);
    const ledger::Tenure tenure{small_networks()->plan(), ledger::AddressTimes(earliest_time),
                                earliest_time};
    BoundDataset bound(all, Binding({"acme"}, tenure, all.lookups()));
    fuzz_request(*query, request, bound);
  });
}

}  // namespace

FuzzTarget queries_target() { return {"queries", query_seeds, fuzz_query}; }

}  // namespace netgist::test
