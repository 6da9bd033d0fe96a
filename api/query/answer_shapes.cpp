#include "api/query/answer_shapes.hpp"

#include <cctype>

#include <nlohmann/json.hpp>

#include "core/base/text.hpp"
#include "core/schema/dimension.hpp"

namespace netgist::api {
namespace {

// A shape is one of:
//
//   "TYPE: words"  TYPE is string, time, integer, number, boolean, the name of a shape, or the
//                  choices a/b/c. The words may be left out.
//   [SHAPE]        a list
//   {"name": SHAPE, "optional?": SHAPE, "nullable|null": SHAPE}
//                  an object. "+" names shapes whose fields it has too, "*" is the shape of any
//                  other field, and "#" describes it.
constexpr std::string_view shared_shapes = R"({
"Estimate": {"#": "All three are equal when it is exact.", "estimate": "number", "lower": "number", "upper": "number"},
"Period": {"#": "The end is not part of it.", "from": "time", "to": "time"},
"Volume": {"packets": "integer", "bytes": "integer: Of IP packets."},
"Matched": {"#": "The traffic that passes the filters.", "packets": "Estimate", "bytes": "Estimate", "flows?": "Estimate"},
"Skipped": {"#": "Frames that were not counted.", "non_ip": "integer", "malformed": "integer"},
"Loss": {"#": "Traffic that is known to be missing.", "from": "time", "to": "time",
  "node|null": "string: Null if it may be any node.", "cause": "string",
  "amount|null": "integer: At least so many; null if it is not known.", "unit|null": "string"},
"Side": {"period": "Period", "nodes": ["string"], "total": "Volume"},
"Answer": {"#": "What every answer but status holds. `period` is what was really covered, and `total` is unfiltered.",
  "query": "string", "+": ["Side"],
  "confidence": "number: 1 if all bounds are certain, else 0.95; 0 if traffic is missing.",
  "counted_confidence?": "number: If confidence is 0, that of the traffic that was counted.",
  "sampled": "boolean: Whether an exporter sampled.", "warnings": ["string"], "losses": ["Loss"],
  "basis": ["ledger/archive/summary/sample/file: What the answer rests on."],
  "asked?": "Period", "timezone?": "string: The zone of tables, unless that is UTC.",
  "bound_to?": ["string: The groups of the token. All figures are then of their traffic alone."]},
"Item": {"+": ["Key", "Estimate"], "share?": "number: Of the traffic that passes the filters."},
"Match": {"#": "A packet must fit all of these.", "src?": "string", "dst?": "string", "proto?": "string",
  "src_port?": "integer", "dst_port?": "integer", "tcp_flags?": "string", "length?": "integer",
  "min_length?": "integer", "max_length?": "integer", "fragment?": "boolean"},
"Cause": {"match": {"#": "Filters and their values.", "*": "string"}, "change": "Estimate",
  "share": "number: Of the whole change.", "text": "string"},
"FlowFields": {"time": "time", "duration_seconds": "number", "proto": "string", "src": "string", "src_port": "integer",
  "dst": "string", "dst_port": "integer", "tcp_flags|null": "string", "+": ["Volume"]},
"Point": {"#": "It has a field for each metric.", "time": "time", "seconds": "integer",
  "bounds?": {"#": "By metric.", "*": "Estimate"}, "*": "Figure"},
"Usage": {"+": ["Volume"], "p95_bits_per_second|null": "number: Null for hosts.",
  "bounds?": {"#": "If the figures are not exact.", "packets": "Estimate", "bytes": "Estimate", "p95_bits_per_second|null": "Estimate"}},
"Collateral": {"collateral": "number: The larger of the two shares.", "known": "boolean: Whether enough history is held.",
  "doubt|null": "string", "share_of_packets": "number", "share_of_flows": "number",
  "packets_per_second": "number", "bits_per_second": "number"},
"Peak": {"packets_per_second": "integer", "bits_per_second": "integer"},
"Signature": {"#": "What tells a flood from its target's usual traffic.", "match": "Match", "or": ["Match"],
  "covers": "number: The share of the flood that it matches.", "collateral": "number: That of the usual traffic.",
  "collateral_known": "boolean", "bpf": "string", "nftables": "string", "nftables_table": "string: For nft -f.",
  "flowspec": "string", "rehearsal?": "Collateral"},
"Anomaly": {"id": "string", "node": "string", "kind": "flood/scan/shift", "vector": "string", "certainty": "high/low",
  "doubt|null": "string: The harmless reading, if the certainty is low.", "state": "active/ended",
  "start": "time", "detected": "time", "end|null": "time", "target|null": "string", "source?": "string",
  "targets": ["string"], "direction|null": "string", "group|null": "string",
  "interface?": "string: Whose limit was exceeded.", "summary": "string", "peak": "Peak", "total": "Volume",
  "signals": [{"name": "string", "value": "number", "baseline": "number", "score": "number"}],
  "sources": {"distinct": "Estimate", "spoofed": "boolean", "top": [{"key": "string", "src": "string", "share": "number"}]},
  "origin?": "string: If the node is a hub, the node below it that saw this.",
  "signature|null": "Signature", "alert_only": "boolean: Only a limit that may not block found it.", "explanation": ["Cause"],
  "parts?": [{"#": "What one node saw.", "node": "string", "origin?": "string", "id": "string", "peak": "Peak"}]},
"Exporter": {"address": "string", "node|null": "string", "protocol": "string", "datagrams": "integer", "records": "integer",
  "malformed": "integer", "sequence_gaps": "integer", "missing_templates": "integer", "sampling_rate": "integer",
  "last_heard": "time", "silent": "boolean", "lacks_template": "boolean", "own_drops": "integer", "repeats": "integer"},
"Source": {"name": "string", "kind": "interface/file/flows/fleet/demo", "state": "running/finished/down",
  "received": "integer", "skipped": "Skipped", "dropped": {"kernel": "integer", "interface": "integer", "ring": "integer"},
  "dropped_unit": "packets/datagrams", "problem?": "string", "refused?": "integer", "exporters?": ["Exporter"],
  "refused_exporters?": [{"address": "string", "datagrams": "integer", "last_heard": "time"}]},
"Problem": {"type": "string", "title": "string", "status": "integer", "detail": "string"}
})";

