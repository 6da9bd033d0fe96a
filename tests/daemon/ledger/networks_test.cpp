#include "daemon/networks/networks.hpp"

#include <fstream>

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/mman.h>

#include "daemon/networks/groups_file.hpp"
#include "tests/daemon/ledger/tiny_databases.hpp"
#include "tests/support/files.hpp"
#include "tests/support/wire.hpp"

namespace netgist::test {
namespace {

std::string groups_in(const std::string& content) {
  const ScratchDir scratch;
  std::string text;
  try {
    for (const auto& [name, prefix] : read_groups_file(scratch.write("g.csv", content)))
      text += name + "=" + to_string(prefix) + ";";
  } catch (const UsageError& error) {
    text = error.what();
    text.erase(0, text.find("g.csv"));
  }
  return text;
}

TEST(GroupsFile, IsReadAsPeopleSaveIt) {
  for (const char* content :
       {"10.0.0.0/24,Müller AG\n2001:db8::/48,Müller AG\n",
        "\xef\xbb\xbfName;Prefix\r\nMüller AG;10.0.0.0/24\r\n;\r\nMüller AG;2001:db8::/48",
        "Customers in March\n\nid\tcustomer\tIPv4\tIPv6\tgateway\n7\tM\xfcller "
        "AG\t10.0.0.0/24\t2001:db8::/48\t10.0.0.1\n",
        "# ours\n10.0.0.0/24 Müller AG\n# 10.9.0.0/24 gone\n2001:db8::/48   Müller AG\n",
        "customer id,networks,customer name\nA7,\"10.0.0.0/24,\n2001:db8::/48\",\"Müller AG\"\n",
        "| group | prefix |\n|---|---|\n| Müller AG | 10.0.0.0/24 |\n| Müller AG | 2001:db8::/48 "
        "|\n"}) {
    EXPECT_EQ(groups_in(content), "Müller AG=10.0.0.0/24;Müller AG=2001:db8::/48;") << content;
  }
}

TEST(GroupsFile, AWrongRowNamesItsLine) {
  EXPECT_EQ(groups_in("10.0.0.0/33,a\n"),
            "g.csv:1: expected a prefix such as 192.0.2.0/24, not \"10.0.0.0/33\"");
  EXPECT_EQ(groups_in("prefix,name\n10.0.0.0/24,a\n10.0.0.0/24,b\n"),
            "g.csv:3: 10.0.0.0/24 belongs to \"a\" already");
  EXPECT_EQ(groups_in("10.0.0.0/24,a\n\n10.0.1.0/24,\n"),
            "g.csv:3: 10.0.1.0/24 has no group's name beside it");
  EXPECT_EQ(groups_in("10.0.0.0/24,a\nb\n"), "g.csv:2: expected a prefix and a name, not \"b\"");
  EXPECT_EQ(groups_in("prefix,name\nnonsense,a\n10.0.0.0/24,b\n"),
            "g.csv:2: expected a prefix and a name, not \"nonsense,a\"");
}

TEST(AddressDatabases, OneThatIsMissingDamagedOrReplacedStopsNothing) {
  const ScratchDir scratch;
  config::Settings settings;
  settings.networks.databases = {
      scratch.path("missing"), scratch.write("cut.db", "LOCDBXX\x01" + std::string(200, '\x7f')),
      scratch.write("ipinfo.mmdb",
                    tiny_mmdb({{"asn", "AS64500"}, {"as_name", "Example"}, {"country", "DE"}}))};
  Networks networks(settings, Networks::Role::daemon);
  const auto before = networks.lookups();
  EXPECT_EQ(before->as_of(ip("192.0.2.1")), 64'500);
  EXPECT_EQ(before->as_name(64'500), "Example");
  EXPECT_EQ(before->country_of(ip("2001:db8::1")), 0);
  api::Status status;
  networks.add_status(status);
  EXPECT_EQ(status.warnings.size(), 2);
  EXPECT_EQ(status.databases.back().built, parse_time("2026-03-01"));

  scratch.write("ipinfo.mmdb", "");
  EXPECT_EQ(before->country_of(ip("192.0.2.2")), 'D' << 8 | 'E');
  scratch.write("ipinfo.mmdb", tiny_mmdb({{"country_code", "FR"}, {"country", "France"}}));
  networks.refresh();
  EXPECT_EQ(networks.lookups()->country_of(ip("192.0.2.2")), 'F' << 8 | 'R');
}

TEST(FileMapping, GivesBackThePagesOfAFileThatCanStillBeRead) {
  const ScratchDir scratch;
  constexpr size_t size = 100'000;
  const capture::Descriptor file(
      open(scratch.write("mapped", std::string(size, 'x')).c_str(), O_RDONLY | O_CLOEXEC));
  void* const start = mmap(nullptr, size, PROT_READ, MAP_SHARED | MAP_POPULATE, file.get(), 0);
  ASSERT_NE(start, MAP_FAILED);
  const auto resident_kibibytes = [&] {
    std::ifstream maps("/proc/self/smaps");
    std::string word;
    while (maps >> word && word != scratch.path("mapped")) continue;
    while (maps >> word && word != "Rss:") continue;
    int count = -1;
    maps >> count;
    return count;
  };
  EXPECT_GT(resident_kibibytes(), 0);
  daemon::FileMapping(file).release_pages();
  EXPECT_EQ(resident_kibibytes(), 0);
  EXPECT_EQ(std::string_view(static_cast<const char*>(start), size), std::string(size, 'x'));
  munmap(start, size);
}

TEST(AddressDatabases, AnIpfireTreeWithALoopIsReportedAsDamaged) {
  const ScratchDir scratch;
  config::Settings settings;
  settings.networks.databases = {scratch.write("loop.db", tiny_ipfire(1, 1))};
  const Networks networks(settings);
  EXPECT_TRUE(networks.warnings().empty());
  EXPECT_EQ(networks.lookups()->as_of(ip("192.0.2.1")), 0);
  EXPECT_EQ(networks.warnings().size(), 1);
}

TEST(AddressDatabases, MaxMindsSamplesGiveAsAndCountryTogether) {
  SKIP_WITHOUT_CORPUS();
  config::Settings settings;
  settings.networks.databases = {corpus_path("geo/GeoLite2-ASN-Test.mmdb"),
                                 corpus_path("geo/GeoLite2-Country-Test.mmdb")};
  const auto lookups = Networks(settings).lookups();
  EXPECT_EQ(lookups->as_of(ip("89.160.20.112")), 29'518);
  EXPECT_EQ(lookups->as_name(29'518), "Bredband2 AB");
  EXPECT_EQ(lookups->country_of(ip("89.160.20.112")), 'S' << 8 | 'E');
}

TEST(AddressDatabases, TheSystemsIsUsedIfNoneIsNamed) {
  const Networks networks{config::Settings()};
  api::Status status;
  networks.add_status(status);
  if (status.databases.empty()) GTEST_SKIP() << "libloc-database is not installed";
  EXPECT_EQ(networks.lookups()->as_of(ip("8.8.8.8")), 15'169);
  EXPECT_EQ(networks.lookups()->as_of(ip("2001:4860:4860::8888")), 15'169);
  EXPECT_NE(networks.lookups()->as_name(15'169), "");
}

}  // namespace
}  // namespace netgist::test
