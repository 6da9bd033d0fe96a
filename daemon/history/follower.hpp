// Whoever passes a history's traffic on, as the fleet's outbox does.
#pragma once

#include <string>

#include "core/detect/anomaly.hpp"
#include "daemon/history/remote_update.hpp"

namespace netgist::daemon {

// While there is one, the local nodes' minutes are copied to tracks of Role::outbox, for it to take
// away. If it sets HistoryState::forwards_as, all nodes' are, to the one track of that name.
// It is called on the history's thread, so what it changes in the HistoryState is stored in
// one transaction with all else.
class HistoryFollower {
 public:
  HistoryFollower() = default;
  HistoryFollower(const HistoryFollower&) = delete;
  HistoryFollower& operator=(const HistoryFollower&) = delete;
  virtual ~HistoryFollower() = default;

  // `name` is as AnomalyLog::name_of gives it.
  virtual void note_anomaly(const std::string& name, AnomalyChange change) = 0;

  // After the history has taken it in.
  virtual void note_update(const RemoteUpdate& update) = 0;

  // Lets an open minute go too, at the next dispatch().
  virtual void hurry() = 0;

  // Between two checkpoints it must take no traffic, since that is not yet to be stored.
  virtual void dispatch(bool with_traffic) = 0;

  // Whether it waits for the next commit, and that this has been made.
  virtual bool awaits_storing() const = 0;
  virtual void note_stored() = 0;
};

}  // namespace netgist::daemon
