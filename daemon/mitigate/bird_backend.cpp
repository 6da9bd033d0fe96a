// Rules as static routes of BIRD 2: Flowspec (RFC 8955) and blackholes (RFC 7999).
//
// Each route is one line of the file, and ends in a comment with its time. The file also defines
// a number that follows from its routes, so asking BIRD for it shows whether they are in force.

#include <bit>
#include <filesystem>
#include <tuple>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/render/rule_text.hpp"
#include "daemon/mitigate/backend.hpp"
#include "daemon/mitigate/bird_control.hpp"
#include "daemon/mitigate/files.hpp"

namespace netgist::daemon::mitigation {
namespace {

constexpr std::string_view route_start = "  route ", route_time = " # until ";
constexpr int bird_reconfigured = 3;  // Other good replies say that it is not done yet.

// A configuration that BIRD refuses is not offered again at each look.
constexpr Duration bird_retry_pause = 5s;

// The routes and the protocols around them, from a whole file.
std::string protocols_in(const std::string& file) {
  return file.substr(std::min(file.find("protocol "), file.size()));
}

// Leaves out the comments, so that a renewed lease costs BIRD nothing. FNV-1a.
uint32_t revision_of(const std::string& protocols) {
  uint32_t hash = 2'166'136'261;
  for (const std::string_view line : split(protocols, '\n')) {
    for (const char letter : line.substr(0, line.find('#')))
      hash = (hash ^ static_cast<uint8_t>(letter)) * 16'777'619;
  }
  return hash >> 1;
}

void write_routes(const std::string& path, const std::string& protocols) {
  const std::string text =
      fmt::format("# `netgist mitigate` rewrites this file.\ndefine netgist_revision = {};\n{}",
                  revision_of(protocols), protocols);
  if (read_whole_file(path) == text) return;
  make_folder(std::filesystem::absolute(path).parent_path());
  replace_file(path, text, Survives::a_power_cut);
}

// BIRD's complaint if it refuses its configuration, else nothing.
std::string make_bird_load(const config::MitigationSettings& settings,
                           const std::string& protocols) {
  BirdControl bird(settings.bird_socket);
  const auto has_them = [&] {
    return bird.ask("eval netgist_revision").text == std::to_string(revision_of(protocols));
  };
  if (has_them()) return "";
  const BirdControl::Reply reply = bird.ask("configure");
  if (!reply.ok()) return "BIRD refuses its configuration: " + printable(reply.text);
  if (reply.code != bird_reconfigured || has_them()) return "";
  return "BIRD's configuration does not include " + printable(settings.bird_file);
}

// The packets of a match that are to or from an address in `never`. A Flowspec route for them is
// more specific than the rule's, and without an action it lets them pass.
std::vector<Match> protected_parts(const Match& match, const std::vector<Prefix>& never) {
  std::vector<Match> parts;
  for (const Prefix& prefix : never) {
    if (prefix.address.is_v4() != target_of(match).address.is_v4()) continue;
    if (!match.dst || match.dst->contains(prefix)) {
      parts.push_back(match);
      parts.back().dst = prefix;
    }
    Match from = match;
    from.src = match.src.empty() ? std::vector{prefix} : std::vector<Prefix>{};
    for (const Prefix& source : match.src) {
      if (overlap(source, prefix)) from.src.push_back(source.contains(prefix) ? prefix : source);
    }
    if (!from.src.empty()) parts.push_back(std::move(from));
  }
  return parts;
}

std::string community_statement(const std::string& community) {
  const std::vector<uint32_t> numbers = config::parse_community(community);
  return numbers.size() == 2 ? fmt::format("bgp_community.add(({}, {})); ", numbers[0], numbers[1])
                             : fmt::format("bgp_large_community.add(({}, {}, {})); ", numbers[0],
                                           numbers[1], numbers[2]);
}

class BirdBackend : public Backend {
 public:
  explicit BirdBackend(config::MitigationSettings settings) : settings_(std::move(settings)) {}

  void apply(std::span<const Rule> rules, Time now) override {
    const std::string wanted = protocols_for(rules, now);
    if (now < retry_at_ && revision_of(wanted) == refused_revision_) throw Failure(complaint_);
    const std::string before = protocols_in(read_whole_file(settings_.bird_file).value_or(""));
    write_routes(settings_.bird_file, wanted);
    complaint_ = make_bird_load(settings_, wanted);
    if (complaint_.empty()) return;

    // A file that BIRD cannot read would keep it from starting.
    if (complaint_.find(std::filesystem::path(settings_.bird_file).filename().string() + ':') !=
        std::string::npos) {
      write_routes(settings_.bird_file, revision_of(before) == revision_of(wanted) ? "" : before);
    }
    refused_revision_ = revision_of(wanted);
    retry_at_ = now + bird_retry_pause;
    throw Failure(complaint_);
  }

