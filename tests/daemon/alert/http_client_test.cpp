#include "daemon/net/http_client.hpp"

#include <gtest/gtest.h>

#include "core/base/error.hpp"
#include "tests/daemon/alert/mock_receiver.hpp"
#include "tests/support/process.hpp"

namespace netgist::test {
namespace {

std::string fetch_failure(const HttpCall& call, const std::stop_token& stop = {}) {
  try {
    return "status " + std::to_string(http_fetch(call, stop).status);
  } catch (const Failure& failure) {
    return failure.what();
  }
}

TEST(HttpClient, GetsAndPostsWithCredentialsFromTheUrl) {
  const MockReceiver server(404);
  const HttpReply reply = http_fetch({.url = server.url("/a?b=" + url_encode("c d&"))});
  EXPECT_EQ(reply.status, 404);
  EXPECT_EQ(reply.body, "hello");
  http_fetch({.url = server.url("/", "u:p"), .body = "data", .headers = {{"X-Test", "1"}}});

  const auto requests = server.requests();
  EXPECT_TRUE(requests.at(0).head.starts_with("GET /a?b=c%20d%26 "));
  EXPECT_NE(requests.at(1).head.find("Authorization: Basic dTpw"), std::string::npos);
  EXPECT_NE(requests.at(1).head.find("X-Test: 1"), std::string::npos);
  EXPECT_EQ(requests.at(1).body, "data");
}

TEST(HttpClient, FollowsNoRedirect) {
  const MockReceiver server(302);
  EXPECT_EQ(http_fetch({.url = server.url()}).status, 302);
  EXPECT_EQ(server.requests().size(), 1U);
}

TEST(HttpClient, RefusesOtherSchemesAndBrokenHeaders) {
  const MockReceiver server;
  EXPECT_THROW(http_fetch({.url = "file://" + server.ca_file()}), UsageError);
  EXPECT_THROW(http_fetch({.url = "ftp" + server.url().substr(4)}), UsageError);
  EXPECT_THROW(http_fetch({.url = server.url(), .headers = {{"A", "b\r\nC: d"}}}), UsageError);
  EXPECT_TRUE(server.requests().empty());
}

TEST(HttpClient, SaysWhatFailedButNoSecret) {
  MockReceiver server;
  const std::string url = server.url("/secret?token=secret", "me:secret");
  const std::string start = "cannot reach " + server.url() + ": ";
  EXPECT_EQ(fetch_failure({.url = url, .longest_body = 4}), start + "the reply is larger than 4B");
  server.answer_with(MockReceiver::hang_up);
  EXPECT_EQ(fetch_failure({.url = url}), start + "it closed the connection without a reply");
  server.answer_with(MockReceiver::hang);
  EXPECT_EQ(fetch_failure({.url = url, .time_limit = 50ms}), start + "no reply within 50ms");
}

TEST(HttpClient, CanBeCancelled) {
  const MockReceiver server(MockReceiver::hang);
  std::stop_source stop;
  const std::jthread canceller([&] {
    eventually([&] { return !server.requests().empty(); });
    stop.request_stop();
  });
  EXPECT_TRUE(fetch_failure({.url = server.url(), .time_limit = 1h}, stop.get_token())
                  .ends_with("cancelled"));
}

TEST(HttpClient, TrustsOnlyACertificateThatItIsGiven) {
  if (!has_program("openssl")) GTEST_SKIP() << "openssl is not installed";
  const MockReceiver server(200, MockReceiver::Scheme::https);
  EXPECT_NE(fetch_failure({.url = server.url()}).find("not trusted"), std::string::npos);
  EXPECT_EQ(fetch_failure({.url = server.url(), .ca_file = server.ca_file()}), "status 200");
}

}  // namespace
}  // namespace netgist::test
