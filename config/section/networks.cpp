#include "config/section/networks.hpp"

#include <map>

#include "config/table.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace netgist::config {
namespace {

bool each_prefix_has_one_group(const NetworksSettings& networks) {
  std::map<Prefix, std::string_view> owners;
  return std::ranges::all_of(networks.groups, [&](const auto& member) {
    return owners.emplace(member.second, member.first).first->second == member.first;
  });
}

}  // namespace

bool is_group_name(std::string_view text) {
  return !text.empty() && text.size() <= 128 && trim(text) == text && printable(text) == text;
}

void declare_keys(setting::Table& table, NetworksSettings& networks) {
  using namespace setting;
  table
      .list("local", networks.local, prefix(),
            "Your own addresses; if empty, private ranges and those of the captured interfaces.")
      .such_as(R"(["198.18.0.0/16"])");
  table
      .named_lists("groups", networks.groups, text_where(group_name_syntax, is_group_name),
                   prefix(), "Customers or sites, which are local too; the longest prefix wins.")
      .such_as(R"({ acme = ["198.19.0.0/24", "2001:db8:1::/48"] })");
  table
      .key("groups_file", networks.groups_file, path(),
           "A CSV file of more groups, with a name and its prefixes in each row.")
      .such_as(R"("customers.csv")");
  table.key("max_hosts", networks.max_hosts, integer(0, 1 << 22),
            "The most hosts of a node whose own usage the ledger keeps for one day.");
  table.key("ipv6_host_length", networks.ipv6_host_length, integer(32, 128),
            "The length of the IPv6 prefix that the ledger counts as one host.");
  table.key(
      "ledger_size", networks.ledger_size, size(64 * kibibyte, 16'384 * gibibyte),
      "The most disk that the ledger may take. The hourly figures of hosts are given up first.");
  table
      .list("databases", networks.databases, path(),
            "MaxMind DB or IPFire files with AS and country; if empty, the system's IPFire file.")
      .such_as(R"(["/var/lib/GeoIP/GeoLite2-ASN.mmdb"])");
  table.rule(
      "groups", [&networks] { return each_prefix_has_one_group(networks); },
      "gives one prefix to two groups");
}

}  // namespace netgist::config
