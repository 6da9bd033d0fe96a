#include <cerrno>
#include <filesystem>

#include <unistd.h>

#include "api/render/table.hpp"
#include "capture/file/frame_filter.hpp"
#include "core/base/error.hpp"
#include "daemon/alert/receiver.hpp"
#include "daemon/cli/commands/command.hpp"
#include "daemon/cli/commands/output.hpp"
#include "daemon/cli/commands/settings_flags.hpp"
#include "daemon/networks/networks.hpp"
#include "daemon/pipeline/inputs.hpp"
#include "daemon/server/http_options.hpp"

namespace netgist::daemon {
namespace {

config::Settings settings_to_check(const std::vector<std::string>& files) {
  if (files.size() > 1) throw UsageError("check-config checks one file at a time");
  if (!files.empty()) return config::load_settings(files.front());
  std::error_code ignored;
  return std::filesystem::exists(system_settings_file, ignored)
             ? config::load_settings(system_settings_file)
             : config::Settings{};
}

// Takes the steps of a daemon's start that may refuse a setting, but opens no socket or store.
void refuse_what_serve_would(const api::Arguments& arguments, const config::Settings& settings) {
  const api::Access access = http_options(settings.http).access;
  read_seed(arguments, settings);
  receivers_of(settings.alerts);
  const Networks networks(settings);
  for (const std::string& warning : networks.warnings()) print_warning(warning);
  for (const std::string& warning : access_warnings(access, *networks.lookups()))
    print_warning(warning);
  const capture::FrameFilter filter(settings.capture.filter);
  for (const std::string& text : settings.capture.interfaces) parse_interface_input(text, "");
}

// A daemon starts without these files, and would miss them only at its first alert.
void warn_of_missing_alert_files(const config::AlertsSettings& alerts) {
  const auto check = [](const std::string& key, const std::string& path, int use) {
    if (access(path.c_str(), use) == 0) return;
    const std::string why = error_text(errno);
    print_warning(key + ": cannot use " + quote(path) + ": " + why);
  };
  if (!alerts.ca_file.empty()) check("alerts.ca_file", alerts.ca_file, R_OK);
  if (!alerts.command.empty() && alerts.command.front().starts_with('/'))
    check("alerts.command", alerts.command.front(), X_OK);
}

void check_config(const api::Arguments& arguments, const std::vector<std::string>& files) {
  const config::Settings settings = settings_to_check(files);
  refuse_what_serve_would(arguments, settings);
  warn_of_missing_alert_files(settings.alerts);
  // Options of `serve` may yet supply it.
  if (const auto lack = lack_for_forwarding(settings)) print_warning("fleet.forward: " + *lack);
  print(arguments.has("commented") ? config::format_commented_settings(settings)
                                   : config::format_settings(settings));
}

}  // namespace

Command check_config_command() {
  return {"check-config",
          "Check a settings file, and print the settings in effect.",
          {api::Parameter::flag("commented", "Explain each setting.")},
          {"FILE", std::string("By default ") + system_settings_file + ", if it exists."},
          check_config};
}

}  // namespace netgist::daemon
