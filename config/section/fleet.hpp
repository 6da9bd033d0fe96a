// [fleet]: summaries to and from NATS JetStream.
#pragma once

#include "config/section/section.hpp"

namespace netgist::config {

struct FleetSettings {
  std::string publish;
  std::string hub;
  std::string stream = "netgist";
  int replicas = 0;  // 0: three in a cluster, else one.
  Duration keep = 7 * 24h;
  std::string user;
  std::string password;
  std::string token;
  std::string credentials_file;
  std::string ca_file;
  std::string cert_file;
  std::string key_file;
  std::string forward;
  std::string forward_stream = "netgist";
};

void declare_keys(setting::Table& table, FleetSettings& fleet);

}  // namespace netgist::config
