// The flows themselves.

#include <algorithm>
#include <cmath>
#include <tuple>

#include "api/query/answer.hpp"
#include "api/query/common_parameters.hpp"
#include "core/base/flow_span.hpp"
#include "core/base/protocol.hpp"
#include "core/base/text.hpp"

namespace netgist::api {
namespace {

Json flow_json(const Row& row, const schema::Lookups& lookups) {
  const Record& flow = row.record;
  Json json{
      {"time", format_time(flow.time)},
      {"duration_seconds", flow.duration_ms / 1000.0},
      {"proto", protocol_name(flow.proto)},
      {"src", to_string(flow.src)},
      {"src_port", flow.src_port},
      {"dst", to_string(flow.dst)},
      {"dst_port", flow.dst_port},
      {"tcp_flags", flow.proto == proto::tcp ? Json(format_tcp_flags(flow.tcp_flags)) : Json()},
      {"packets", flow.packets},
      {"bytes", flow.bytes},
      {"stands_for", std::round(row.stands_for() * 100) / 100}};
  for (const char* name : {"exporter", "in_if", "out_if", "src_as", "dst_as"}) {
    const schema::Dimension& label = *schema::find_dimension(name);
    const Key value = label.value_of(schema::Context{flow, row.labels, lookups});
    json[name] = value == schema::unknown ? Json() : Json(format_value(label.type, value, lookups));
  }
  return json;
}

// The first so many rows in an order.
class FirstRows {
 public:
  FirstRows(size_t limit, bool by_bytes) : limit_(limit), by_bytes_(by_bytes) {}

  void offer(const Row& row) {
    ++offered_;
    if (last_ && !before(row, *last_)) return;
    rows_.push_back(row);
    if (rows_.size() >= 2 * limit_) last_ = sorted().back();
  }

  const std::vector<Row>& sorted() {
    std::ranges::sort(rows_, [this](const Row& a, const Row& b) { return before(a, b); });
    rows_.resize(std::min(limit_, rows_.size()));
    return rows_;
  }

  uint64_t offered() const { return offered_; }

 private:
  bool before(const Row& a, const Row& b) const {
    if (by_bytes_ && a.record.bytes != b.record.bytes) return a.record.bytes > b.record.bytes;
    if (a.record.time != b.record.time) return a.record.time < b.record.time;
    return std::pair(schema::five_tuple(a.record), a.record.bytes) <
           std::pair(schema::five_tuple(b.record), b.record.bytes);
  }

  size_t limit_;
  bool by_bytes_;
  std::vector<Row> rows_;
  std::optional<Row> last_;  // No row after it can be among the first.
  uint64_t offered_ = 0;
};

Json answer_flows(const Arguments& arguments, Dataset& dataset) {
  ScanRequest request{read_scope(arguments, dataset), read_filter(arguments, dataset)};
  request.whole_flows = true;
  const Period& asked = request.scope.period;
  FirstRows first(arguments.integer("limit"), arguments.text("order") == "bytes");
  MatchedSum sum;
  const Scanned scanned = dataset.scan(request, [&](std::span<const Row> rows) {
    for (Row row : rows) {
      // History gives whole minutes, but a row knows when it began and ended.
      if (row.record.time >= asked.to || row.record.end() < asked.from) continue;
      first.offer(row);
      if (const auto part = row.exported ? part_in(row.record, asked) : row.record) {
        row.record.packets = part->packets;
        row.record.bytes = part->bytes;
        sum.update({&row, 1});
      }
    }
  });

  Answer answer("flows", scanned.coverage);
  const auto lookups = dataset.lookups();
  Json flows = Json::array();
  for (const Row& row : first.sorted()) flows.push_back(flow_json(row, *lookups));
  if (flows.size() < first.offered()) {
    answer.warn("there are " + format_count(first.offered()) +
                " flows to list, which is more than " + arguments.spell("limit") + " allows");
  }
  answer.set("flows", std::move(flows));
  answer.set("complete", scanned.whole());
  Json matched = answer.matched(sum.matched(scanned));
  matched["flows"] = answer.count(sum.estimate(scanned, RowMeasure::flows));
  answer.set("matched", std::move(matched));
  return answer.finish();
}

}  // namespace

Query flows_query() {
  const Parameter order =
      Parameter::choice("order", "Oldest first, or largest first.", {"time", "bytes"})
          .by_default("time");
  return {"flows",
          "The flows themselves: who talked to whom, and when.",
          Parameters{limit_parameter(100), order} + scope_parameters() + filter_parameters(),
          answer_flows,
          view_flows,
          {"flows",
           {{"time"},
            {"duration_seconds"},
            {"proto"},
            {"src"},
            {"src_port"},
            {"dst"},
            {"dst_port"},
            {"tcp_flags"},
            {"packets"},
            {"bytes"},
            {"stands_for"}}},
          "",
          Subject::period_after};
}

}  // namespace netgist::api
