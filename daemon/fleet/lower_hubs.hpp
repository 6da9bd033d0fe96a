// What a hub remembers of the hubs that forward to it, so that no traffic reaches it twice.
//
// Merged traffic cannot be taken apart again. So a report is refused whole if any of it may have
// been counted: it has come round in a loop, or its part of a lower stream was forwarded before.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "daemon/fleet/report.hpp"

namespace netgist::daemon {

// Reports must have a lineage, and must not be duplicates.
class LowerHubs {
 public:
  static constexpr size_t most_streams = 1024;

  // For so long after its last report, a stream or a hub counts as being below.
  static constexpr Duration memory = 10min;

  // Why the report must not be counted, if that is so.
  std::optional<std::string> objection_to(const Report& report);
  void book(const Report& report, Time heard);

  bool has_below(uint64_t id, Time now) const;

  std::string pack() const;
  static LowerHubs unpack(std::string_view bytes);

 private:
  // Who forwards a stream, and how far it has come.
  struct Forwarder {
    std::string node;
    uint64_t sender = 0;
    uint64_t number = 0;
    uint64_t first = 0;
    uint64_t last = 0;
    Time heard;
    bool rewound = false;  // Its store was set back, so it reads again what it has forwarded.

    void transfer(auto& archive) {
      archive.tagged(Tagged{1, node}, Tagged{2, sender}, Tagged{3, number}, Tagged{4, first},
                     Tagged{5, last}, Tagged{6, heard}, Tagged{7, rewound});
    }
  };

  std::map<uint64_t, Forwarder> forwarders_;  // By stream.
  std::map<uint64_t, Time> below_;            // When each was last in a lineage.
};

}  // namespace netgist::daemon