constexpr std::string_view query_shapes = R"({
"TotalsAnswer": {"records": "integer", "protocols": {"#": "By name.", "*": "Volume"},
  "tcp_flags": {"#": "Packets, by their whole set of flags.", "*": "integer"},
  "sizes": [{"up_to|null": "integer", "packets": "integer"}], "skipped": "Skipped", "dropped": "integer", "matched?": "Matched",
  "flow_quantiles?": [{"quantile": "number", "bytes": "Estimate", "packets": "Estimate", "duration_seconds": "Estimate"}]},
"HeavyHittersAnswer": {"key": "string", "by": "string", "items": ["Item"],
  "max_error": "number: The widest bounds of any key, listed or not.", "matched?": "Matched"},
"CountAnswer": {"key": "string", "value": "string", "by": "string", "count": "Estimate"},
"FlowsAnswer": {"flows": [{"+": ["FlowFields"], "stands_for": "number: How many such flows there were; 1 unless some were thinned out.",
    "exporter|null": "string", "in_if|null": "string", "out_if|null": "string", "src_as|null": "string", "dst_as|null": "string"}],
  "complete": "boolean: No matching flow was thinned out.", "matched": "Matched"},
"SampleAnswer": {"records": [{"key": "string", "+": ["FlowFields"], "fragment": "boolean"}], "matched?": "Matched"},
"PatternsAnswer": {"by": "string", "patterns": [{"match": "Match", "share": "Estimate"}],
  "rules": [{"if": "Match", "then": "Match", "support": "number", "confidence": "number"}]},
