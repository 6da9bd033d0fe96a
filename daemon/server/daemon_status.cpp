#include "daemon/server/daemon_status.hpp"

#include <nlohmann/json.hpp>

namespace netgist::daemon {

void add_alerts(api::Json& status, const std::vector<ReceiverStatus>& receivers) {
  api::Json& list = status["alerts"] = api::Json::array();
  for (const ReceiverStatus& receiver : receivers) {
    list.push_back({{"name", receiver.name},
                    {"kind", name_of(receiver.kind)},
                    {"sent", receiver.sent},
                    {"failed", receiver.failed},
                    {"dropped", receiver.dropped},
                    {"queued", receiver.queued}});
    if (!receiver.problem.empty()) list.back()["problem"] = receiver.problem;
  }
}

void add_publisher(api::Json& status, const PublisherStatus& publisher) {
  api::Json& json = status["publisher"] = {{"server", publisher.server},
                                           {"connected", publisher.connected},
                                           {"reports", publisher.reports},
                                           {"bytes", publisher.bytes},
                                           {"backlog_reports", publisher.backlog.reports},
                                           {"backlog_bytes", publisher.backlog.bytes}};
  if (!publisher.forwards_as.empty()) json["forwards_as"] = publisher.forwards_as;
  if (!publisher.problem.empty()) json["problem"] = publisher.problem;
}

void add_fleet(api::Json& status, const HubStatus& hub) {
  api::Json nodes = api::Json::array(), refusals = api::Json::array();
  for (const FleetNodeStatus& node : hub.nodes) {
    nodes.push_back({{"node", node.node},
                     {"reported_to", format_time(node.reported_to)},
                     {"heard", format_time(node.heard)},
                     {"lag_seconds", node.lag / 1s}});
  }
  for (const Refusal& refusal : hub.refusals) {
    refusals.push_back({{"node", refusal.node},
                        {"reason", refusal.reason},
                        {"reports", refusal.reports},
                        {"last", format_time(refusal.last)}});
  }
  status["fleet"] = {{"nodes", std::move(nodes)},
                     {"refusals", std::move(refusals)},
                     {"backlog", hub.backlog},
                     {"duplicates", hub.duplicates},
                     {"gaps", hub.gaps}};
}

}  // namespace netgist::daemon
