// What a node tells the fleet in one message: a piece of its traffic, anomalies, or only that it
// is there. docs/formats.md gives the layout.
#pragma once

#include <memory>

#include "core/base/loss.hpp"
#include "core/detect/anomaly.hpp"
#include "core/timeline/presence.hpp"
#include "daemon/fleet/lineage.hpp"
#include "daemon/history/loss_log.hpp"
#include "daemon/store/encoded_summary.hpp"

namespace netgist::daemon {

inline constexpr uint8_t report_format_version = 2;

struct Report {
  std::string node;
  uint64_t sender = 0;   // Drawn at random with the sender's store.
  bool lasting = false;  // False if the sender has no data directory, and so a new number each run.
  uint64_t number = 0;   // Rises with each report of the sender.
  uint64_t previous = 0;  // Of the node's report before this one; 0 if there was none.
  Time started;           // The sender's process, by its system clock,
  Time made;              // and this report.
  uint32_t seed = 0;      // The fingerprint.
  Presence presence;      // As far as its traffic has been reported.
  std::vector<Anomaly> anomalies;
  std::optional<Piece> piece;  // A minute, or coarser if a backlog had to shrink.
  std::shared_ptr<const EncodedSummary> encoded;
  std::map<uint16_t, std::string> shares;  // Of the archive and the ledger, by their tags.
  Losses losses;                           // Of the node, since its last report.

  // Only from a hub that forwards. Its presence comes with its absences, in reports of their own.
  std::optional<Lineage> lineage;
  std::optional<Absences> absences;
};

std::string pack_report(const Report& report);

// Of this or any earlier version. Throws Failure, naming the cause, for a later version or damage.
Report unpack_report(std::string_view bytes);

}  // namespace netgist::daemon
