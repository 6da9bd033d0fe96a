// The manual against the product: the guide's commands run, and every link leads somewhere.
//
// Of docs/guide.md, these are run unless they begin with `sudo`: each line of an `sh` block, each
// line after "$ " in a `console` block, and each table cell that is a netgist command. All must
// succeed and print the lines shown below them, but for the figures. Each `toml` block must be
// accepted.
#include <algorithm>
#include <cctype>
#include <filesystem>
#include <set>
#include <span>
#include <thread>
#include <utility>

#include <gtest/gtest.h>

#include "core/base/text.hpp"
#include "core/base/time.hpp"
#include "tests/support/daemon.hpp"

namespace netgist::test {
namespace {

struct GuideCommand {
  std::string line;
  std::vector<std::string> shown;
};

struct GuideExamples {
  std::vector<GuideCommand> commands;
  std::vector<std::string> settings;
};

GuideExamples read_guide_examples(const std::string& page) {
  GuideExamples guide;
  std::string_view block;
  for (const std::string_view line : split(page, '\n')) {
    if (line.starts_with("```")) {
      block = line.substr(3);
      if (block == "toml") guide.settings.emplace_back();
    } else if (block == "toml") {
      guide.settings.back().append(line).append("\n");
    } else if (block == "sh" || (block == "console" && line.starts_with("$ "))) {
      guide.commands.push_back({std::string(line.substr(block == "sh" ? 0 : 2))});
    } else if (block == "console" && !line.empty() && line != "…") {
      guide.commands.back().shown.emplace_back(line);
    } else if (const size_t cell = line.find("| `netgist "); cell != line.npos) {
      guide.commands.push_back({std::string(split(line.substr(cell), '`').at(1))});
    }
  }
  std::erase_if(guide.commands,
                [](const GuideCommand& command) { return command.line.starts_with("sudo "); });
  return guide;
}

// What stays the same in the demo, whose load follows the time of day. Times, ids, units and the
// size of a figure go. Words, addresses, ports and whether a figure is zero stay.
std::string without_figures(std::string_view line) {
  static const std::set<std::string_view> units{"B",   "kB",   "MB",    "GB",     "TB",
                                                "pps", "kpps", "bit/s", "kbit/s", "Mbit/s"};
  std::string rest;
  bool is_id = false;
  for (std::string_view word : split(line, ' ')) {
    while (!word.empty() && std::string_view("(+").find(word.front()) != word.npos)
      word.remove_prefix(1);
    while (!word.empty() && std::string_view("),;:").find(word.back()) != word.npos)
      word.remove_suffix(1);
    if (word.empty() || units.contains(word) || std::exchange(is_id, word == "id")) continue;
    const bool is_figure = word != "0" && word.find_first_not_of("0123456789,.") == word.npos &&
                           std::ranges::count(word, '.') <= 1;
    const bool is_time = word.ends_with('Z') && parse_time(word).has_value();
    rest.append(is_figure || is_time ? "#" : word).append(" ");
  }
  return rest;
}

// "Yesterday" must be the same day when the demo starts and when it is asked.
void keep_clear_of_midnight() {
  const Time now = std::chrono::system_clock::now();
  const Time midnight = round_up(now, 24h);
  if (midnight - now < 1min) std::this_thread::sleep_for(midnight - now + 1s);
}

// The guide's commands expect the daemon on its usual port, and nfcapd's files in their usual
// place.
std::string moved_to(std::string command, const Daemon& demo, const ScratchDir& scratch) {
  for (const auto& [usual, here] :
       {std::pair<std::string, std::string>{"localhost:19780", demo.url()},
        {"/var/cache/nfdump", scratch.path("nfdump")}}) {
    if (const size_t at = command.find(usual); at != command.npos)
      command.replace(at, usual.size(), here);
  }
  return command;
}

TEST(GuideAtScale, ItsCommandsPrintWhatItShows) {
  for (const char* program : {"curl", "jq", "nfdump", "nfpcapd", "zstdcat"}) {
    if (!has_program(program)) GTEST_SKIP() << program << " is not installed";
  }
  const GuideExamples guide = read_guide_examples(read_file(source_path("docs/guide.md")));
  ASSERT_GE(guide.commands.size(), 25U);
  ASSERT_EQ(guide.commands.front().line, "netgist serve --demo");
  keep_clear_of_midnight();
  const Daemon demo({"--demo"});
  ASSERT_TRUE(eventually([&] {
    return demo.log().find("finished the demo's past") != std::string::npos;
  })) << demo.log();

  const ScratchDir scratch;
  const auto shell = [&](const std::string& command) {
    return run({"env", "-C", scratch.path(), "no_proxy=*", "NETGIST_SERVER=" + demo.url(), "bash",
                "-o", "pipefail", "-c", R"(PATH=$(dirname "$0"):$PATH; )" + command,
                netgist_path()});
  };
  const Finished collected =
      shell("mkdir nfdump && zstdcat '" + source_path("examples/flood.pcap.zst") +
            "' >flood.pcap && TZ=UTC nfpcapd -r flood.pcap -w nfdump");
  ASSERT_EQ(collected.status, 0) << collected.err;

  for (const GuideCommand& command : std::span(guide.commands).subspan(1)) {
    const Finished finished = shell(moved_to(command.line, demo, scratch));
    SCOPED_TRACE("$ " + command.line + '\n' + finished.err + finished.out);
    EXPECT_EQ(finished.status, 0);
    EXPECT_EQ(finished.out.empty(), command.line.find(" > ") != std::string::npos);
    std::multiset<std::string> printed;
    for (const std::string_view line : split(finished.out, '\n'))
      printed.insert(without_figures(line));
    for (const std::string& line : command.shown) {
      EXPECT_FALSE(printed.extract(without_figures(line)).empty()) << "it did not print: " << line;
    }
  }
}

TEST(GuideAtScale, ItsSettingsAreAccepted) {
  const GuideExamples guide = read_guide_examples(read_file(source_path("docs/guide.md")));
  ASSERT_GE(guide.settings.size(), 5U);
  const ScratchDir scratch;
  for (const std::string& settings : guide.settings) {
    const Finished checked = run_netgist({"check-config", scratch.write("netgist.toml", settings)});
    EXPECT_EQ(checked.status, 0) << settings << checked.err;
  }
}

// As GitHub makes them of the headings.
std::set<std::string> anchors_of_page(const std::string& page) {
  std::set<std::string> anchors;
  for (const std::string_view line : split(page, '\n')) {
    if (!line.starts_with('#')) continue;
    std::string anchor;
    for (const char letter : to_lower(line.substr(line.find(' ') + 1))) {
      if (letter == ' ' || letter == '-') anchor += '-';
      if (letter == '_' || std::isalnum(static_cast<unsigned char>(letter)) != 0) anchor += letter;
    }
    anchors.insert(anchor);
  }
  return anchors;
}

void expect_sound_links(const std::filesystem::path& path) {
  const std::string page = read_file(path);
  for (size_t at = page.find("]("); at != page.npos; at = page.find("](", at + 1)) {
    const std::string link = page.substr(at + 2, page.find(')', at) - at - 2);
    if (link.find("://") != link.npos) continue;
    const size_t hash = link.find('#');
    const std::filesystem::path target =
        hash == 0 ? path : path.parent_path() / link.substr(0, hash);
    EXPECT_TRUE(
        std::filesystem::exists(target) &&
        (hash == link.npos || anchors_of_page(read_file(target)).contains(link.substr(hash + 1))))
        << path << " links to " << link;
  }
}

TEST(Manual, TheReadmeListsEveryPageAndEveryLinkLeadsSomewhere) {
  const std::string readme = read_file(source_path("README.md"));
  expect_sound_links(source_path("README.md"));
  for (const auto& entry : std::filesystem::directory_iterator(source_path("docs"))) {
    if (entry.path().extension() != ".md") continue;
    EXPECT_NE(readme.find("(docs/" + entry.path().filename().string() + ')'), readme.npos)
        << entry.path();
    expect_sound_links(entry.path());
  }
}

}  // namespace
}  // namespace netgist::test
