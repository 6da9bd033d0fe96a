// What a hub remembers of one node's name, to count each of its reports once.
//
// A name belongs to the sender that used it first. Another may take over once that one has been
// silent for a while, as when a router is replaced, or at once if the first had no data directory
// and is gone, as after its restart. A first sender that comes back has the name again.
#pragma once

#include "daemon/fleet/report.hpp"

namespace netgist::daemon {

class SenderState {
 public:
  static constexpr Duration takeover_silence = 10min;

  enum class Verdict : uint8_t { next, after_gap, duplicate, name_taken };

  // `heard` is when the report reached the broker. One that is next or after a gap is booked, and
  // loses the presence whose traffic this hub has not had.
  Verdict admit(Report& report, Time heard);

  bool has_had(const Report& report) const;
  Time reported_to() const { return reported_to_; }
  Time heard() const;

  std::string pack() const;
  static SenderState unpack(std::string_view bytes);

 private:
  struct Claim {
    uint64_t sender = 0;
    bool lasting = false;
    uint64_t number = 0;  // The last one counted.
    Time made;
    Time heard;
    Period traffic;  // From its first piece to its last.
    Time complete_from;

    bool excludes(const Report& report, Time now) const;
  };

  static constexpr size_t max_claims = 16;

  std::vector<Claim> claims_;    // Oldest first.
  uint64_t last_forgotten_ = 0;  // The highest number of the claims that made room.
  Time reported_to_;
};

}  // namespace netgist::daemon