  Counters counters() override { return {}; }

  std::string text_of(const Rule& rule) const override {
    std::vector<std::string> lines;
    for (const auto& [network, route] : routes_of(rule))
      lines.push_back("route " + network + route.rest);
    return join(lines, "\n");
  }

 private:
  struct Route {
    std::string rest;  // What follows its network.
    Time expires;
    std::optional<Action> action;  // None lets packets pass.
  };
  using Routes = std::map<std::string, Route>;  // By network.

  Routes routes_of(const Rule& rule) const {
    std::string communities;
    for (const std::string& each : settings_.communities) communities += community_statement(each);
    if (rule.action == Action::blackhole) {
      if (communities.empty()) communities = community_statement("65535:666");
      const Prefix host = target_of(rule.match);
      return {{fmt::format("{}/{}", to_string(host.address), host.length),
               {" blackhole { " + communities + "};", rule.expires, rule.action}}};
    }
    Routes routes;
    const auto add = [&](const std::vector<Match>& matches, const Route& route) {
      const std::string lines = to_flowspec(matches);
      for (const std::string_view network : split(lines, '\n')) {
        if (!network.empty()) routes[std::string(network)] = route;
      }
    };
    // traffic-rate-bytes, in which 0 drops all. Few routers know its twin for packets.
    const float rate = rule.action == Action::limit ? static_cast<float>(rule.limit.bytes) : 0;
    add({rule.match}, {fmt::format(" {{ bgp_ext_community.add((generic, 0x80060000, {:#x})); {}}};",
                                   std::bit_cast<uint32_t>(rate), communities),
                       rule.expires, rule.action});
    add(protected_parts(rule.match, settings_.never),
        {communities.empty() ? ";" : " { " + communities + "};", rule.expires, std::nullopt});
    return routes;
  }

  std::string protocols_for(std::span<const Rule> rules, Time now) const {
    // Those of the set action are there from the start, so that a missing table shows at once.
    const bool blackholes = settings_.action == config::MitigationSettings::Action::blackhole;
    std::map<std::string, Routes> channels{{blackholes ? "ipv4" : "flow4", {}},
                                           {blackholes ? "ipv6" : "flow6", {}}};
    for (const Rule& rule : rules) {
      if (rule.expires <= now) continue;
      Routes& routes = channels[std::string(rule.action == Action::blackhole ? "ipv" : "flow") +
                                (target_of(rule.match).address.is_v4() ? '4' : '6')];
      for (const auto& [network, route] : routes_of(rule)) {
        // Of two for one network: passing, then dropping, then limiting; then the longer lease.
        Route& chosen = routes.try_emplace(network, route).first->second;
        if (std::tie(route.action, chosen.expires) < std::tie(chosen.action, route.expires))
          chosen = route;
      }
    }
    std::string text;
    for (const auto& [channel, routes] : channels) {
      text += fmt::format("protocol static netgist_{0} {{\n  {0};\n", channel);
      for (const auto& [network, route] : routes) {
        text += fmt::format("{}{}{}{}{}\n", route_start, network, route.rest, route_time,
                            format_time(route.expires));
      }
      text += "}\n";
    }
    return text;
  }

  config::MitigationSettings settings_;
  std::string complaint_;
  uint32_t refused_revision_ = 0;
  Time retry_at_;
};

}  // namespace

std::unique_ptr<Backend> bird_backend(const config::MitigationSettings& settings) {
  return std::make_unique<BirdBackend>(settings);
}

RemainingRoutes remaining_routes(const std::string& file, Time now) {
  const std::string before = protocols_in(file);
  std::string kept;
  size_t expired = 0;
  for (size_t start = 0; start < before.size();) {
    const size_t end = std::min(before.find('\n', start), before.size());
    const std::string line = before.substr(start, end - start);
    start = end + 1;
    const size_t comment = line.find(route_time);
    if (comment != std::string::npos &&
        parse_time(line.substr(comment + route_time.size())).value_or(now) <= now) {
      ++expired;
    } else {
      kept += line + '\n';
    }
  }
  return {std::move(kept), expired};
}

size_t expire_bird_routes(const config::MitigationSettings& settings, Time now) {
  const std::optional<std::string> file = read_whole_file(settings.bird_file);
  if (!file) return 0;
  const auto [kept, expired] = remaining_routes(*file, now);
  write_routes(settings.bird_file, kept);
  // Also if none expired: whoever last wrote the file may have died before telling BIRD.
  const std::string complaint = make_bird_load(settings, kept);
  if (!complaint.empty()) throw Failure(complaint);
  return expired;
}

}  // namespace netgist::daemon::mitigation
