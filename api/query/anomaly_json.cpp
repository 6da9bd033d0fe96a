#include "api/query/anomaly_json.hpp"

#include <cmath>

#include <nlohmann/json.hpp>

#include "core/base/protocol.hpp"
#include "core/render/rule_text.hpp"

namespace netgist::api {
namespace {

using nlohmann::ordered_json;

int64_t whole_figure(double value) { return std::llround(std::clamp(value, -9e18, 9e18)); }
double short_figure(double value) { return std::round(value * 1e4) / 1e4; }

ordered_json signals_json(const std::vector<Signal>& signals) {
  auto list = ordered_json::array();
  for (const Signal& signal : signals) {
    auto& json = list.emplace_back();
    json["name"] = signal.name;
    json["value"] = short_figure(signal.value);
    json["baseline"] = short_figure(signal.baseline);
    json["score"] = std::round(signal.score * 10) / 10;
  }
  return list;
}

ordered_json whole_estimate_json(const Estimate& estimate) {
  ordered_json json;
  json["estimate"] = whole_figure(estimate.estimate);
  json["lower"] = whole_figure(estimate.lower);
  json["upper"] = whole_figure(estimate.upper);
  return json;
}

ordered_json text_or_null(const std::string& text) {
  return text.empty() ? ordered_json() : ordered_json(text);
}

ordered_json peak_json(double packets_per_second, double bits_per_second) {
  ordered_json json;
  json["packets_per_second"] = whole_figure(packets_per_second);
  json["bits_per_second"] = whole_figure(bits_per_second);
  return json;
}

ordered_json anomaly_causes_json(const std::vector<AnomalyCause>& causes) {
  auto list = ordered_json::array();
  for (const AnomalyCause& cause : causes) {
    auto& json = list.emplace_back();
    auto& match = json["match"] = ordered_json::object();
    for (const auto& [filter, value] : cause.match) match[filter] = value;
    json["change"] = whole_estimate_json(cause.change);
    json["share"] = short_figure(cause.share);
    json["text"] = cause.text;
  }
  return list;
}

ordered_json anomaly_parts_json(const std::vector<AnomalyPart>& parts) {
  auto list = ordered_json::array();
  for (const AnomalyPart& part : parts) {
    auto& json = list.emplace_back();
    json["node"] = part.node;
    if (!part.origin.empty()) json["origin"] = part.origin;
    json["id"] = part.id;
    json["peak"] = peak_json(part.peak_packets_per_second, part.peak_bits_per_second);
  }
  return list;
}

ordered_json anomaly_sources_json(const AnomalySources& sources) {
  ordered_json json;
  json["distinct"] = whole_estimate_json(sources.distinct);
  json["spoofed"] = sources.spoofed;
  auto& top = json["top"] = ordered_json::array();
  for (const TopSource& source : sources.top) {
    auto& item = top.emplace_back();
    item["key"] = item["src"] = to_string(source.address);
    item["share"] = short_figure(source.share);
  }
  return json;
}

ordered_json signature_json(const Signature& signature, const std::string& id) {
  ordered_json json;
  json["match"] = to_json(signature.matches.front());
  auto& others = json["or"] = ordered_json::array();
  for (size_t i = 1; i < signature.matches.size(); ++i) {
    others.push_back(to_json(signature.matches[i]));
  }
  json["covers"] = short_figure(signature.covers);
  json["collateral"] = short_figure(signature.collateral);
  json["collateral_known"] = signature.collateral_known;
  json["bpf"] = signature.bpf;
  json["nftables"] = signature.nftables;
  json["nftables_table"] = to_nftables_table(signature.matches, "netgist_" + id);
  json["flowspec"] = signature.flowspec;
  return json;
}

}  // namespace

ordered_json to_json(const Match& match) {
  auto json = ordered_json::object();
  if (!match.src.empty()) json["src"] = format_prefixes(match.src);
  if (match.dst) json["dst"] = to_string(*match.dst);
  if (match.proto) json["proto"] = protocol_name(*match.proto);
  if (match.src_port) json["src_port"] = *match.src_port;
  if (match.dst_port) json["dst_port"] = *match.dst_port;
  if (match.tcp_flags) json["tcp_flags"] = format_tcp_flags(*match.tcp_flags);
  if (match.length && match.length->least == match.length->most) {
    json["length"] = match.length->least;
  } else if (match.length) {
    json["min_length"] = match.length->least;
    json["max_length"] = match.length->most;
  }
  if (match.fragment) json["fragment"] = true;
  return json;
}

ordered_json to_json(const Anomaly& anomaly) {
  ordered_json json;
  json["id"] = anomaly.id;
  json["node"] = anomaly.node;
  if (!anomaly.origin.empty()) json["origin"] = anomaly.origin;
  json["kind"] = name_of(anomaly.kind);
  json["vector"] = anomaly.vector;
  json["certainty"] = name_of(anomaly.certainty);
  json["doubt"] = text_or_null(anomaly.doubt);
  json["state"] = anomaly.active() ? "active" : "ended";
  json["start"] = format_time(anomaly.start);
  json["detected"] = format_time(anomaly.detected);
  json["end"] = anomaly.end ? ordered_json(format_time(*anomaly.end)) : ordered_json();
  json["target"] = anomaly.target ? ordered_json(to_string(*anomaly.target)) : ordered_json();
  if (anomaly.source) json["source"] = to_string(*anomaly.source);
  auto& targets = json["targets"] = ordered_json::array();
  for (const Prefix& prefix : anomaly.targets) targets.push_back(to_string(prefix));
  if (targets.empty() && anomaly.target) targets.push_back(to_string(*anomaly.target));
  json["direction"] = text_or_null(anomaly.direction);
  json["group"] = text_or_null(anomaly.group);
  if (!anomaly.interface.empty()) json["interface"] = anomaly.interface;
  json["summary"] = anomaly.summary;
  json["peak"] = peak_json(anomaly.peak_packets_per_second, anomaly.peak_bits_per_second);
  json["total"]["packets"] = anomaly.total.packets;
  json["total"]["bytes"] = anomaly.total.bytes;
  json["signals"] = signals_json(anomaly.signals);
  json["sources"] = anomaly_sources_json(anomaly.sources);
  json["signature"] =
      anomaly.signature ? signature_json(*anomaly.signature, anomaly.id) : ordered_json();
  json["alert_only"] = anomaly.alert_only;
  json["explanation"] = anomaly_causes_json(anomaly.explanation);
  if (!anomaly.parts.empty()) json["parts"] = anomaly_parts_json(anomaly.parts);
  return json;
}

}  // namespace netgist::api
