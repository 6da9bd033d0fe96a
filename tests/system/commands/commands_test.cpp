// What the commands that are not plain queries tell a person.

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "core/base/address.hpp"
#include "tests/support/daemon.hpp"
#include "tests/support/nats_server.hpp"
#include "tests/support/udp_sender.hpp"
#include "tests/system/queries/routers.hpp"

namespace netgist::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

void expect_status_to_show(const Daemon& daemon, const std::string& pattern) {
  std::string shown;
  EXPECT_TRUE(eventually([&] {
    shown = run_netgist({"status", "--server", daemon.url()}).out;
    return testing::Value(shown, ContainsRegex(pattern));
  })) << pattern
      << " is not in\n"
      << shown;
}

TEST(StatusCommand, ShowsRefusedDatagramsAndAlertsThatWereLost) {
  const ScratchDir scratch;
  const std::string settings =
      scratch.write("netgist.toml", "flows.allow = ['192.0.2.1']\nalerts.command = ['false']\n");
  const Daemon daemon(
      {"-c", settings, "--flows", "127.0.0.1:0", "-r", source_path("examples/flood.pcap.zst")});
  const std::string socket = daemon.query("status").at("sources").at(0).at("name");
  UdpSender(parse_endpoint(socket).value().port).send("from a stranger");

  expect_status_to_show(daemon, "received +refused.*flows +running +0 +1 ");
  expect_status_to_show(daemon, "\nlog +2 +0 +0 +0\n");
  expect_status_to_show(daemon, "\ncommand false +0 +0 +2 +6 +it exited with status 1\n");
}

TEST(StatusCommand, ShowsWhereANodePublishesAndWhomAHubRefuses) {
  if (!NatsServer::is_installed()) GTEST_SKIP() << "nats-server is not installed";
  const NatsServer broker;
  const Daemon hub({"--hub", broker.url(), "--seed", "one"});
  const Daemon node({"--publish", broker.url(), "--seed", "another", "--node", "edge1", "-r",
                     source_path("examples/flood.pcap.zst")});
  expect_status_to_show(node, "publishing to.*\n" + broker.url() + " +true +[1-9]");
  expect_status_to_show(hub, "refused node.*\nedge1 +[1-9][0-9]* +it has another seed");
}

TEST_F(Routers, AReportCoversThePeriodAndTheNodesThatAreNamed) {
  const Daemon daemon({"-r", inputs[0], "-r", inputs[1]});
  daemon.wait_until_finished();
  const Argv scope{"--window", "7s", "--node", "r2"};
  for (const Argv& asked : {inputs, Argv{"--server", daemon.url()}}) {
    const nlohmann::json report = netgist_json(Argv{"report"} + scope + asked);
    const nlohmann::json top = netgist_json(Argv{"top", "--limit", "5"} + scope + inputs);
    EXPECT_LT(top.at("total").at("packets"), 5000);
    for (const char* field : {"period", "nodes", "total"}) EXPECT_EQ(report.at(field), top[field]);
    EXPECT_EQ(report.at("heavy_hitters").at("src"), top.at("items"));
  }
}

TEST(CheckConfig, RefusesWhatWouldKeepTheDaemonFromStarting) {
  const ScratchDir scratch;
  for (const auto& [setting, message] : std::vector<std::pair<std::string, std::string>>{
           {"capture.filter = 'tcp and and'", "filter \"tcp and and\""},
           {"capture.interfaces = ['my node=eth0']", "is not NODE=INPUT"},
           {"alerts.webhooks = ['http://localhost:99999/secret']", "alerts.webhooks: the URL"},
           {"http.token_file = 'absent'", "cannot read the token"}}) {
    const Finished checked = run_netgist({"check-config", scratch.write("netgist.toml", setting)});
    EXPECT_EQ(checked.status, 2) << setting;
    EXPECT_THAT(checked.err, HasSubstr(message));
    EXPECT_THAT(checked.err, testing::Not(HasSubstr("secret")));
  }
}

TEST(CheckConfig, WarnsOfFilesThatOnlyAnAlertWouldMiss) {
  const ScratchDir scratch;
  const std::string settings = "[alerts]\nca_file = 'absent.pem'\ncommand = ['" +
                               scratch.write("not-executable", "") + "']\n";
  const Finished checked = run_netgist({"check-config", scratch.write("netgist.toml", settings)});
  EXPECT_EQ(checked.status, 0);
  EXPECT_THAT(checked.err, ContainsRegex("warning: alerts.ca_file: .*absent.pem.*no such file"));
  EXPECT_THAT(checked.err, ContainsRegex("warning: alerts.command: .*permission denied"));
}

TEST(CommandLine, HelpBeforeACommandIsThatCommandsHelp) {
  for (const Argv& command : {Argv{}, Argv{"top"}, Argv{"items", "wavelet"}}) {
    const Finished help = run_netgist(Argv{"help"} + command);
    EXPECT_EQ(help.status, 0);
    EXPECT_THAT(help.out, HasSubstr("Usage: netgist"));
    EXPECT_EQ(help.out, run_netgist(command + Argv{"--help"}).out);
  }
}

TEST(CommandLine, AFilterExpressionInPlaceOfAFileIsToldOfTheOptions) {
  const Finished refused = run_netgist({"top", "src port 53"});
  EXPECT_EQ(refused.status, 1);
  EXPECT_THAT(refused.err, HasSubstr("to filter, use options such as --host"));
}

TEST(CommandLine, AWrongOptionOrNumberOfFilesIsToldWhatWouldBeRight) {
  for (const auto& [arguments, message] : std::vector<std::pair<Argv, std::string>>{
           {{"top", "--limt=30000"}, "did you mean --limit?"},
           {{"tpo", "--key", "dst"}, "did you mean top?"},
           {{"help", "entropi"}, "did you mean entropy?"},
           {{"top", "--top", "5"}, "did you mean --limit?"},
           {{"top", "--src-ip", "192.0.2.1"}, "did you mean --src?"},
           {{"top", "--data_dir", "x"}, "did you mean --data-dir?"},
           {{"top", "--xyz"}, "see `netgist heavy-hitters --help`"},
           {{"--json", "top"}, "it goes after the command"},
           {{"frequent"}, "did you mean `items frequent`?"},
           {{source_path("examples/flood.pcap.zst")}, "did you mean `netgist report "},
           {{"items", "similarity", "a"}, "compares two files"},
           {{"items", "join"}, "compares two files"},
           {{"items", "frequent", "a", "b"}, "pipe them through cat"},
           {{"check-config", "a", "b"}, "one file at a time"}}) {
    const Finished finished = run_netgist(arguments);
    EXPECT_EQ(finished.status, 2) << message;
    EXPECT_THAT(finished.err, HasSubstr(message));
  }
}

}  // namespace
}  // namespace netgist::test
