#include "config/section/http.hpp"

#include "config/table.hpp"

namespace netgist::config {
namespace {

bool is_bare_host_name(std::string_view name) {
  constexpr std::string_view allowed =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-";
  return !name.empty() && name.find_first_not_of(allowed) == name.npos;
}

}  // namespace

void declare_keys(setting::Table& table, HttpSettings& http) {
  using namespace setting;
  table.key("listen", http.listen, endpoint(),
            "The address of the API, the metrics and the console.");
  table
      .key("cert_file", http.cert_file, path(),
           "A certificate and its chain, in PEM; with it, only TLS is spoken.")
      .such_as(R"("/etc/netgist/cert.pem")");
  table.key("key_file", http.key_file, path(), "The private key of that certificate, in PEM.")
      .such_as(R"("/etc/netgist/key.pem")");
  table
      .key("token_file", http.token_file, path(),
           "A file with the bearer token that clients must send; needed beyond loopback.")
      .such_as(R"("/etc/netgist/token")");
  table
      .key("tokens_file", http.tokens_file, path(),
           "A file of named tokens, each of which may be bound to groups.")
      .such_as(R"("/etc/netgist/tokens.toml")");
  table.key("allow_unauthenticated", http.allow_unauthenticated, boolean(),
            "Answer anyone beyond loopback without a token.");
  table
      .list("hosts", http.hosts,
            text_where("a host name without scheme or port", is_bare_host_name),
            "Further host names that requests over loopback may use, such as a reverse proxy's.")
      .such_as(R"(["netgist.example.net"])");
  table
      .key("public_url", http.public_url, or_empty(url({"http", "https"})),
           "The console's address as your team opens it. Alerts then link to their anomaly.")
      .such_as(R"("https://netgist.example.net/")");
  table.key("max_connections", http.max_connections, integer(16, 65'536),
            "The most open connections. Past that, an idle one of a busy client is closed.");
  table.key("request_timeout", http.request_timeout, duration(1s, 10min),
            "How long a client may take to send its request, or stall in reading the answer.");
  table.key("idle_timeout", http.idle_timeout, duration(1s, 1h),
            "How long an unused connection is kept open.");
  table.key("query_threads", http.query_threads, integer(1, 64),
            "Threads that answer queries, at a lower priority than capture.");
  table.key("query_queue", http.query_queue, integer(1, 4096),
            "Queries that may wait for a thread; more are refused with status 503.");
  table.rule(
      "cert_file", [&http] { return http.cert_file.empty() || !http.key_file.empty(); },
      "needs http.key_file");
  table.rule(
      "key_file", [&http] { return http.key_file.empty() || !http.cert_file.empty(); },
      "needs http.cert_file");
  table.rule(
      "listen",
      [&http] {
        return http.listen.address.is_loopback() || !http.token_file.empty() ||
               !http.tokens_file.empty() || http.allow_unauthenticated;
      },
      "is not a loopback address, so anyone could read your traffic; set http.token_file, or "
      "http.allow_unauthenticated = true");
}

}  // namespace netgist::config
