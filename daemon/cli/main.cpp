#include "daemon/cli/commands/command.hpp"

int main(int argc, char** argv) {
  using namespace netgist::daemon;
  std::vector<Command> commands{serve_command(), mitigate_command(), import_command(),
                                repair_command(), check_config_command()};
  for (Command& command : commands) command.heading = "Running netgist";
  commands.push_back(report_command());
  for (Command& query : query_commands()) commands.push_back(std::move(query));
  commands.push_back(items_command());
  return run_command_line(commands, argc, argv);
}
