// What history takes in of a node that another daemon counts.
#pragma once

#include "core/base/loss.hpp"
#include "core/detect/anomaly.hpp"
#include "core/timeline/presence.hpp"
#include "daemon/history/loss_log.hpp"
#include "daemon/store/entry.hpp"

namespace netgist::daemon {

struct RemoteUpdate {
  std::string node;
  Time made;  // By the node's clock.
  Presence presence;
  std::vector<Anomaly> anomalies;
  std::optional<Piece> piece;
  std::shared_ptr<const EncodedSummary> encoded;
  std::map<uint16_t, std::string> shares;  // By the tag of their HistoryPart.
  Losses losses;
  std::optional<Absences> absences;
  bool after_gap = false;  // Reports before it are missing.

  // Where it was read, and the streams and hubs that it had passed before.
  uint64_t stream = 0;
  uint64_t sequence = 0;
  std::vector<uint64_t> passed;
};

}  // namespace netgist::daemon
