#include "daemon/command/settings_flags.hpp"

#include <cerrno>
#include <fstream>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace netgist {
namespace {

constexpr size_t longest_seed_file = 4096;

Seed read_seed_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw UsageError("cannot read the seed file " + path + ": " + error_text(errno));
  std::string content(longest_seed_file + 1, '\0');
  content.resize(file.read(content.data(), static_cast<std::streamsize>(content.size())).gcount());
  // However an editor saved it, the same text is the same seed, here and in --seed.
  if (content.starts_with("\xef\xbb\xbf")) content.erase(0, 3);
  if (trim(content).empty() || content.size() > longest_seed_file) {
    throw UsageError("the seed file " + path + " must hold 1 to " +
                     std::to_string(longest_seed_file) +
                     " bytes; make one with `head -c 32 /dev/urandom | base64`");
  }
  return Seed::from_text(trim(content));
}

}  // namespace

Parameters input_parameters() {
  return {
      Parameter::text("config", "A settings file. Options override it."),
      Parameter::integer("workers", "Threads that count, for each source.", 1, 64),
      Parameter::text("filter", "Read only the packets that this BPF expression accepts."),
      Parameter::text("decap", "Count these tunnels by their inner header: " +
                                   join(tunnel_names, ",") + " or all."),
      Parameter::flag("exports",
                      "Count the flows that a capture's exports describe, not its packets."),
      Parameter::text("columns", "The columns of a flow log, as src=Client,dst=Server."),
      Parameter::choice("date_order", "Whether a flow log's dates begin with the day or the month.",
                        {"dmy", "mdy"}),
      Parameter::text("seed", "Text to make the hash seed of, for trials."),
      Parameter::text("seed_file", "A file with the secret hash seed, which a fleet shares.")};
}

Settings read_settings(const Arguments& arguments) {
  Settings settings =
      arguments.has("config") ? load_settings(arguments.text("config")) : Settings{};
  if (arguments.has("workers")) settings.synopsis.workers = arguments.integer("workers");
  if (arguments.has("seed_file")) settings.synopsis.seed_file = arguments.text("seed_file");
  if (arguments.has("filter")) settings.capture.filter = arguments.text("filter");
  if (arguments.has("decap")) {
    const std::string list = to_string(parse_tunnels(arguments.text("decap")));
    settings.capture.decap.clear();
    for (const std::string_view name : split(list, ',')) {
      if (!name.empty()) settings.capture.decap.emplace_back(name);
    }
  }
  return settings;
}

InputOptions read_input_options(const Arguments& arguments, const Settings& settings) {
  InputOptions options{.filter = settings.capture.filter,
                       .decap = parse_tunnels(join(settings.capture.decap, ",")),
                       .exports = arguments.has("exports"),
                       .export_options = {.allow = settings.flows.allow,
                                          .max_exporters = settings.flows.max_exporters,
                                          .receive_buffer = settings.flows.buffer}};
  for (const ExporterSettings& exporter : settings.flows.exporters) {
    options.export_options.exporters.push_back(
        {exporter.address, exporter.node, exporter.sampling_rate});
  }
  if (arguments.has("columns")) options.log.columns = parse_log_columns(arguments.text("columns"));
  if (arguments.has("date_order"))
    options.log.date_order = parse_date_order(arguments.text("date_order"));
  return options;
}

std::optional<Seed> read_seed(const Arguments& arguments, const Settings& settings) {
  if (arguments.has("seed") && arguments.has("seed_file")) {
    arguments.refuse("seed", "cannot be combined with --seed-file");
  }
  if (arguments.has("seed")) return Seed::from_text(trim(arguments.text("seed")));
  if (settings.synopsis.seed_file.empty()) return std::nullopt;
  return read_seed_file(settings.synopsis.seed_file);
}

}  // namespace netgist
