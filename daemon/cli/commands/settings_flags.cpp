#include "daemon/cli/commands/settings_flags.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <ctime>
#include <fstream>

#include <unistd.h>

#include "capture/io/zone_database.hpp"
#include "config/types.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace netgist::daemon {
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

// Whether this machine's clock is ever set to anything but UTC.
bool has_local_clock() {
  constexpr std::time_t half_year = std::time_t{182} * 86'400;
  const std::time_t now = std::time(nullptr);
  return std::ranges::any_of(std::array{now, now - half_year}, [](std::time_t time) {
    std::tm local{};
    return localtime_r(&time, &local) != nullptr && local.tm_gmtoff != 0;
  });
}

}  // namespace

api::Parameters input_parameters() {
  return {
      api::Parameter::text("config", "A settings file. Options override it."),
      api::Parameter::text(
          "networks", "Your own prefixes, with commas between; overrides networks.local.",
          "prefixes with commas between them, such as 192.0.2.0/24,2001:db8::/32",
          [](std::string_view text) {
            return std::ranges::all_of(split(text, ','), [](std::string_view item) {
              return parse_prefix(item).has_value();
            });
          })
          .repeated(),
      api::Parameter::text("database", "A MaxMind DB or IPFire file with AS and country.")
          .repeated(),
      api::Parameter::integer("workers", "Threads that count, for each source.", 1, 64),
      api::Parameter::text("filter", "Read only the packets that this BPF expression accepts."),
      api::Parameter::text("decap", "Count these tunnels by their inner header: " +
                                        join(capture::tunnel_names, ",") + " or all."),
      api::Parameter::flag("exports",
                           "Read a capture of NetFlow, IPFIX or sFlow, and count the flows in it."),
      api::Parameter::choice(
          "nat", "Count a translated flow as the device first saw it, or under its inside address.",
          {"seen", "inside"}),
      api::Parameter::text("columns",
                           "Name the columns of a flow log, as in src=Client,dst=Server."),
      api::Parameter::choice(
          "date_order", "Whether a flow log's dates begin with the day, the month or the year.",
          {"dmy", "mdy", "ymd"}),
      api::Parameter::text("tz", "The zone of times that name none, such as Europe/Berlin."),
      api::Parameter::text("seed",
                           "Derive the hash seed from this text, to make a trial repeatable."),
      api::Parameter::text("seed_file", "A file with the secret hash seed, which a fleet shares.")};
}

config::Settings read_settings(const api::Arguments& arguments, config::Settings settings) {
  if (arguments.has("config")) settings = config::load_settings(arguments.text("config"));
  if (arguments.has("workers")) settings.synopsis.workers = arguments.integer("workers");
  if (arguments.has("seed_file")) settings.synopsis.seed_file = arguments.text("seed_file");
  if (arguments.has("database")) settings.networks.databases = arguments.all("database");
  if (arguments.has("networks")) settings.networks.local.clear();
  for (const std::string& list : arguments.all("networks")) {
    for (const std::string_view item : split(list, ','))
      settings.networks.local.push_back(*parse_prefix(item));
  }
  if (arguments.has("filter")) settings.capture.filter = arguments.text("filter");
  if (arguments.has("nat")) settings.flows.nat = arguments.text("nat");
  if (arguments.has("decap")) {
    const std::string list = to_string(capture::parse_tunnels(arguments.text("decap")));
    settings.capture.decap.clear();
    for (const std::string_view name : split(list, ',')) {
      if (!name.empty()) settings.capture.decap.emplace_back(name);
    }
  }
  return settings;
}

capture::InputOptions read_input_options(const api::Arguments& arguments,
                                         const config::Settings& settings) {
  capture::InputOptions options{.filter = settings.capture.filter,
                                .decap = capture::parse_tunnels(join(settings.capture.decap, ",")),
                                .exports = arguments.has("exports"),
                                .export_options = {.allow = settings.flows.allow,
                                                   .max_exporters = settings.flows.max_exporters,
                                                   .receive_buffer = settings.flows.buffer,
                                                   .nat_inside = settings.flows.nat == "inside"}};
  options.export_options.template_lifetime = settings.flows.template_lifetime;
  options.export_options.connection_memory = settings.flows.connection_memory;
  for (const config::ExporterSettings& exporter : settings.flows.exporters) {
    options.export_options.exporters.push_back(
        {exporter.address, exporter.node, exporter.sampling_rate,
         static_cast<capture::CounterReading>(exporter.counters),
         static_cast<capture::OutCounterReading>(exporter.out_counters),
         static_cast<capture::CountedSide>(exporter.metered)});
  }
  if (arguments.has("columns"))
    options.log.columns = capture::parse_log_columns(arguments.text("columns"));
  if (arguments.has("date_order"))
    options.log.date_order = capture::parse_date_order(arguments.text("date_order"));
  if (arguments.has("tz") || settings.timezone != config::Settings().timezone) {
    options.log.zone =
        load_time_zone(arguments.has("tz") ? arguments.text("tz") : settings.timezone);
  }
  options.log.utc_is_doubtful = has_local_clock();
  return options;
}

api::Parameter node_parameter(std::string help) {
  return api::Parameter::text("node", std::move(help),
                              "1 to 64 letters, digits, dots, underscores and hyphens",
                              config::is_node_name);
}

std::string host_name() {
  std::array<char, 65> name{};
  gethostname(name.data(), name.size() - 1);
  return config::is_node_name(name.data()) ? name.data() : "local";
}

std::optional<Seed> read_seed(const api::Arguments& arguments, const config::Settings& settings) {
  if (arguments.has("seed") && arguments.has("seed_file")) {
    arguments.refuse("seed", "cannot be combined with --seed-file");
  }
  if (arguments.has("seed")) return Seed::from_text(trim(arguments.text("seed")));
  if (settings.synopsis.seed_file.empty()) return std::nullopt;
  return read_seed_file(settings.synopsis.seed_file);
}

std::optional<std::string> lack_for_forwarding(const config::Settings& settings) {
  if (settings.fleet.forward.empty()) return std::nullopt;
  if (settings.fleet.hub.empty())
    return "only a hub can forward; give --hub too, or on a node use --publish";
  if (settings.history.data_dir.empty()) {
    return "a hub that forwards needs --data-dir, or it would send its whole stream again after "
           "each restart";
  }
  return std::nullopt;
}

}  // namespace netgist::daemon
