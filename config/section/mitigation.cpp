#include "config/section/mitigation.hpp"

#include "config/table.hpp"
#include "core/base/text.hpp"

namespace netgist::config {

std::vector<uint32_t> parse_community(std::string_view text) {
  const std::vector<std::string_view> parts = split(text, ':');
  if (parts.size() != 2 && parts.size() != 3) return {};
  std::vector<uint32_t> numbers;
  for (const std::string_view part : parts) {
    const auto number = parse_unsigned(part, parts.size() == 2 ? UINT16_MAX : UINT32_MAX);
    if (!number) return {};
    numbers.push_back(static_cast<uint32_t>(*number));
  }
  return numbers;
}

void declare_keys(setting::Table& table, MitigationSettings& mitigation) {
  using namespace setting;
  table
      .key("backend", mitigation.backend,
           enumeration<MitigationSettings::Backend>({"", "nftables", "bird"}),
           "What `netgist mitigate` blocks floods with; if empty, nothing is blocked.")
      .such_as(R"("nftables")");
  table.key("action", mitigation.action,
            enumeration<MitigationSettings::Action>({"filter", "blackhole"}),
            "Whether to drop a flood by its signature, or all traffic to the host that it hits.");
  table.key("hold", mitigation.hold, duration(1s, 30 * 24h),
            "How long a rule outlives its flood; it doubles each time that the attack returns.");
  table.key("max_hold", mitigation.max_hold, duration(1s, 30 * 24h),
            "The longest that the hold time may become by doubling.");
  table.key("max_collateral", mitigation.max_collateral, real(0, 1),
            "The share of a target's usual traffic that rules may drop; beyond it they limit the "
            "rate.");
  table.key("min_history", mitigation.min_history, duration(0s, 23h),
            "How much of the last day must have been watched before a rule may drop.");
  table.key("min_rate_limit", mitigation.min_rate_limit, integer(1, 1'000'000'000),
            "The fewest packets a second that a rate limit lets through.");
  table
      .list("never", mitigation.never, prefix(),
            "Addresses that no rule blocks, as a source or as a destination.")
      .such_as(R"(["198.18.0.1", "192.0.2.0/28"])");
  table.key("max_rules", mitigation.max_rules, integer(1, 1000), "The most rules at one time.");
  table
      .list("nodes", mitigation.nodes, text_where("a node's name", is_node_name),
            "The nodes whose floods are blocked; if empty, all that the daemon knows.")
      .such_as(R"(["edge1"])");
  table.key("state_dir", mitigation.state_dir, path(), "Where the rules and their times are kept.");
  table
      .list("communities", mitigation.communities,
            text_where(R"(a community such as "65535:666" or "64500:1:666")",
                       [](std::string_view text) { return !parse_community(text).empty(); }),
            "BGP communities for each route; if empty, a blackhole has 65535:666.")
      .such_as(R"(["64500:666"])");
  table.key("bird_file", mitigation.bird_file, path(),
            "The file of routes that BIRD's configuration includes.");
  table.key("bird_socket", mitigation.bird_socket, path(), "BIRD's control socket.");
  table.rule(
      "state_dir", [&mitigation] { return !mitigation.state_dir.empty(); }, "must not be empty");
  table.rule(
      "bird_file", [&mitigation] { return !mitigation.bird_file.empty(); }, "must not be empty");
}

}  // namespace netgist::config
