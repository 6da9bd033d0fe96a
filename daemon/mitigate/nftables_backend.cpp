// Rules in a table of their own, through libnftables.
//
// nftables gives timeouts to the elements of sets, and not to rules. So each rule also asks for
// its packet's family in a set of its own, whose one element is the lease.

#include <cmath>
#include <set>

#include <fmt/core.h>
#include <nftables/libnftables.h>
#include <nlohmann/json.hpp>

#include "core/base/error.hpp"
#include "core/base/owned.hpp"
#include "core/base/text.hpp"
#include "core/render/rule_text.hpp"
#include "daemon/mitigate/backend.hpp"

namespace netgist::daemon::mitigation {
namespace {

const std::string nft_table = "inet netgist";
constexpr std::string_view counter_prefix = "rule_";

std::string lease_name(const Rule& rule) { return "lease_" + std::to_string(rule.id); }
std::string nft_object(std::string_view kind, std::string_view name) {
  return fmt::format("{} {} {}", kind, nft_table, name);
}
std::string counter_name(const Rule& rule) {
  return std::string(counter_prefix) + std::to_string(rule.id);
}

struct NftReply {
  bool ok = false;
  std::string output;
  std::string error;  // Its first line.
};

// All commands are one transaction. A context is used once, as its cache would go stale.
NftReply run_nft(const std::string& commands) {
  const Owned<nft_ctx, nft_ctx_free> context(nft_ctx_new(NFT_CTX_DEFAULT));
  if (!context || nft_ctx_buffer_output(context.get()) != 0 ||
      nft_ctx_buffer_error(context.get()) != 0)
    throw Failure("cannot use nftables");
  nft_ctx_output_set_flags(context.get(), NFT_CTX_OUTPUT_JSON);
  NftReply reply{nft_run_cmd_from_buffer(context.get(), commands.c_str()) == 0};
  reply.output = nft_ctx_get_output_buffer(context.get());
  const std::string error = nft_ctx_get_error_buffer(context.get());
  reply.error = error.substr(0, error.find('\n'));
  return reply;
}

[[noreturn]] void fail_in_nft(const NftReply& reply) {
  const bool denied = reply.error.find("not permitted") != std::string::npos;
  throw Failure("nftables: " + printable(reply.error) +
                (denied ? "; run as root or grant CAP_NET_ADMIN" : ""));
}

struct NftListing {
  Counters counters;
  std::set<std::string> objects;  // Such as "set inet netgist lease_7".
  std::string content;            // All but what changes by itself. Empty if there is no table.
};

void forget_countdowns(nlohmann::json& json) {
  if (json.is_object()) json.erase("expires");
  if (!json.is_structured()) return;
  for (nlohmann::json& part : json) forget_countdowns(part);
}

NftListing list_nft_table() {
  const NftReply reply = run_nft("list table " + nft_table);
  if (!reply.ok && reply.error.find("No such file") != std::string::npos) return {};
  if (!reply.ok) fail_in_nft(reply);
  nlohmann::json json = nlohmann::json::parse(reply.output, nullptr, false);
  if (!json.is_object()) throw Failure("nftables cannot list its table as JSON");
  NftListing listing;
  for (nlohmann::json& item : json["nftables"]) {
    if (item.contains("set"))
      listing.objects.insert(nft_object("set", item["set"].value("name", "")));
    if (!item.contains("counter")) continue;
    nlohmann::json& counter = item["counter"];
    const std::string name = counter.value("name", "");
    listing.objects.insert(nft_object("counter", name));
    if (const auto id = parse_unsigned(name.substr(std::min(name.size(), counter_prefix.size()))))
      listing.counters[*id] = {counter.value("packets", 0ULL), counter.value("bytes", 0ULL)};
    counter = name;
  }
  forget_countdowns(json);
  listing.content = json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  return listing;
}

std::string nft_verdict(const Rule& rule) {
  if (rule.action != Action::limit) return "";
  const std::string rate = std::to_string(std::llround(rule.limit.packets));
  return "limit rate over " + rate + "/second burst " + rate + " packets ";
}

std::string lease_commands(const std::vector<const Rule*>& rules, Time now) {
  std::string text;
  for (const Rule* rule : rules) {
    text +=
        fmt::format("flush set {0} {1}\nadd element {0} {1} {{ {2} timeout {3}s }}\n", nft_table,
                    lease_name(*rule), target_of(rule->match).address.is_v4() ? "ipv4" : "ipv6",
                    std::chrono::ceil<std::chrono::seconds>(rule->expires - now).count());
  }
  return text;
}

class NftablesBackend : public Backend {
 public:
  explicit NftablesBackend(const std::vector<Prefix>& never) : never_(outermost(never)) {}

