#include "config/section/flows.hpp"

#include <set>

#include "config/section/networks.hpp"
#include "config/table.hpp"
#include "core/base/text.hpp"

namespace netgist::config {
namespace {

void declare_exporter_keys(setting::Table& table, ExporterSettings& exporter) {
  using namespace setting;
  table
      .key("address", exporter.address, address(),
           "The address that its datagrams come from, or that of an sFlow agent.")
      .such_as(R"("192.0.2.1")")
      .required();
  table.key("node", exporter.node, node_name(), "The node that its traffic counts under.")
      .such_as(R"("edge1")");
  table.key("sampling_rate", exporter.sampling_rate, integer(0, 1 << 24),
            "The exporter samples one packet in this many. With 0, netgist uses the rate that it "
            "announces.");
  table.key("counters", exporter.counters, enumeration<size_t>({"auto", "deltas", "totals"}),
            "Whether a record counts since the last one of its flow, or since the flow's start.");
  table.key("out_counters", exporter.out_counters, enumeration<size_t>({"auto", "reply", "copy"}),
            "Whether OUT_BYTES (23) and OUT_PKTS (24) count the reply, or the same packets again.");
  table.key("metered", exporter.metered, enumeration<size_t>({"auto", "ingress", "egress", "both"}),
            "Whether to count the flows that it meters at ingress, at egress or both; auto counts "
            "each flow once.");
  const auto is_index = [](std::string_view text) {
    return parse_unsigned(text, UINT32_MAX).has_value();
  };
  table
      .named("interfaces", exporter.interfaces, text_where("an interface's number", is_index),
             text_where(group_name_syntax, is_group_name),
             "Names for its interfaces, in place of those that it announces.")
      .such_as(R"({ 3 = "transit-a" })");
}

bool addresses_differ(const std::vector<ExporterSettings>& exporters) {
  std::set<Address> addresses;
  for (const ExporterSettings& exporter : exporters) addresses.insert(exporter.address);
  return addresses.size() == exporters.size();
}

}  // namespace

void declare_keys(setting::Table& table, FlowsSettings& flows) {
  using namespace setting;
  table.list("listen", flows.listen, endpoint(), "UDP addresses that receive flow exports.")
      .such_as(R"(["0.0.0.0:2055"])");
  table
      .list("allow", flows.allow, prefix(),
            "Accept exports only from these and the exporters below; if empty, from anywhere.")
      .such_as(R"(["192.0.2.0/24"])");
  table.key("max_exporters", flows.max_exporters, integer(1, 65'536),
            "The most exporters on one socket. Those that are named below are always accepted.");
  table.key("buffer", flows.buffer, size(64 * kibibyte, gibibyte),
            "The kernel's buffer for each socket; net.core.rmem_max may allow less.");
  table.key("nat", flows.nat, choice({"seen", "inside"}),
            "Whether a flow through a NAT counts as the device first saw it, or under its inside "
            "address.");
  table.key("template_lifetime", flows.template_lifetime, duration(1min, 8760h),
            "A template that its exporter has not repeated for so long is no longer used.");
  table.key(
      "connection_memory", flows.connection_memory, size(64 * kibibyte, 16 * gibibyte),
      "Memory on each socket to remember running totals, so that no connection counts twice.");
  table.rows("exporters", flows.exporters, declare_exporter_keys,
             "One table for each exporter that needs a name or a setting.");
  table.rule(
      "exporters", [&flows] { return addresses_differ(flows.exporters); },
      "has two tables for one address; join them");
}

}  // namespace netgist::config
