// The files that an operator gives the daemon: the settings, the tokens, and address databases.

#include "config/settings.hpp"

#include "config/tokens.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "daemon/networks/address_database.hpp"
#include "tests/daemon/ledger/tiny_databases.hpp"
#include "tests/fuzz/sources.hpp"
#include "tests/support/files.hpp"

namespace netgist::test {
namespace {

enum OperatorFile : uint8_t { settings_file, tokens_file, database_file, operator_files };

// Each table of the example, with its keys set to their defaults.
Inputs example_tables() {
  const std::string example = read_file(source_path("config/netgist.toml"));
  Inputs tables(1);
  for (std::string_view line : split(example, '\n')) {
    if (line.starts_with("# ")) continue;
    if (line.starts_with('#')) line.remove_prefix(1);
    if (line.starts_with('[')) tables.emplace_back();
    tables.back().append(line).push_back('\n');
  }
  return tables;
}

Inputs settings_seeds() {
  Inputs seeds;
  for (const std::string& table : example_tables())
    seeds.push_back(fuzz_input(settings_file, {table}));
  for (const char* text :
       {"node = 'a'\n[networks]\nlocal = ['10.0.0.0/8']\ngroups = { 'a b' = ['10.1.0.0/16'] }",
        "[mitigation]\nbackend = 'bird'\ncommunities = ['1:2', '3:4:5']\nnever = ['::1']",
        "[[detection.limits]]\nbits_per_second = '2Gbit'\ndst_port = '1-9,!5'\ntcp_flags = 'S/SA'",
        "alerts.webhooks = ['https://a:b@c.example/d']\nfleet.hub = 'nats://a:1,tls://[::1]:2'",
        "http = { listen = '[::1]:1', hosts = ['a.example'] }\nflows.listen = ['127.0.0.1:2055']"})
    seeds.push_back(fuzz_input(settings_file, {text}));
  seeds.push_back(
      fuzz_input(settings_file, {hex("ff fe 6e00 6f00 6400 6500 3d00 2700 6100 2700")}));
  seeds.push_back(fuzz_input(tokens_file, {"[[tokens]]\nname = 'a'\ntoken = 'b'\ngroups = ['c']\n"
                                           "[[tokens]]\nname = 'd'\nsha256 = '" +
                                           std::string(64, 'e') + "'\n"}));
  seeds.push_back(fuzz_input(database_file, {tiny_ipfire(1, 0)}));
  seeds.push_back(fuzz_input(
      database_file, {tiny_mmdb({{"asn", "AS64500"}, {"as_name", "Example"}, {"country", "DE"}})}));
  return seeds;
}

// These refusals have a line for each fault.
bool is_refused_by_line(const std::function<void()>& action) {
  return is_refused([&] {
    try {
      action();
    } catch (const UsageError& error) {
      throw UsageError(join(split(error.what(), '\n'), " "));
    }
  });
}

void fuzz_settings_file(std::string_view content) {
  Settings settings;
  if (is_refused_by_line([&] { settings = parse_settings(content, "file"); })) return;
  const std::string printed = format_settings(settings);
  ensure(format_settings(parse_settings(printed, "printed")) == printed, "settings read back");
}

void fuzz_tokens_file(std::string_view content) {
  is_refused_by_line([&] {
    for (const NamedToken& entry : load_tokens(memory_file(content))) {
      ensure(entry.token.empty() != entry.sha256.empty(), "a token has one secret");
      ensure(entry.is_bound != entry.groups.empty(), "a bound token has groups");
    }
  });
}

void fuzz_database_file(std::string_view content) {
  is_refused([&] {
    const auto database = open_address_database(memory_file(content));
    ensure(database->built() <= latest_time, "a database's time is in range");
    for (const char* address : {"192.0.2.1", "10.0.0.1", "2001:db8::1"})
      database->as_name(database->find(*parse_address(address)).as);
  });
}

void fuzz_settings(std::string_view bytes) {
  const FuzzInput input(bytes);
  constexpr std::array readers{fuzz_settings_file, fuzz_tokens_file, fuzz_database_file};
  readers.at(input.choice % operator_files)(input.part(0));
}

}  // namespace

FuzzTarget settings_target() { return {"settings", settings_seeds, fuzz_settings}; }

}  // namespace netgist::test
