// The commands that write a data directory and exit: import and repair.
#include <csignal>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "daemon/cli/commands/command.hpp"
#include "daemon/cli/commands/output.hpp"
#include "daemon/cli/commands/settings_flags.hpp"
#include "daemon/dataset/parts.hpp"
#include "daemon/history/repair.hpp"
#include "daemon/import/handover.hpp"
#include "daemon/import/stored_settings.hpp"
#include "daemon/log/logging.hpp"
#include "daemon/pipeline/sizing.hpp"
#include "daemon/store/store.hpp"

namespace netgist::daemon {
namespace {

// A daemon takes an import within a second, unless it is reading files already.
constexpr Duration import_wait_told = 3s, longest_import_wait = 1h;

config::Settings read_store_settings(const api::Arguments& arguments,
                                     config::Settings unless_given) {
  config::Settings settings = read_settings(arguments, std::move(unless_given));
  if (arguments.has("data_dir")) settings.history.data_dir = arguments.text("data_dir");
  if (settings.history.data_dir.empty()) throw UsageError("name the store with --data-dir");
  return settings;
}

void log_only_warnings() { set_up_logging({.level = config::LogLevel::warning}); }

class ImportRun {
 public:
  ImportRun(const api::Arguments& arguments, const std::vector<std::string>& inputs)
      : arguments_(arguments),
        settings_(read_store_settings(arguments, {})),
        directory_(settings_.history.data_dir) {
    if (inputs.empty()) throw UsageError("name the files to import");
    files_ = check_import_files(inputs, read_input_options(arguments, settings_));
  }

  // Writes the store itself, or else waits for whoever does to take the files or to end.
  void run() {
    const auto began = std::chrono::steady_clock::now();
    std::optional<ImportOffer> offer;
    for (bool told = false;;) {
      if (!Store::has_writer(directory_)) {
        offer.reset();
        if (try_storing()) return;
      }
      if (!offer) offer.emplace(directory_);
      if (auto link = offer->accept(capture::read_deadline())) {
        offer.reset();
        return hand_over(Handover(std::move(*link)));
      }
      const Duration waited = std::chrono::steady_clock::now() - began;
      const std::string holder = "the netgist that writes " + printable(directory_);
      if (waited > longest_import_wait)
        throw Failure(holder + " has not taken the import in an hour");
      if (waited > import_wait_told && !std::exchange(told, true))
        print_warning("waiting for " + holder +
                      ", which is busy with other files or of an older version");
    }
  }

  void report() const {
    std::vector<std::string> problems;
    for (const ImportedFile& file : files_) {
      for (const std::string& warning : file.warnings) print_warning(warning);
      if (!file.problem.empty()) problems.push_back(file.problem);
      if (file.records == 0) continue;
      print(printable(file.name) + ": " + format_count(file.records) + " records of " +
            join(file.nodes, ", ") + ", from " + format_time(round_down(file.period.from, 1s)) +
            " to " + format_time(round_up(file.period.to, 1s)) + "\n");
      const auto keeps_its_start = [&](const std::string& node) {
        return first_days_.contains(node) && first_days_.at(node) <= file.period.from;
      };
      if (std::ranges::none_of(file.nodes, keeps_its_start)) {
        print_warning("the oldest traffic of " + file.name +
                      " is not kept: it is beyond history.keep_days or history.max_size");
      }
    }
    if (!problems.empty()) throw Failure(join(problems, "\n"));
  }

 private:
  void recall_settings() {
    const config::Settings stored = stored_settings(directory_);
    settings_ = read_store_settings(arguments_, stored);
    keep_stored_retention(settings_, stored);
  }

  void name_nodes(const std::string& otherwise) {
    if (arguments_.has("node")) settings_.node = arguments_.text("node");
    if (settings_.node.empty()) settings_.node = otherwise;
    for (ImportedFile& file : files_) {
      if (file.input.node.empty()) file.input.node = settings_.node;
    }
  }

