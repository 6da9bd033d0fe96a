#include "daemon/cli/commands/command.hpp"
#include "daemon/cli/items/items.hpp"

namespace netgist::daemon {

Command items_command() {
  Command items{.name = "items",
                .help = "Frequent items, distinct counts, samples and more, of any lines of text.",
                .heading = "Other data"};
  for (const ItemsAlgorithm& algorithm : items_algorithms()) {
    const Command::Operands one{"FILE", "One item a line; by default, standard input."};
    const Command::Operands two{"FILE", "Two files, with one item a line."};
    items.subcommands.push_back({algorithm.name, algorithm.help, algorithm.parameters,
                                 algorithm.files == 2 ? two : one,
                                 [&algorithm](const api::Arguments& arguments, const auto& files) {
                                   run_items(algorithm, arguments.given(), files);
                                 }});
  }
  return items;
}

}  // namespace netgist::daemon
