#include "daemon/server/feeds.hpp"

#include <set>

#include "capture/demo/demo.hpp"
#include "capture/flow/flow_socket.hpp"
#include "capture/live/interface.hpp"
#include "core/base/error.hpp"
#include "daemon/log/log.hpp"
#include "daemon/pipeline/inputs.hpp"

namespace netgist::daemon {
namespace {

void open_interfaces(const ServeOptions& options, Feeds& feeds) {
  const config::CaptureSettings& capture = options.settings.capture;
  const capture::InterfaceOptions interface {
    capture.filter, config::buffer_of_each(capture), capture.promiscuous, options.input.decap,
        capture.wait_for_interfaces
  };
  std::set<std::string> opened;
  for (const std::string& text : capture.interfaces) {
    const Input input = parse_interface_input(text, options.settings.node);
    if (!opened.insert(input.path).second) {
      throw UsageError("interface " + quote(input.path) + " is named twice, and would count twice");
    }
    for (auto& source : capture::open_shared_interface(input.path, interface, capture.threads)) {
      feeds.push_back(std::make_unique<Feed>(input.node, std::move(source)));
    }
    log_info("capturing on {} as node {}", input.path, input.node);
  }
}

void open_flow_sockets(const ServeOptions& options, History& history, Feeds& feeds) {
  for (const Endpoint& local : options.settings.flows.listen) {
    const std::string state = "templates/" + to_string(local);
    capture::ExportOptions exports = options.input.export_options;
    exports.saved_templates = history.load_state(state).value_or("");
    exports.save_templates = [&history, state](std::string bytes) {
      history.save_state(state, std::move(bytes));
    };
    feeds.push_back(std::make_unique<Feed>(
        options.settings.node, capture::open_flow_socket(local, exports, options.input.decap)));
    log_info("taking flow exports on {}", feeds.back()->status().name);
  }
}

}  // namespace

Feeds open_live_feeds(const ServeOptions& options, History& history) {
  Feeds feeds;
  open_interfaces(options, feeds);
  open_flow_sockets(options, history, feeds);
  if (options.demo) {
    feeds.push_back(std::make_unique<Feed>(options.demo_node, capture::open_demo()));
    log_info("the traffic of node {} is generated, and its attacks are not real",
             options.demo_node);
  }
  return feeds;
}

Feeds open_file_feeds(const ServeOptions& options, HeldFiles* held) {
  Feeds feeds;
  for (const std::string& text : options.files) {
    const Input input = parse_file_input(text, options.settings.node);

    // A wrong file is refused at once, yet a thousand right ones are not all held open.
    if (!reads_once(input.path)) capture::open_input(input.path, options.input);
    Feed::Opener open;
    if (held != nullptr && !reads_once(input.path))
      open = [held, input, how = options.input] { return held->open(input, how); };
    feeds.push_back(std::make_unique<Feed>(input, options.input, std::move(open)));
  }
  return feeds;
}

}  // namespace netgist::daemon