  ImportSource open_source(States held, TakeName take_name) {
    capture::InputOptions options = read_input_options(arguments_, settings_);
    options.export_options.name_interface = std::move(take_name);
    return {files_, std::move(options), std::move(held), arguments_.has("again")};
  }

  // False if another process has taken the directory meanwhile.
  bool try_storing() {
    std::shared_ptr<Networks> networks;
    std::unique_ptr<History> history;
    try {
      open_store_repairing(directory_, [&] {
        recall_settings();
        networks = std::make_shared<Networks>(settings_);
        auto opened =
            std::make_unique<History>(HistoryOptions{.settings = settings_.history,
                                                     .shape = shape_of(settings_.synopsis),
                                                     .seed = read_seed(arguments_, settings_),
                                                     .in_bulk = true});
        networks->recall(remembered_networks(*opened));
        attach_parts(*opened, settings_, networks);
        history = std::move(opened);
      });
    } catch (const StoreInUse&) {
      return false;
    }
    if (arguments_.has("config")) remember_settings(*history, settings_);
    remember_networks(*history, *networks);
    name_nodes(host_name());
    ImportSource source = open_source(held_file_states(*history), networks->name_taker());
    import_into(*history, source, settings_,
                {HistorySink::Clock::files, [networks] { return networks->lookups(); }});
    remember_networks(*history, *networks);
    if (!history->close()) throw Failure(history->status().problem);
    first_days_ = history->first_days();
    return true;
  }

  void hand_over(Handover daemon) {
    try {
      recall_settings();
    } catch (const DamagedStore& error) {
      print_warning(std::string("the store's settings cannot be read: ") + error.cause());
    }
    name_nodes(daemon.node());
    ImportSource source = open_source(daemon.take_held_files(), daemon.name_taker());
    first_days_ = daemon.send(source);
  }

  const api::Arguments& arguments_;
  config::Settings settings_;
  const std::string directory_;
  std::vector<ImportedFile> files_;
  std::map<std::string, Time> first_days_;  // Of the history, afterwards.
};

void import_files(const api::Arguments& arguments, const std::vector<std::string>& inputs) {
  log_only_warnings();
  std::signal(SIGXFSZ, SIG_IGN);  // The write then fails, as on a full disk.
  ImportRun import(arguments, inputs);
  import.run();
  import.report();
}

void repair(const api::Arguments& arguments, const std::vector<std::string>& /*operands*/) {
  log_only_warnings();
  const config::Settings file = arguments.has("config")
                                    ? config::load_settings(arguments.text("config"))
                                    : config::Settings{};
  const std::string directory =
      arguments.has("data_dir") ? arguments.text("data_dir") : file.history.data_dir;
  if (directory.empty()) throw UsageError("name the store with --data-dir");

  const RepairResult result = repair_store(directory);
  const std::string summaries = format_count(result.summaries) + " summaries";
  if (result.original.empty())
    return print("Nothing is wrong with the store and its " + summaries + ".\n");
  print("Saved " + summaries + "; " + format_count(result.damaged_summaries) +
        " more were damaged.\n");
  if (result.losses.empty()) print("No traffic is known to be missing.\n");
  for (const std::string& sentence : describe_losses(result.losses))
    print(printable(sentence) + "\n");
  print("The damaged store is kept as " + printable(result.original) + ".\n");
}

}  // namespace

Command import_command() {
  const api::Parameters own{
      api::Parameter::text("data_dir", "The store. A daemon may be running on it."),
      node_parameter("The node of inputs that name none; by default that of the store's daemon."),
      api::Parameter::flag("again", "Count a file even if the store already holds it.")};
  return {"import",
          "Add captures and flow logs to a store, each only once.",
          own + input_parameters(),
          {"INPUT", "PATH or NODE=PATH; - is standard input."},
          import_files};
}

Command repair_command() {
  return {
      .name = "repair",
      .help = "Check a store, and save what can be read of a damaged one.",
      .parameters = {api::Parameter::text("data_dir", "The store. No daemon may be running on it."),
                     api::Parameter::text("config", "A settings file that names the store.")},
      .run = repair};
}

}  // namespace netgist::daemon