"BreakdownAnswer": {"by": "string", "breakdown": [{"dimension": "string", "name": "string", "key": "string", "+": ["Estimate"], "share": "number"}]},
"DistinctAnswer": {"key": "string", "set?": "string", "distinct": "Estimate"},
"RarityAnswer": {"key": "string", "alpha": "integer", "rarity": "Estimate", "distinct": "Estimate", "last?": "integer: The records that were covered."},
"EntropyAnswer": {"key": "string", "entropy": "Estimate", "normalized": "number: As a share of the most that so many keys can have.",
  "distinct": "Estimate", "rarity": "Estimate"},
"SpreadAnswer": {"key": "string", "items": ["Item"]},
"ChangesAnswer": {"vs": "Side", "key": "string", "by": "string", "items": ["Item"], "max_error": "number"},
"SimilarityAnswer": {"vs": "Side", "key": "string", "jaccard": "Estimate", "last?": "integer: The records that were covered."},
"JoinAnswer": {"vs": "Side", "key": "string", "vs_key": "string", "join": "Estimate"},
"WhyAnswer": {"vs": "Side", "by": "string", "change": "Estimate", "text": "string", "items": ["Cause"]},
"ClustersAnswer": {"hosts": "integer",
  "clusters": [{"hosts": "integer", "text": "string", "heaviest": ["string"],
    "typical": {"bytes": "number", "share_sent": "number", "peers": "number", "services": "number"}}],
  "outlier_count": "integer",
  "outliers": [{"key": "string", "bytes": "Estimate", "share_sent": "number", "peers": "Estimate", "services": "Estimate", "text": "string"}]},
"SeriesAnswer": {"#": "It has `series` if it is split, and else `points`.", "step_seconds": "integer", "points?": ["Point"], "split?": "string",
  "series?": [{"#": "The last has the key `other`.", "+": ["Key"], "points": ["Point"]}]},
"UsageAnswer": {"key": "string", "intervals": "integer: Of five minutes.", "unwatched_intervals": "integer",
  "items": [{"key": "string", "in": "Usage", "out": "Usage", "exporter?": "string", "index?": "integer: Of an interface."}]},
"AnomaliesAnswer": {"anomalies": ["Anomaly"]},
"RehearsalAnswer": {"history_seconds": "integer: The calm time that is held.",
  "items": [{"key": "string", "match": "Match", "+": ["Collateral"]}], "together": "Collateral"},
"Status": {"version": "string", "node": "string", "uptime_seconds": "integer", "live": "boolean", "sources": ["Source"], "nodes": ["string"],
  "node_details": [{"name": "string", "last_data|null": "time", "lag_seconds|null": "integer"}],
  "history": {"from|null": "time", "to|null": "time", "bytes": "integer", "log_bytes": "integer", "reach_days|null": "integer", "problem?": "string"},
  "warnings": ["string"], "losses": ["Loss"], "timezone?": "string",
  "databases": [{"path": "string", "date|null": "time", "problem?": "string"}],
  "archive?": {"+": ["Period"], "whole_since": "time: Nothing after this was thinned.", "flows": "integer", "bytes": "integer", "max_size": "integer"},
  "alerts?": [{"name": "string", "kind": "string", "sent": "integer", "failed": "integer", "dropped": "integer", "queued": "integer", "problem?": "string"}],
  "publisher?": {"server": "string", "connected": "boolean", "reports": "integer", "bytes": "integer",
    "backlog_reports": "integer", "backlog_bytes": "integer", "problem?": "string",
    "forwards_as?": "string: The name under which a hub sends all its traffic."},
  "fleet?": {"nodes": [{"node": "string", "reported_to": "time", "heard": "time", "lag_seconds": "integer"}],
    "refusals": [{"node": "string", "reason": "string", "reports": "integer", "last": "time"}],
    "backlog": "integer", "duplicates": "integer", "gaps": "integer"},
  "token?": {"#": "The named token that asked. With no groups, it sees all traffic.", "name": "string", "groups": ["string"]}}
})";

