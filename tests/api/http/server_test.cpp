#include "api/http/server.hpp"

#include <atomic>
#include <list>
#include <mutex>
#include <thread>

#include <gtest/gtest.h>
#include <nlohmann/json.hpp>
#include <sys/resource.h>

#include "api/query/time_limit.hpp"
#include "api/routes.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "tests/support/raw_client.hpp"

namespace netgist {
namespace {

using test::RawClient;
using test::RawReply;

constexpr size_t large_body = 24 << 20;  // More than the kernel's buffers hold.

template <class Condition>
bool comes_true(Condition condition) {
  for (int tries = 0; tries < 30'000 && !condition(); ++tries) std::this_thread::sleep_for(2ms);
  return condition();
}

// Echoes each request. Paths under /heavy are heavy, and wait until the test releases them.
class HttpServerTest : public testing::Test {
 protected:
  void start() {
    server.emplace(options);
    server->start({[this](const Request& request) { return answer(request); },
                   [](const Request& request) { return request.path.starts_with("/heavy"); },
                   is_public,
                   [](const Request& request) {
                     if (!request.path.starts_with("/heavy/")) return CostGuess{};
                     return CostGuess{request.path, !request.path.ends_with("/month")};
                   }});
    port = server->endpoint().port;
  }

  Response answer(const Request& request) {
    if (request.path == "/wrong") throw UsageError("bad \"\\\n\xff");
    if (request.path == "/broken") throw Failure("disk");
    if (request.path == "/large") return {.body = std::string(large_body, 'x')};
    if (request.path == "/heavy/priority")
      return {.body = std::to_string(getpriority(PRIO_PROCESS, gettid()))};
    if (request.path.starts_with("/heavy/long") && request.query.empty()) {
      ++attempts;
      while (!released) check_time_limit();
    }
    if (request.path.starts_with("/heavy/")) return {};
    if (request.path == "/caller")
      return {.body = request.caller.name + ':' + join(request.caller.groups, ",")};
    if (request.path.starts_with("/heavy")) {
      ++running;
      released.wait(false);
      const std::lock_guard lock(mutex);
      served.push_back(request.path);
    }
    std::string echo = request.path;
    for (const auto& [name, value] : request.query)
      echo.append("|").append(name).append("=").append(value);
    return {.body = echo};
  }

  void release() {
    released = true;
    released.notify_all();
  }
  void TearDown() override {
    release();
    server.reset();
  }

  RawReply exchange(std::string_view bytes) const {
    RawClient client(port);
    client.send(bytes);
    return client.reply();
  }

  // Sends a heavy request, and returns once it runs or waits.
  RawClient& queue(const std::string& target, uint8_t from = 1) {
    const auto admitted = [this] { return running + server->counters().waiting_queries; };
    const size_t before = admitted();
    clients.emplace_back(port, from).ask(target);
    EXPECT_TRUE(comes_true([&] { return running > 0 && admitted() > before; }));
    return clients.back();
  }

  HttpOptions options{.listen = *parse_endpoint("127.0.0.1:0"), .query_threads = 1};
  std::optional<HttpServer> server;
  uint16_t port = 0;
  std::list<RawClient> clients;
  std::atomic<bool> released = false;
  std::atomic<size_t> running = 0;
  std::atomic<size_t> attempts = 0;
  std::mutex mutex;
  std::vector<std::string> served;
};

TEST_F(HttpServerTest, DecodesThePathAndTheQueryInOrder) {
  start();
  const RawReply reply = RawClient(port).get("/a%20b+?z=1+2&a=%3E%c3%a9&&z=x=y&flag");
  EXPECT_EQ(reply.body, "/a b+|z=1 2|a=>é|z=x=y|flag=");
  EXPECT_TRUE(reply.has("X-Content-Type-Options: nosniff"));
  EXPECT_EQ(RawClient(port).get("http://localhost/p?a=1").body, "/p|a=1");
}

TEST_F(HttpServerTest, AnswersPipelinedAndSplitRequestsOnOneConnection) {
  start();
  RawClient client(port);
  client.send(
      "HEAD /one HTTP/1.1\r\nHost: localhost\r\n\r\nGET /two HTTP/1.1\r\nHost: "
      "localhost\r\n\r\nGE");
  EXPECT_TRUE(client.reply(false).has("Content-Length: 4\r\n"));
  EXPECT_EQ(client.reply().body, "/two");
  client.send("T /three HTTP/1.0\r\n\r\n");
  EXPECT_EQ(client.reply().body, "/three");
  EXPECT_EQ(client.reply().status, 0);
  EXPECT_EQ(server->counters().responses[2], 3);
}

TEST_F(HttpServerTest, ErrorsAreProblemsInValidJson) {
  start();
  const RawReply reply = RawClient(port).get("/wrong");
  EXPECT_TRUE(reply.has("application/problem+json"));
  const auto body = nlohmann::json::parse(reply.body);
  EXPECT_EQ(body["status"], 400);
  EXPECT_EQ(body["title"], "Bad Request");
  EXPECT_EQ(body["detail"], R"(bad "\\x0a\xff)");
  EXPECT_EQ(RawClient(port).get("/broken").status, 500);
}

TEST_F(HttpServerTest, RefusesWhatIsMalformedOrTooLarge) {
  start();
  const std::string filler(200'000, 'a');
  EXPECT_EQ(RawClient(port).get("/?a=%4").status, 400);
  EXPECT_EQ(RawClient(port).get("/", "").status, 400);
  EXPECT_EQ(exchange("\x16\x03\x01").status, 400);
  EXPECT_EQ(exchange("GET / HTTP/1.1\nHost: localhost\n\n").status, 400);
  EXPECT_EQ(exchange("what is this\r\n\r\n").status, 400);
  EXPECT_EQ(RawClient(port).get('/' + filler).status, 414);
  EXPECT_EQ(RawClient(port).get("/", "X: " + filler + "\r\n").status, 431);
  EXPECT_EQ(RawClient(port).get('/' + filler.substr(0, 30'000)).status, 200);
  EXPECT_TRUE(
      exchange("POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 200000\r\n\r\n" + filler)
          .has("Allow: GET, HEAD"));
  EXPECT_TRUE(RawClient(port)
                  .get("/", "Host: localhost\r\nContent-Length: 9\r\n")
                  .has("Connection: close"));
}

TEST_F(HttpServerTest, OnLoopbackAnswersOnlyToItsOwnNames) {
  options.access.hosts = {"Proxy.example.net"};
  start();
  const auto status = [&](const std::string& host) {
    return RawClient(port).get("/", "Host: " + host + "\r\n").status;
  };
  for (const char* own :
       {"LOCALHOST:80", "localhost.", "127.0.0.1:1", "[::1]:80", "proxy.example.net"})
    EXPECT_EQ(status(own), 200) << own;
  for (const char* other :
       {"example.net", "localhost.example.net", "127.0.0.1.example.net", "192.0.2.1", "", "["})
    EXPECT_EQ(status(other), 403) << other;
  EXPECT_EQ(RawClient(port).get("http://example.net/").status, 403);
}

TEST(Access, BeyondLoopbackAnyNameIsAnswered) {
  EXPECT_FALSE(Access().refusal({.request = {"/metrics"}, .host = "router.example.net"}, false));
}

TEST_F(HttpServerTest, ATokenGuardsAllButHealthChecksAndTheConsole) {
  options.access.token = "sesame";
  start();
  const auto status = [&](const std::string& offer) {
    return RawClient(port)
        .get("/metrics", "Host: localhost\r\nAuthorization: " + offer + "\r\n")
        .status;
  };
  EXPECT_TRUE(RawClient(port).get("/api/v1/status").has("WWW-Authenticate: Bearer"));
  for (const char* open : {"/healthz", "/readyz", "/", "/console/dygraph.js"})
    EXPECT_EQ(RawClient(port).get(open).status, 200) << open;
  EXPECT_EQ(RawClient(port).get("/console/../metrics").status, 401);
  for (const char* wrong : {"Bearer", "Bearer sesam", "Bearer sesamesesame", "Basic sesame"})
    EXPECT_EQ(status(wrong), 401) << wrong;
  EXPECT_EQ(status("bearer sesame"), 200);
  server->set_access({.token = "new"});
  EXPECT_EQ(status("Bearer sesame"), 401);
  EXPECT_EQ(status("Bearer new"), 200);
}

TEST_F(HttpServerTest, ANamedTokenTellsWhoAsksAndAnEmptyListLetsNobodyIn) {
  options.access.named = {{token_digest("sesame"), {"ali", {"a", "b"}}}};
  start();
  const auto ask = [&](const std::string& offer) {
    return RawClient(port).get("/caller", "Host: localhost\r\nAuthorization: " + offer + "\r\n");
  };
  EXPECT_EQ(ask("Bearer sesame").body, "ali:a,b");
  EXPECT_EQ(ask("Bearer " + token_digest("sesame")).status, 401);
  server->set_access({.named = NamedTokens()});
  for (const char* offer : {"Bearer sesame", "Bearer ", ""}) EXPECT_EQ(ask(offer).status, 401);
}

TEST_F(HttpServerTest, ACheapQueryOvertakesAFullQueueOfDearOnesFromItsOwnAddress) {
  options.query_queue = 2;
  start();
  for (int count = 0; count < 3; ++count) queue("/heavy-dear");
  EXPECT_EQ(RawClient(port).get("/heavy/cheap").status, 200);
  EXPECT_EQ(clients.back().reply().status, 503);
  EXPECT_EQ(running, 1);
}

TEST_F(HttpServerTest, AQueryThatSeemedCheapAndProvesDearMakesWayAndIsAnsweredLater) {
  start();
  queue("/heavy-dear");
  RawClient misjudged(port);
  misjudged.ask("/heavy/long");
  ASSERT_TRUE(comes_true([&] { return attempts == 1; }));
  EXPECT_EQ(RawClient(port).get("/heavy/cheap").status, 200);
  EXPECT_EQ(server->counters().waiting_queries, 1);
  EXPECT_EQ(RawClient(port).get("/heavy/long?narrow=1").status, 200) << "of a dear kind, yet cheap";
  EXPECT_EQ(attempts, 1) << "it is tried only once";
  release();
  EXPECT_EQ(misjudged.reply().status, 200);
  EXPECT_EQ(attempts, 2);
}

TEST(QueryCosts, ANewKindIsTriedAfterTriflesAndBeforeAllThatIsKnownToTakeLonger) {
  QueryCosts costs;
  costs.note({"trifle"}, 3ms);
  costs.note({"modest"}, 200ms);
  costs.note({"dear", true}, 2s);
  EXPECT_LT(costs.outlook({"trifle"}), costs.outlook({"new", true}));
  EXPECT_LT(costs.outlook({"new"}), costs.outlook({"modest"}));
  EXPECT_LT(costs.outlook({"modest"}), costs.outlook({"dear", true}));
}

TEST_F(HttpServerTest, AQueryThatSeemsDearAndIsCheapOvertakesToo) {
  start();
  for (int count = 0; count < 3; ++count) queue("/heavy-dear");
  EXPECT_EQ(RawClient(port).get("/heavy/month").status, 200);
  EXPECT_EQ(running, 1);
}

TEST_F(HttpServerTest, APortInUseIsOneClearFailureAndIsFreeAfterAStop) {
  start();
  EXPECT_EQ(RawClient(port).get("/").status, 200);
  HttpServer second({.listen = server->endpoint()});
  try {
    second.bind();
    FAIL();
  } catch (const Failure& error) {
    EXPECT_PRED_FORMAT2(testing::IsSubstring, std::to_string(port) + ": address already in use",
                        error.what());
  }
  server->stop();
  EXPECT_NO_THROW(second.bind());
}

TEST_F(HttpServerTest, HeavyRequestsRunAtALowerPriority) {
  start();
  EXPECT_EQ(std::stoi(RawClient(port).get("/heavy/priority").body),
            std::min(19, getpriority(PRIO_PROCESS, 0) + 10));
}

TEST_F(HttpServerTest, PastTheQueueHeavyRequestsAreRefusedAndLightOnesAnswered) {
  options.query_queue = 2;
  start();
  for (int count = 0; count < 3; ++count) queue("/heavy");
  const RawReply refusal = RawClient(port).get("/heavy");
  EXPECT_EQ(refusal.status, 503);
  EXPECT_TRUE(refusal.has("Retry-After: 1"));
  EXPECT_EQ(RawClient(port).get("/metrics").status, 200);
  release();
  for (RawClient& client : clients) EXPECT_EQ(client.reply().status, 200);
  EXPECT_EQ(server->counters().refused_queries, 1);
}

TEST_F(HttpServerTest, OneClientCannotStarveAnother) {
  options.query_queue = 3;
  start();
  for (const char* target : {"/heavy1", "/heavy2", "/heavy3", "/heavy4"}) queue(target);
  RawClient other(port, 2);
  other.ask("/heavy-other");
  EXPECT_EQ(clients.back().reply().status, 503);
  clients.pop_back();
  release();
  for (RawClient& client : clients) EXPECT_EQ(client.reply().status, 200);
  const std::lock_guard lock(mutex);
  EXPECT_EQ(join(served, " "), "/heavy1 /heavy2 /heavy-other /heavy3");
}

TEST_F(HttpServerTest, AQueryWhoseClientHasLeftIsSkipped) {
  start();
  queue("/heavy-first");
  queue("/heavy-gone");
  clients.pop_back();
  RawClient& last = queue("/heavy-last");
  release();
  EXPECT_EQ(last.reply().status, 200);
  EXPECT_EQ(running, 2);
  EXPECT_EQ(server->counters().abandoned_queries, 1);
}

TEST_F(HttpServerTest, AThousandIdleAndTricklingConnectionsKeepNobodyOut) {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  if (limit.rlim_max < 2048 || setrlimit(RLIMIT_NOFILE, &limit) != 0)
    GTEST_SKIP() << "needs 2048 descriptors";
  options.max_connections = 100;
  options.request_timeout = 10min;
  start();
  RawClient& busy = queue("/heavy");
  for (int count = 0; count < 1000; ++count) {
    clients.emplace_back(port).send(count % 2 == 0 ? "" : "GET / HTT");
    if (count % 100 == 99) {
      EXPECT_EQ(RawClient(port).get("/metrics").status, 200);
    }
  }
  EXPECT_LE(server->counters().open_connections, 100);
  EXPECT_GE(server->counters().evicted, 900);
  EXPECT_EQ(std::next(clients.begin())->reply().status, 0) << "the oldest goes first";
  release();
  EXPECT_EQ(busy.reply().status, 200) << "one that waits for its answer stays";
}

TEST_F(HttpServerTest, ACrowdOfConnectionsClosesNoneOfAnotherAddress) {
  options.max_connections = 16;
  start();
  RawClient scraper(port, 2);
  EXPECT_EQ(scraper.get("/metrics").status, 200);
  for (int count = 0; count < 50; ++count)
    EXPECT_EQ(clients.emplace_back(port).get("/").status, 200);
  EXPECT_EQ(scraper.get("/metrics").status, 200);
}

TEST_F(HttpServerTest, WaitingQueriesNeverTakeAllConnections) {
  options.max_connections = 16;
  start();
  for (int count = 0; count < 9; ++count) queue("/heavy");
  EXPECT_EQ(RawClient(port).get("/heavy").status, 503);
  EXPECT_EQ(RawClient(port).get("/metrics").status, 200);
}

TEST_F(HttpServerTest, TricklingGainsNoTime) {
  options.request_timeout = 100ms;
  start();
  const RawClient client(port);
  client.send("GET / HTTP/1.1\r\nX: ");
  EXPECT_TRUE(comes_true([&] { return !client.send("a"); }));
  EXPECT_EQ(server->counters().timed_out, 1);
}

TEST_F(HttpServerTest, AnIdleConnectionIsClosedInTime) {
  options.idle_timeout = 20ms;
  start();
  RawClient client(port);
  EXPECT_EQ(client.get("/").status, 200);
  EXPECT_EQ(client.reply().status, 0);
  EXPECT_EQ(server->counters().timed_out, 0);
}

TEST_F(HttpServerTest, ClientsThatDoNotReadHoldBoundedMemory) {
  options.max_unsent_bytes = large_body * 3 / 2;
  options.request_timeout = 10min;
  start();
  RawClient stalled(port);
  stalled.ask("/large");
  ASSERT_TRUE(comes_true([&] { return server->counters().responses[2] == 1; }));
  EXPECT_EQ(RawClient(port).get("/large").body.size(), large_body);
  EXPECT_EQ(server->counters().evicted, 1);
  EXPECT_EQ(stalled.reply().status, 0);
}

}  // namespace
}  // namespace netgist
