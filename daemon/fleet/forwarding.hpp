// What an Outbox must know beside its tracks when it sends a hub's traffic as that of one node:
// when a minute has been gathered, what the hub itself lacks, and where the traffic has been.
//
// For the history's thread. Its note is stored with the traffic that it speaks of.
#pragma once

#include <map>
#include <optional>

#include "daemon/fleet/lineage.hpp"
#include "daemon/history/history_state.hpp"
#include "daemon/history/remote_update.hpp"

namespace netgist::daemon {

class Forwarding {
 public:
  // How long a minute waits for the nodes that reported the one before.
  static constexpr Duration patience = 45s;

  // Whether what waits to be published was queued under another arrangement than the present one.
  // It must not go then: it would reach the wrong stream, or one that has had it.
  static bool is_backlog_stale(const HistoryState& state);

  // With `anew`, it goes on from the end of the traffic that is held.
  Forwarding(HistoryState& state, bool anew);
  static void end(HistoryState& state);

  void note_update(const RemoteUpdate& update);
  void note_shares_sent() { shares_since_.reset(); }
  void note_nothing_waits();

  // The end of the last minute that no node is awaited for.
  Time gathered_to() const;
  bool is_gathered(const Pieces& cell, Time gathered_to) const;

  // Shares go with the next minute, and alone if none follows.
  bool are_shares_overdue() const;

  // What to tell the hub above, which has all traffic before `sent_to` that is not waiting.
  struct Completeness {
    Presence presence;
    Absences absences;

    bool operator==(const Completeness&) const = default;
  };
  Completeness completeness(Time sent_to);

  const Lineage& lineage() const { return note_.lineage; }

 private:
  struct Note {
    Time since;    // No earlier traffic was forwarded, unless it came late.
    Time told_to;  // The end of the presence that was last reported.
    Lineage lineage;

    void transfer(auto& archive) {
      archive.tagged(Tagged{1, since}, Tagged{2, told_to}, Tagged{3, lineage});
    }
  };

  Time now() const { return state_.index.now.value_or(earliest_time); }
  void save();

  HistoryState& state_;
  Note note_;
  std::map<Time, Period> arrivals_;  // Of the first and the last piece of a cell that is filling.
  std::optional<Time> shares_since_ = earliest_time;  // An earlier run may have left some.
};

}  // namespace netgist::daemon
