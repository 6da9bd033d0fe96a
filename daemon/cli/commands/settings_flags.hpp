// The options that say how input is read and counted, for `serve` and for queries on files.
#pragma once

#include "api/query/common_parameters.hpp"
#include "capture/input.hpp"
#include "config/settings.hpp"

namespace netgist::daemon {

inline constexpr const char* system_settings_file = "/etc/netgist/netgist.toml";

// --config, --workers, --filter, --decap, --exports, --columns, --date-order, --seed, --seed-file.
api::Parameters input_parameters();

// --node, and what it is if nothing says otherwise.
api::Parameter node_parameter(std::string help);
std::string host_name();

// The file that --config names, or else `settings`, with those options laid over it.
config::Settings read_settings(const api::Arguments& arguments, config::Settings settings = {});

capture::InputOptions read_input_options(const api::Arguments& arguments,
                                         const config::Settings& settings);

// From --seed or the seed file, if there is either. Throws UsageError.
std::optional<Seed> read_seed(const api::Arguments& arguments, const config::Settings& settings);

// What a daemon needs for fleet.forward, and these settings do not give it.
std::optional<std::string> lack_for_forwarding(const config::Settings& settings);

}  // namespace netgist::daemon
