#include "config/settings.hpp"

#include <gtest/gtest.h>

#include "config/table.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "tests/support/files.hpp"

namespace netgist {
namespace {

Settings parse(std::string_view text) { return parse_settings(text, "/etc/netgist/n.toml"); }

template <class Action>
std::string usage_error_of(Action action) {
  try {
    action();
  } catch (const UsageError& error) {
    return error.what();
  }
  return "no error";
}

std::string refusal_of(std::string_view text) {
  return usage_error_of([&] { parse_settings(text, "n.toml"); });
}

#define EXPECT_HOLDS(text, part) EXPECT_PRED_FORMAT2(testing::IsSubstring, part, text)

constexpr std::string_view every_type = R"(node = "edge-1"
[capture]
interfaces = ["eth0", "wan=ppp0"]
filter = "not \"port\"\t22\\ é 😀"
promiscuous = false
buffer = "1.5 MiB"
[flows]
listen = ["[::]:2055"]
allow = ["192.0.2.0/24", "2001:db8::1"]
[[flows.exporters]]
address = "192.0.2.1"
sampling_rate = 512
[[flows.exporters]]
address = "192.0.2.2"
node = "core"
[history]
data_dir = "state"
keep_minutes = "1h30m"
[detection]
min_packets_per_second = 2500
[log]
level = "warning"
)";

TEST(Settings, AnEmptyFileGivesTheDefaults) {
  EXPECT_TRUE(changed_settings(parse(""), {}).empty());
  EXPECT_EQ(to_string(Settings().http.listen), "127.0.0.1:19780");
  EXPECT_NO_THROW(check_settings({}));
}

TEST(Settings, EveryTypeIsRead) {
  const Settings settings = parse(every_type);
  EXPECT_EQ(settings.node, "edge-1");
  EXPECT_EQ(join(settings.capture.interfaces, " "), "eth0 wan=ppp0");
  EXPECT_FALSE(settings.capture.promiscuous);
  EXPECT_EQ(settings.capture.buffer, 1536 * kibibyte);
  EXPECT_EQ(to_string(settings.flows.listen.at(0)), "[::]:2055");
  EXPECT_EQ(to_string(settings.flows.allow.at(0)), "192.0.2.0/24");
  EXPECT_EQ(settings.flows.exporters.at(0).sampling_rate, 512);
  EXPECT_EQ(settings.flows.exporters.at(1).node, "core");
  EXPECT_EQ(settings.history.data_dir, "/etc/netgist/state");
  EXPECT_EQ(settings.history.keep_minutes, 90min);
  EXPECT_EQ(settings.log.level, LogLevel::warning);
}

TEST(Settings, WhatIsPrintedLoadsBack) {
  for (const Settings& settings : {Settings(), parse(every_type)}) {
    for (const auto& text : {format_settings(settings), format_commented_settings(settings)}) {
      EXPECT_EQ(join(changed_settings(settings, parse(text)), " "), "") << text;
    }
  }
}

TEST(Settings, EveryKeyHasHelpAndItsExampleIsAccepted) {
  Settings settings;
  for (const setting::Table& table : declare_settings(settings)) {
    for (const setting::Key& key : table.keys) {
      EXPECT_TRUE(key.help.ends_with('.')) << key.name;
      if (key.example.empty()) continue;
      const std::string fault = refusal_of(table.full_name(key.name) + " = " + key.example);
      EXPECT_EQ(fault.find(table.full_name(key.name) + " must be"), fault.npos) << fault;
      EXPECT_EQ(fault.find("not valid TOML"), fault.npos) << fault;
    }
  }
}

TEST(Settings, ChangedKeysAreNamed) {
  const Settings before = parse(every_type);
  Settings after = before;
  after.flows.exporters[1].sampling_rate = 2;
  after.log.level = LogLevel::debug;
  EXPECT_EQ(join(changed_settings(before, after), " "), "flows.exporters log.level");
}

TEST(Settings, AWrongValueIsRefusedWithItsLineAndWhatWouldBeRight) {
  EXPECT_EQ(refusal_of("\n[synopsis]\ncounters = 5"),
            "n.toml:3: synopsis.counters must be a whole number from 1000 to 1000000, not 5");
  EXPECT_HOLDS(refusal_of("synopsis.counters = 2000.5"), "a whole number");
  EXPECT_HOLDS(refusal_of("metrics.window = 15"), R"(must be a duration from "1s")");
  EXPECT_HOLDS(refusal_of("capture.ring = '1KiB'"), R"(must be a size from "512KiB")");
  EXPECT_HOLDS(refusal_of("capture.promiscuous = 'yes'"), R"(true or false, not "yes")");
  EXPECT_HOLDS(refusal_of("capture.interfaces = 'eth0'"), "a list in brackets");
  EXPECT_HOLDS(refusal_of("flows.allow = [\n'10.0.0.0/8',\n'10.0.0.0/33']"),
               "n.toml:3: flows.allow");
  EXPECT_HOLDS(refusal_of("detection.min_packets_per_second = nan"), "must be a number from");
  EXPECT_HOLDS(refusal_of("log.level = 'loud'"), R"("warning" or "error", not "loud")");
  EXPECT_HOLDS(refusal_of("node = 'a b'"), "1 to 64 letters");
  EXPECT_HOLDS(refusal_of(R"(history.data_dir = "a\u0000b")"), "must be a path");
  EXPECT_HOLDS(refusal_of("http = 1"), "begin it with [http]");
  EXPECT_HOLDS(refusal_of("[flows.exporters]"), "begin each with [[flows.exporters]]");
  EXPECT_HOLDS(refusal_of("[[flows.exporters]]\nnode = 'a'"), "flows.exporters.address is missing");
  EXPECT_HOLDS(refusal_of("flows.exporters = [{address = '::1'}, {address = '0::1', node = 'a'}]"),
               "flows.exporters has two tables for one address");
  EXPECT_HOLDS(refusal_of("[metrics]\nwindow = 15s"), "n.toml:2: not valid TOML");
}

TEST(Settings, DotsAreLimitedInKeysAlone) {
  const std::string dots = "a.b.c.d.e.f.g.h.i.j.k.l.m.n.o.p.q", section = "\n[" + dots + ']';
  using Words = std::vector<std::string>;
  const Words quotes{"'", "\"", "'''", R"(""")"};
  for (const std::string& mark : quotes) {
    const std::string path = join(Words{"history.data_dir = ", "/" + dots, " # " + dots}, mark);
    EXPECT_EQ(parse(path).history.data_dir, '/' + dots);
    EXPECT_HOLDS(refusal_of(path + section), "n.toml:2: not valid TOML: a key has more");
  }
  const std::string rest = ", '=,'." + dots + " = 1}";
  for (const char* text : {R"('\')", R"("\"")", R"("""a"""")", R"("""a"b""")", "''"})
    EXPECT_HOLDS(refusal_of(std::string("a = {b = ") + text + rest), "than 16 parts");
}

TEST(Settings, AllFaultsAreListedInTheOrderOfTheFile) {
  const std::string message = refusal_of("log.level = 1\ncapture.threads = 0");
  const auto lines = split(message, '\n');
  ASSERT_EQ(lines.size(), 2);
  EXPECT_TRUE(lines[0].starts_with("n.toml:1: log.level"));
  EXPECT_TRUE(lines[1].starts_with("n.toml:2: capture.threads"));
}

TEST(Settings, AnUnknownNameSuggestsTheNearest) {
  EXPECT_EQ(refusal_of("[capture]\ninterface = ['eth0']"),
            R"(n.toml:2: unknown setting "capture.interface"; did you mean "interfaces"?)");
  EXPECT_HOLDS(refusal_of("[histroy]"), R"(unknown section "histroy"; did you mean "history"?)");
  EXPECT_HOLDS(refusal_of("data_dir = '/x'"), "it belongs under [history]");
  EXPECT_HOLDS(refusal_of("[log]\nnode = 'a'"), "it belongs above the first section");
  EXPECT_HOLDS(refusal_of("log.zzzzzzzz = 1"), "choose from level, format");
}

TEST(Settings, ListeningBeyondLoopbackNeedsATokenOrConsent) {
  EXPECT_HOLDS(refusal_of("[http]\nlisten = '0.0.0.0:80'"),
               "n.toml:2: http.listen is not a loopback");
  EXPECT_NO_THROW(parse("[http]\nlisten = '[::1]:80'"));
  EXPECT_NO_THROW(parse("[http]\nlisten = '0.0.0.0:80'\ntoken_file = 't'"));
  EXPECT_NO_THROW(parse("[http]\nlisten = '0.0.0.0:80'\nallow_unauthenticated = true"));
}

TEST(Settings, ValuesSetByFlagsMeetTheSameChecks) {
  Settings settings;
  settings.http.listen.address = Address::v4(0);
  EXPECT_HOLDS(usage_error_of([&] { check_settings(settings); }), "http.token_file");
  settings.node = "no/slash";
  EXPECT_HOLDS(usage_error_of([&] { check_settings(settings); }), "node must be 1 to 64");
}

TEST(Settings, SecretsAreNeverPrinted) {
  const std::string printed = format_settings(parse(R"(
    fleet.publish = "nats://me:SECRET@a:4222,nats://SECRET@b:4222"
    alerts.webhooks = ["https://hooks.example.net/services/SECRET", "https://h/?to=a@b&key=SECRET"]
    alerts.alertmanagers = ["https://me:SE/CR@SECRET@am.example.net/base?key=SECRET"]
    alerts.command = ["curl", "http://me:SECRET@example.net"])"));
  EXPECT_EQ(printed.find("SECRET"), printed.npos) << printed;
  EXPECT_HOLDS(printed, "nats://***@a:4222,nats://***@b:4222");
  EXPECT_HOLDS(printed, "https://***@am.example.net/base?***");
  EXPECT_NO_THROW(parse(printed));
  EXPECT_HOLDS(refusal_of("fleet.hub = 'ftp://me:SECRET@a'"), "ftp://***@a");
}

TEST(Settings, FilesSavedOnWindowsLoad) {
  EXPECT_EQ(parse("\xef\xbb\xbfnode = 'a'\r\n[log]\r\nlevel = 'debug'\r\n").node, "a");
  const std::u16string_view text = u"\ufeff[capture]\r\nfilter = 'é€😀'\r\n";
  for (const bool big_endian : {false, true}) {
    std::string bytes;
    for (const char16_t unit : text) {
      bytes += {static_cast<char>(big_endian ? unit >> 8 : unit),
                static_cast<char>(big_endian ? unit : unit >> 8)};
    }
    EXPECT_EQ(parse(bytes).capture.filter, "é€😀");
    EXPECT_EQ(parse(bytes.substr(2)).capture.filter, "é€😀");
  }
}

TEST(Settings, WhatIsNoSettingsFileIsRefused) {
  const test::ScratchDir dir;
  const auto refusal = [](const std::string& path) {
    return usage_error_of([&] { load_settings(path); });
  };
  EXPECT_EQ(load_settings(dir.write("good.toml", "node = 'a'")).node, "a");
  EXPECT_HOLDS(refusal(dir.path("absent.toml")), "no such file");
  EXPECT_HOLDS(refusal(dir.path()), "is a directory");
  EXPECT_HOLDS(refusal(dir.write("big", std::string(2 * mebibyte, '#'))), "larger than 1MiB");
  EXPECT_HOLDS(refusal(dir.write("pcap", "\xd4\xc3\xb2\xa1\x02")), "not valid TOML");
}

TEST(Settings, AnUnsetCaptureBufferShrinksWithTheNumberOfThreads) {
  config::CaptureSettings capture{.interfaces = {"eth0"}};
  EXPECT_EQ(buffer_of_each(capture), 32 * mebibyte);
  capture.interfaces.resize(16);
  EXPECT_EQ(buffer_of_each(capture), 6 * mebibyte);
  capture.threads = 64;
  EXPECT_EQ(buffer_of_each(capture), 2 * mebibyte);
  capture.buffer = 32 * mebibyte;
  EXPECT_EQ(buffer_of_each(capture), 32 * mebibyte);
}

}  // namespace
}  // namespace netgist