  void apply(std::span<const Rule> rules, Time now) override {
    std::vector<const Rule*> live;
    std::string wanted = "rules:", leases;
    for (const Rule& rule : rules) {
      if (rule.expires <= now) continue;
      live.push_back(&rule);
      wanted += counter_name(rule) + text_of(rule);
      leases += format_time(rule.expires);
    }
    const NftListing found = list_nft_table();
    const bool rules_stand = wanted == applied_ && found.content == left_;
    if (rules_stand && leases == leases_) return;

    // The gentlest way that works. Renewing keeps the state of rate limits, and mending keeps the
    // counters. A table that was tampered with is made anew.
    const std::string add = "add table " + nft_table + '\n', renew = lease_commands(live, now);
    if (!(rules_stand && run_nft(renew).ok) &&
        !run_nft(add + "flush table " + nft_table + '\n' + commands(live, found.objects) + renew)
             .ok) {
      const NftReply reply =
          run_nft(add + "delete table " + nft_table + '\n' + add + commands(live, {}) + renew);
      if (!reply.ok) fail_in_nft(reply);
    }
    left_ = list_nft_table().content;
    applied_ = std::move(wanted);
    leases_ = std::move(leases);
  }

  Counters counters() override { return list_nft_table().counters; }

  std::string text_of(const Rule& rule) const override {
    return nftables_conditions(rule.match) + ' ' + nft_verdict(rule) + "drop";
  }

 private:
  // For a table without rules. `stale` begins as all the sets and counters that it has.
  std::string commands(const std::vector<const Rule*>& rules, std::set<std::string> stale) const {
    std::string text;
    const auto add = [&](const std::string& kind, const std::string& rest) {
      text += "add " + nft_object(kind, rest) + '\n';
    };
    add("chain", "floods");
    for (const std::string hook : {"prerouting", "output"}) {
      add("chain", fmt::format("{0} {{ type filter hook {0} priority {1}; policy accept; }}", hook,
                               nftables_priority));
    }
    if (!rules.empty()) {
      add("rule", "prerouting jump floods");
      // What goes to loopback comes by again, and a limit must count it once.
      add("rule", "output oifname != \"lo\" jump floods");
      for (const std::string& exception : exceptions())
        add("rule", "floods " + exception + " return");
    }
    for (const Rule* rule : rules) {
      const std::string lease = lease_name(*rule), counter = counter_name(*rule);
      add("set", lease + " { type nf_proto; flags timeout; }");
      stale.erase(nft_object("set", lease));
      if (stale.erase(nft_object("counter", counter)) == 0) add("counter", counter);
      add("rule",
          fmt::format("floods {} meta nfproto @{} {}counter name {} drop",
                      nftables_conditions(rule->match), lease, nft_verdict(*rule), counter));
    }
    for (const std::string& object : stale) text += "delete " + object + '\n';
    return text;
  }

  std::vector<std::string> exceptions() const {
    // Without neighbour discovery a host is off its link. The hop limit shows that it is local.
    std::vector<std::string> conditions{
        "ip6 hoplimit 255 icmpv6 type { nd-router-advert, nd-neighbor-solicit, nd-neighbor-advert "
        "}"};
    for (const bool v4 : {true, false}) {
      std::vector<Prefix> family = never_;
      std::erase_if(family, [&](const Prefix& each) { return each.address.is_v4() != v4; });
      if (family.empty()) continue;
      for (const std::string side : {" saddr { ", " daddr { "})
        conditions.push_back((v4 ? "ip" : "ip6") + side + format_prefixes(family) + " }");
    }
    return conditions;
  }

  std::vector<Prefix> never_;
  std::string applied_;  // The rules that were last put into force,
  std::string leases_;   // their times,
  std::string left_;     // and the table that this made.
};

}  // namespace

std::unique_ptr<Backend> nftables_backend(const config::MitigationSettings& settings) {
  return std::make_unique<NftablesBackend>(settings.never);
}

}  // namespace netgist::daemon::mitigation
