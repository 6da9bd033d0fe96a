// The real daemon, fed an attack through a pipe, and its real receivers.
#include <gtest/gtest.h>
#include <nlohmann/json.hpp>
#include <sys/stat.h>

#include "capture/demo/scenario.hpp"
#include "core/base/text.hpp"
#include "tests/generate/pcap_writer.hpp"
#include "tests/support/daemon.hpp"

namespace netgist::test {
namespace {

using nlohmann::json;

// A daemon whose traffic the test hands over a few seconds at a time.
class Alerts : public testing::Test {
 protected:
  void start(const std::string& settings) {
    std::signal(SIGPIPE, SIG_IGN);
    dir_.write("alerts", "");
    dir_.write("netgist.toml", settings);
    ASSERT_EQ(mkfifo(dir_.path("traffic").c_str(), 0600), 0);
    daemon_.emplace(
        Argv{"-c", dir_.path("netgist.toml"), "-r", dir_.path("traffic"), "--node", "edge1"});
    traffic_.emplace(dir_.path("traffic"));
    send(65);
  }

  void send(int seconds) {
    for (int second = 0; second < seconds; ++second) {
      for (const Record& packet : scenario_.next().in_order()) traffic_->write(packet);
    }
    traffic_->flush();
  }

  std::string server(unsigned rank) const { return to_string(scenario_.addresses().server(rank)); }

  // Goes on for a second after it returns.
  void flood(unsigned rank) {
    scenario_.add(AttackPlan{.target = Prefix::host(scenario_.addresses().server(rank)),
                             .from = scenario_.elapsed(),
                             .to = scenario_.elapsed() + 9,
                             .rate = 4000});
    send(8);
  }

  bool logs(const std::string& text) {
    return eventually([&] { return daemon_->log().find(text) != std::string::npos; });
  }

  void reload(const std::string& settings, const std::string& expected_in_log) {
    dir_.write("netgist.toml", settings);
    daemon_->process().signal(SIGHUP);
    ASSERT_TRUE(logs(expected_in_log)) << daemon_->log();
  }

  std::string command_setting() const {
    return R"(command = ["sh", "-c", "cat >>$0", ")" + dir_.path("alerts") + "\"]\n";
  }

  // What the command was told of floods, as "started 192.0.2.1".
  std::vector<std::string> floods_told(size_t at_least) const {
    std::vector<std::string> told;
    eventually([&] {
      told.clear();
      const std::string lines = read_file(dir_.path("alerts"));
      for (const std::string_view line : split(lines, '\n')) {
        const json alert = json::parse(line, nullptr, false);
        if (alert.is_discarded() || alert["kind"] != "flood") continue;
        told.push_back(alert["event"].get<std::string>() + " " +
                       alert["target"].get<std::string>());
      }
      return told.size() >= at_least;
    });
    return told;
  }

  ScratchDir dir_;
  Scenario scenario_{{.rate = 1000}, *parse_time("2024-03-01T12:00:00Z")};
  std::optional<Daemon> daemon_;
  std::optional<PcapWriter> traffic_;
};

TEST_F(Alerts, AlertmanagerShowsAFloodFiringAndThenResolved) {
  if (!has_program("prometheus-alertmanager")) GTEST_SKIP() << "Alertmanager is not installed";
  const std::string address = "127.0.0.1:" + std::to_string(free_port());
  const std::string url = "http://" + address;
  const Process manager(
      {"prometheus-alertmanager", "--web.listen-address=" + address,
       "--cluster.listen-address=", "--storage.path=" + dir_.path("manager"),
       "--config.file=" +
           dir_.write("manager.yml", "route: {receiver: none}\nreceivers: [{name: none}]\n")});
  ASSERT_TRUE(eventually([&] { return http_get(url + "/-/ready").status == 200; }))
      << manager.err();
  const auto firing = [&] { return json::parse(http_get(url + "/api/v2/alerts").body); };

  start("[alerts]\nkinds = [\"flood\"]\nalertmanagers = [\"" + url + "\"]\n");
  flood(3);
  ASSERT_TRUE(eventually([&] { return !firing().empty(); })) << daemon_->log();
  const json alerts = firing();
  ASSERT_EQ(alerts.size(), 1U);
  EXPECT_EQ(alerts[0]["status"]["state"], "active");
  EXPECT_EQ(alerts[0]["labels"]["alertname"], "NetgistFlood");
  EXPECT_EQ(alerts[0]["labels"]["node"], "edge1");
  EXPECT_EQ(alerts[0]["labels"]["target"], server(3));

  send(40);
  EXPECT_TRUE(eventually([&] { return firing().empty(); })) << daemon_->log();
  EXPECT_NE(
      http_get(url + "/metrics").body.find(R"(received_total{status="resolved",version="v2"} 1)"),
      std::string::npos);
  EXPECT_TRUE(eventually([&] {
    return daemon_->metric("netgist_alerts_total{receiver=\"alertmanager", "sent") == 2;
  }));
}

TEST_F(Alerts, AReloadAppliesNewSettingsAndAWrongFileKeepsTheOld) {
  start("");
  flood(3);
  ASSERT_TRUE(logs("anomaly started on edge1: SYN flood on " + server(3))) << daemon_->log();

  // As Notepad saves it.
  reload("\xef\xbb\xbf[detection]\r\nignore = [\"" + server(4) + "\"]\r\n[alerts]\r\n" +
             command_setting(),
         "reloaded the settings");
  EXPECT_EQ(floods_told(1), std::vector{"started " + server(3)});

  reload("[alerts]\ntimeout = \"soon\"\n", "keeping the old settings");
  send(40);
  flood(4);
  send(40);
  flood(5);
  EXPECT_EQ(floods_told(3),
            (std::vector{"started " + server(3), "ended " + server(3), "started " + server(5)}));
  EXPECT_EQ(daemon_->stop(), 0);
}

TEST_F(Alerts, AnAlertLinksToItsAnomalyInTheConsole) {
  start("[http]\npublic_url = 'https://netgist.example.net/'\n[alerts]\n" + command_setting());
  flood(3);
  ASSERT_EQ(floods_told(1).size(), 1U);
  const std::string told = read_file(dir_.path("alerts"));
  const json alert = json::parse(told.substr(0, told.find('\n')));
  EXPECT_EQ(alert["url"], "https://netgist.example.net/#anomaly=" + alert["id"].get<std::string>());
}

TEST_F(Alerts, AReceiverThatHangsHoldsUpNeitherQueriesNorAStop) {
  start("[alerts]\ncommand = [\"sleep\", \"600\"]\ntimeout = \"10m\"\n");
  flood(3);
  send(40);
  ASSERT_TRUE(logs("anomaly ended on edge1")) << daemon_->log();
  EXPECT_GE(daemon_->query("status")["alerts"][1]["queued"], 2);
  EXPECT_EQ(daemon_->stop(), 0);
  EXPECT_NE(daemon_->log().find("not delivered to command sleep"), std::string::npos);
}

}  // namespace
}  // namespace netgist::test
