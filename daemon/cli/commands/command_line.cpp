#include <algorithm>
#include <cstdio>
#include <map>

#include <CLI/CLI.hpp>
#include <fmt/core.h>

#include "api/query/status_json.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "daemon/cli/commands/command.hpp"
#include "daemon/cli/commands/hints.hpp"

namespace netgist::daemon {
namespace {

constexpr int exit_failure = 1, exit_usage = 2;

std::string option_names(const api::Parameter& parameter) {
  static const std::map<std::string, std::string> letters{
      {"interface", "-i,"}, {"read", "-r,"}, {"config", "-c,"}};
  const auto letter = letters.find(parameter.name);
  return (letter == letters.end() ? "" : letter->second) + api::option_name(parameter.name);
}

std::string option_help(const api::Parameter& parameter) {
  std::string help = parameter.help;
  if (!parameter.choices.empty()) help += " One of " + join(parameter.choices, ", ") + ".";
  if (!parameter.fallback.empty()) help += " Default: " + parameter.fallback + ".";
  return parameter.required ? help + " Required." : help;
}

std::string option_heading(const Command& command, const api::Parameter& parameter) {
  for (const Command::Section& section : command.sections) {
    if (std::ranges::count(section.parameters, parameter.name, &api::Parameter::name) > 0)
      return section.heading;
  }
  return "Options";
}

// Values are taken as text. Arguments checks them, as it does for a route.
void declare(CLI::App& parent, const Command& command) {
  CLI::App& app = *parent.add_subcommand(command.name, command.help);
  app.group(command.heading);
  if (!command.alias.empty()) app.alias(command.alias);
  for (const api::Parameter& parameter : command.parameters) {
    const std::string heading = option_heading(command, parameter);
    if (parameter.type == api::Parameter::Type::flag) {
      app.add_flag(option_names(parameter))
          ->description(parameter.help)
          ->group(heading)
          ->disable_flag_override();
    } else {
      app.add_option(option_names(parameter))
          ->description(option_help(parameter))
          ->group(heading)
          ->type_name(parameter.type == api::Parameter::Type::text ? "TEXT" : "NUMBER")
          ->take_all();
    }
  }
  if (!command.operands.name.empty()) {
    app.add_option(command.operands.name)
        ->description(command.operands.help)
        ->expected(0, -1)
        ->allow_extra_args()
        ->take_all();
  }
  for (const Command& subcommand : command.subcommands) declare(app, subcommand);
  app.require_subcommand(0, 1);
}

// The words in reverse, as CLI11 takes them. `help COMMAND` becomes `COMMAND --help`, and a wrong
// command is refused before the options that were meant for the right one.
std::vector<std::string> words_to_parse(const Command& root, std::vector<std::string> words) {
  if (!words.empty() && words.front() == "help") {
    words.erase(words.begin());
    words.emplace_back("--help");
  }
  std::string usage = "netgist";
  const Command* command = &root;
  for (const std::string& word : words) {
    if (command->subcommands.empty() || word.starts_with('-')) break;
    const Command* subcommand = find_subcommand(*command, word);
    if (subcommand == nullptr) refuse_word(word, *command, usage);
    command = subcommand;
    usage += " " + word;
  }
  return {words.rbegin(), words.rend()};
}

void run(const CLI::App& app, const Command& command, const std::string& usage) {
  for (const std::string& word : app.remaining()) {
    if (word != "--") refuse_word(word, command, usage);
  }
  for (const Command& subcommand : command.subcommands) {
    if (!app.got_subcommand(subcommand.name)) continue;
    // It would be passed over, and `mitigate --dry-run add` would add.
    for (const api::Parameter& parameter : command.parameters) {
      const std::string option = api::option_name(parameter.name);
      if (app.count(option) == 0) continue;
      throw UsageError(fmt::format(
          "{0} is not for `{1}` where it stands; see `{2} {1} --help`, and put options after `{1}`",
          option, subcommand.name, usage));
    }
    return run(*app.get_subcommand(subcommand.name), subcommand, usage + " " + subcommand.name);
  }
  if (!command.run) throw UsageError("a command is needed; see `" + usage + " --help`");

  api::NamedValues given;
  for (const api::Parameter& parameter : command.parameters) {
    for (const std::string& value : app.get_option(api::option_name(parameter.name))->results()) {
      given.emplace_back(parameter.name, value);
    }
  }
  std::vector<std::string> operands;
  if (!command.operands.name.empty()) operands = app.get_option(command.operands.name)->results();
  command.run(
      api::Arguments(command.parameters, std::move(given), api::Arguments::Spelling::option),
      operands);
}

int complain(const std::exception& error, int status) {
  for (const std::string_view line : split(error.what(), '\n')) {
    std::fprintf(stderr, "netgist: %s\n", printable(line).c_str());
  }
  return status;
}

}  // namespace

int run_command_line(const std::vector<Command>& commands, int argc, const char* const* argv) {
  CLI::App app("Monitors traffic from packets and flows: top talkers, usage, and attacks.",
               "netgist");
  try {
    app.allow_extras();  // Refused later, in better words.
    app.set_version_flag("--version", std::string("netgist ").append(api::version()));
    for (const Command& command : commands) declare(app, command);
    app.footer(
        "A query reads the INPUT files, or --data-dir, or else asks a running daemon.\n"
        "`netgist help COMMAND` lists a command's options, and `netgist serve --demo` makes up\n"
        "traffic to try them on.");
    app.require_subcommand(0, 1);
    const Command root{.subcommands = commands};
    app.parse(words_to_parse(root, {argv + std::min(argc, 1), argv + argc}));
    run(app, root, "netgist");
    return 0;
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    return complain(error, exit_usage);
  } catch (const UsageError& error) {
    return complain(error, exit_usage);
  } catch (const std::bad_alloc&) {
    std::fputs("netgist: out of memory\n", stderr);
    return exit_failure;
  } catch (const std::exception& error) {
    return complain(error, exit_failure);
  }
}

}  // namespace netgist::daemon
