#include "daemon/cli/commands/query_target.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>

#include <nlohmann/json.hpp>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "daemon/cli/commands/settings_flags.hpp"
#include "daemon/cli/files/file_dataset.hpp"
#include "daemon/dataset/history_dataset.hpp"
#include "daemon/dataset/parts.hpp"
#include "daemon/net/http_client.hpp"
#include "daemon/pipeline/sizing.hpp"
#include "daemon/server/http_options.hpp"

namespace netgist::daemon {
namespace {

QueryTarget ask_files(const api::Arguments& arguments, const std::vector<std::string>& inputs,
                      Asking asking) {
  const config::Settings settings = read_settings(arguments);
  auto networks = std::make_shared<Networks>(settings);
  capture::InputOptions options = read_input_options(arguments, settings);
  options.export_options.name_interface = networks->name_taker();
  auto files = std::make_shared<FileSet>(
      inputs, std::move(options), asking == Asking::twice || asking == Asking::about_one_scope);
  networks->seek_names_with([files] { files->statuses(); });
  auto dataset = std::make_shared<FileDataset>(std::move(files), settings, networks,
                                               read_seed(arguments, settings).value_or(Seed{}));
  if (asking == Asking::about_everything) dataset->summarize_everything();
  if (asking == Asking::about_one_scope) dataset->remember_each_scope();
  return [dataset](const api::Query& query, const api::Arguments& asked) {
    return api::answer_query(query, asked, *dataset);
  };
}

QueryTarget ask_store(const api::Arguments& arguments) {
  config::Settings settings = read_settings(arguments);
  settings.history.data_dir = arguments.text("data_dir");
  auto history = std::make_shared<History>(HistoryOptions{
      .settings = settings.history, .shape = shape_of(settings.synopsis), .read_only = true});
  auto networks = std::make_shared<Networks>(settings);
  networks->recall(remembered_networks(*history));
  attach_parts(*history, settings, networks);
  return [history, networks](const api::Query& query, const api::Arguments& asked) {
    HistoryDataset dataset(*history, networks);
    return api::answer_query(query, asked, dataset);
  };
}

api::Json fetch_answer(HttpCall call, const api::Query& query, const api::Arguments& asked) {
  const std::string origin = url_origin(call.url);
  call.url += "/api/v1/" + query.name;
  char separator = '?';
  for (const api::Parameter& parameter : query.parameters) {
    if (!asked.has(parameter.name)) continue;
    call.url += std::exchange(separator, '&') + parameter.name + '=' +
                url_encode(asked.text(parameter.name));
  }
  HttpReply reply;
  try {
    reply = http_fetch(call);
  } catch (const Failure& error) {
    const std::string why = error.what();
    throw Failure(why + (why.find("certificate") != why.npos
                             ? " (see --ca-file)"
                             : "; start `netgist serve`, or name files or --data-dir"));
  }
  api::Json body = api::parse_answer(reply.body);
  if (reply.ok() && body.is_object() && body.contains("nodes")) return body;
  if (!body.is_object() || !body["detail"].is_string()) {
    throw Failure(origin + " answered with status " + std::to_string(reply.status) +
                  ", and not as netgist does");
  }
  const std::string detail = body["detail"];
  if (reply.status == 400) throw UsageError(detail);
  throw Failure(origin + ": " + detail + (reply.status == 401 ? " (see --token-file)" : ""));
}

// Nothing for the local daemon. That of a settings file goes before the environment's.
std::optional<std::string> named_server(const api::Arguments& arguments) {
  if (arguments.has("server")) return arguments.text("server");
  const char* from_environment = std::getenv("NETGIST_SERVER");
  if (from_environment == nullptr || *from_environment == '\0' || arguments.has("config"))
    return std::nullopt;
  return from_environment;
}

// Users of nfdump and tcpdump put a filter where netgist expects a file.
void refuse_filter_expression(const std::string& input) {
  constexpr auto first_words = std::to_array<std::string_view>(
      {"src", "dst", "host", "ip", "net", "port", "proto", "tcp", "udp", "icmp", "not"});
  std::error_code ignored;
  if (std::ranges::count(first_words, input.substr(0, input.find(' '))) == 0 ||
      std::filesystem::exists(input, ignored)) {
    return;
  }
  throw Failure("cannot read " + quote(input) +
                ": no such file; to filter, use options such as --host, --src-port and --proto");
}

QueryTarget ask_daemon(const api::Arguments& arguments) {
  const HttpCall call = daemon_call(arguments, read_settings(arguments).http);
  return [call](const api::Query& query, const api::Arguments& asked) {
    return fetch_answer(call, query, asked);
  };
}

}  // namespace

HttpCall daemon_call(const api::Arguments& arguments, const config::HttpSettings& http) {
  Endpoint local = http.listen;
  if (local.address == Address{} || local.address == Address::v4(0))
    local.address = config::HttpSettings().listen.address;
  const std::optional<std::string> server = named_server(arguments);
  HttpCall call{.url = server.value_or(to_string(local)), .time_limit = 5min};
  // The local daemon's certificate is known, and is seldom for the address that it listens on.
  call.any_name = !server;
  if (!server) call.ca_file = http.cert_file;
  if (arguments.has("ca_file")) call.ca_file = arguments.text("ca_file");
  if (call.url.find("://") == std::string::npos)
    call.url.insert(0, call.ca_file.empty() ? "http://" : "https://");
  if (arguments.has("ca_file") && to_lower(call.url).starts_with("http://"))
    arguments.refuse("ca_file", "applies only to a --server that begins with https://");
  while (call.url.ends_with('/')) call.url.pop_back();

  const std::string token_file =
      arguments.has("token_file") ? arguments.text("token_file") : http.token_file;
  const char* from_environment = std::getenv("NETGIST_TOKEN");
  if (!token_file.empty()) {
    call.headers.emplace_back("Authorization", "Bearer " + read_token_file(token_file));
  } else if (from_environment != nullptr) {
    call.headers.emplace_back("Authorization", std::string("Bearer ") + from_environment);
  }
  return call;
}

api::Parameters daemon_call_parameters() {
  return {
      api::Parameter::text("token_file", "A file with that daemon's token; or set NETGIST_TOKEN."),
      api::Parameter::text("ca_file",
                           "The certificates to trust for that daemon, in place of the system's.")};
}

api::Parameters query_target_parameters() {
  return api::Parameters{
             api::Parameter::text(
                 "data_dir",
                 "Ask the history in this directory, whether or not a daemon runs on it."),
             api::Parameter::text(
                 "server",
                 "Ask the daemon at this URL, or set NETGIST_SERVER. By default, the local one.")} +
         daemon_call_parameters() + input_parameters();
}

QueryTarget open_query_target(const api::Arguments& arguments,
                              const std::vector<std::string>& inputs, Asking asking) {
  for (const std::string& input : inputs) refuse_filter_expression(input);
  if (int{!inputs.empty()} + int{arguments.has("data_dir")} + int{arguments.has("server")} > 1) {
    throw UsageError("name only one of input files, --data-dir and --server");
  }
  if (!inputs.empty()) return ask_files(arguments, inputs, asking);
  for (const api::Parameter& parameter : input_parameters()) {
    if (parameter.name == "config" || parameter.name == "tz" || !arguments.has(parameter.name))
      continue;
    if (parameter.name != "networks" && parameter.name != "database")
      arguments.refuse(parameter.name, "applies only to input files");
    if (!arguments.has("data_dir"))
      arguments.refuse(parameter.name, "applies only to input files and --data-dir");
  }
  return arguments.has("data_dir") ? ask_store(arguments) : ask_daemon(arguments);
}

}  // namespace netgist::daemon