Json key_shape() {
  Json shape{{"#", "A value of the keys that were asked for, with a field for each of its parts."},
             {"key", "string: All of it; the values of several keys have \" | \" between them."},
             {"name?", "string: Of an autonomous system."}};
  for (const schema::Dimension& dimension : schema::dimensions) {
    if (!dimension.is_key() || dimension.type == schema::Type::pair ||
        dimension.type == schema::Type::flow)
      continue;
    const bool is_number = dimension.name.ends_with("_port");
    shape[std::string(dimension.name) + '?'] =
        (is_number ? "integer: " : "string: ") + std::string(dimension.title) + '.';
  }
  return shape;
}

Json schema_reference(std::string_view name) {
  return {{"$ref", "#/components/schemas/" + std::string(name)}};
}

class SchemaWriter {
 public:
  explicit SchemaWriter(const Json& shapes) : shapes_(shapes) {}

  // OpenAPI 3.0 allows nothing beside a reference, so a shape that may be null is written out.
  Json write(const Json& shape, bool nullable = false) const {
    Json schema;
    if (shape.is_array()) {
      schema = {{"type", "array"}, {"items", write(shape.front())}};
    } else if (shape.is_object()) {
      schema = {{"type", "object"}};
      if (shape.contains("#")) schema["description"] = shape["#"];
      add_fields(schema, shape);
    } else {
      schema = named(shape.get<std::string>(), nullable);
    }
    if (nullable) schema["nullable"] = true;
    return schema;
  }

 private:
  Json named(std::string_view text, bool written_out) const {
    const std::string type(text.substr(0, text.find(':')));
    if (std::isupper(static_cast<unsigned char>(type.front())) != 0)
      return written_out ? write(shapes_.at(type)) : schema_reference(type);
    Json schema{{"type", type}};
    if (type == "time") schema = {{"type", "string"}, {"format", "date-time"}};
    if (type.find('/') != type.npos) schema = {{"type", "string"}, {"enum", split(type, '/')}};
    if (text.size() > type.size()) schema["description"] = trim(text.substr(type.size() + 1));
    return schema;
  }

  void add_fields(Json& schema, const Json& shape) const {
    for (const auto& field : shape.items()) {
      const std::string& key = field.key();
      if (key == "+") {
        for (const Json& name : field.value())
          add_fields(schema, shapes_.at(name.get<std::string>()));
      } else if (key == "*") {
        schema["additionalProperties"] = write(field.value());
      } else if (key != "#") {
        const std::string name = key.substr(0, key.find_first_of("?|"));
        schema["properties"][name] = write(field.value(), key.ends_with("|null"));
        if (key.find('?') == key.npos) schema["required"].push_back(name);
      }
    }
  }

  const Json& shapes_;
};

}  // namespace

std::string shape_name_of(const Query& query) {
  std::string name;
  for (const std::string_view word : split(query.name, '-'))
    name.append(1, static_cast<char>(std::toupper(word.front()))).append(word.substr(1));
  return query.subject == Subject::netgist ? name : name + "Answer";
}

Json answer_schemas() {
  Json shapes = Json::parse(shared_shapes);
  shapes["Key"] = key_shape();
  const Json of_queries = Json::parse(query_shapes);
  for (const auto& own : of_queries.items()) {
    Json shape =
        own.key().ends_with("Answer") ? Json{{"+", Json::array({"Answer"})}} : Json::object();
    shape.update(own.value());
    shapes[own.key()] = std::move(shape);
  }
  const SchemaWriter writer(shapes);
  Json schemas;
  for (const auto& shape : shapes.items()) schemas[shape.key()] = writer.write(shape.value());
  const Json number =
      writer.write("number: Null for a key's figure where there was no traffic.", true);
  schemas["Figure"] = {
      {"description", "With a filter or a value, packets and bytes are estimates."},
      {"oneOf", Json::array({number, schema_reference("Estimate")})}};
  return schemas;
}

}  // namespace netgist::api
