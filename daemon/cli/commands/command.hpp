// The subcommands of netgist, as data. Only command_line.cpp knows how they are parsed.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "api/query/parameter.hpp"

namespace netgist::daemon {

struct Command {
  struct Operands {
    std::string name;  // Empty if there are none.
    std::string help;
  };

  // Parameters that --help lists under a heading of their own.
  struct Section {
    std::string heading;
    std::vector<api::Parameter> parameters;
  };

  std::string name;
  std::string help;
  std::vector<api::Parameter> parameters;
  Operands operands;
  // Throws UsageError, also for the wrong number of operands, or Failure. Empty for a command that
  // only groups others.
  std::function<void(const api::Arguments&, const std::vector<std::string>& operands)> run;
  std::string alias;
  std::vector<Command> subcommands;
  std::vector<Section> sections;        // A parameter goes under the first that has its name.
  std::string heading = "Subcommands";  // Of the command itself, in its parent's --help.
};

Command serve_command();
Command report_command();
std::vector<Command> query_commands();
Command check_config_command();
Command items_command();
Command import_command();
Command repair_command();
Command mitigate_command();

// Runs the command that the arguments name, and returns the exit status: 0 if it answered, 1 if
// the input or the system failed, 2 for wrong usage or settings.
int run_command_line(const std::vector<Command>& commands, int argc, const char* const* argv);

}  // namespace netgist::daemon
