#include "config/section/fleet.hpp"

#include <algorithm>

#include "config/table.hpp"
#include "core/base/text.hpp"

namespace netgist::config {
namespace {

bool is_stream_name(std::string_view text) {
  return is_node_name(text) && text.size() <= 32 && text.find('.') == std::string_view::npos;
}

// Without scheme and credentials. The daemon also finds a server that goes by two names.
std::vector<std::string> addresses_in(std::string_view servers) {
  std::vector<std::string> addresses;
  for (std::string_view url : split(servers, ',')) {
    if (const size_t scheme = url.find("://"); scheme != url.npos) url.remove_prefix(scheme + 3);
    if (const size_t at = url.rfind('@'); at != url.npos) url.remove_prefix(at + 1);
    url = url.substr(0, url.find('/'));
    if (url.ends_with(":4222")) url.remove_suffix(5);
    if (!url.empty()) addresses.emplace_back(url);
  }
  return addresses;
}

// One server may have a stream of the same name in each of its accounts.
bool forwards_to_own_stream(const FleetSettings& fleet) {
  const bool other_account =
      fleet.forward.find('@') != std::string::npos && fleet.forward != fleet.hub;
  const std::vector<std::string> below = addresses_in(fleet.hub),
                                 above = addresses_in(fleet.forward);
  return fleet.stream == fleet.forward_stream && !other_account &&
         std::ranges::find_first_of(below, above) != below.end();
}

}  // namespace

void declare_keys(setting::Table& table, FleetSettings& fleet) {
  using namespace setting;
  const auto server = or_empty(url({"nats", "tls"}));
  table
      .key("publish", fleet.publish, server,
           "The NATS server that this node sends its summaries to; several with commas.")
      .such_as(R"("nats://192.0.2.10:4222")");
  table
      .key("hub", fleet.hub, server,
           "The NATS server that this hub reads the fleet's summaries from; several with commas.")
      .such_as(R"("nats://127.0.0.1:4222")");
  const auto stream_name = text_where(R"(1 to 32 letters, digits, "_" or "-")", is_stream_name);
  table.key("stream", fleet.stream, stream_name,
            "The JetStream stream, and the first word of its subjects.");
  table
      .key("forward", fleet.forward, server,
           "The NATS server that this hub sends all its traffic to, merged as one node; several "
           "with commas.")
      .such_as(R"("nats://192.0.2.20:4222")");
  table.key("forward_stream", fleet.forward_stream, stream_name,
            "The stream there, which the hub above reads.");
  table.key("replicas", fleet.replicas, integer(0, 5),
            "The copies of a stream that has to be made; 0 is three in a cluster, else one.");
  table.key("keep", fleet.keep, duration(1h, 3650 * 24h),
            "How long a stream that has to be made keeps summaries for hubs that are away.");
  table.key("user", fleet.user, text(), "The user name at the NATS server.");
  table.key("password", fleet.password, secret(), "That user's password.");
  table.key("token", fleet.token, secret(), "A token, instead of a user and password.");
  table.key("credentials_file", fleet.credentials_file, path(),
            "A NATS .creds file, instead of those.");
  table.key("ca_file", fleet.ca_file, path(),
            "The authority that signed the server's certificate, in PEM; it makes TLS a must.");
  table.key("cert_file", fleet.cert_file, path(), "This daemon's TLS certificate, in PEM.");
  table.key("key_file", fleet.key_file, path(), "The private key of that certificate, in PEM.");
  table.rule(
      "cert_file", [&fleet] { return fleet.cert_file.empty() == fleet.key_file.empty(); },
      "and fleet.key_file must be given together");
  table.rule(
      "forward", [&fleet] { return fleet.forward.empty() || fleet.publish.empty(); },
      "sends this daemon's own nodes too, so fleet.publish must be empty");
  table.rule(
      "forward", [&fleet] { return !forwards_to_own_stream(fleet); },
      "names the stream that this hub reads, which would be a loop; give another server or "
      "fleet.forward_stream");
}

}  // namespace netgist::config
