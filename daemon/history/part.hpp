// Something that history keeps beside its summaries, in tables of its own: the flow archive, or
// the ledger. It is stored in the same transactions as they are, so after a crash all agree.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "capture/batch.hpp"
#include "core/schema/lookups.hpp"
#include "daemon/store/sqlite.hpp"

namespace netgist::daemon {

// Gathers the traffic of one pipeline for a part. What it has gathered can be queried at once, but
// must not be stored before a checkpoint.
class PartIntake {
 public:
  PartIntake() = default;
  PartIntake(const PartIntake&) = delete;
  PartIntake& operator=(const PartIntake&) = delete;
  virtual ~PartIntake() = default;

  // From the threads of several sources at once, if they are live.
  virtual void read(const capture::Batch& batch, std::string_view node) = 0;

  // Sets aside the packets from before a whole minute, and the flows that arrived before it; with
  // all_time.to, everything. Returns the job, for the history's thread, that makes those storable.
  virtual std::function<void()> checkpoint(Time before) = 0;

  // Whether it holds so much that a file should have a checkpoint soon. From the source's thread.
  virtual bool wants_checkpoint() const { return false; }
};

// The look-ups in force, which a reload may replace. Any thread may call it.
using CurrentLookups = std::function<std::shared_ptr<const schema::Lookups>()>;

// What a part's upkeep goes by.
struct PartUpkeep {
  Time now;
  Time horizon;  // Whatever ended before this has expired.
  bool store_failing = false;
};

// But for make_intake(), the methods are called on the history's thread. Queries come from others:
// a part that holds its own lock while it calls History::snapshot() sees each row exactly once,
// provided that it forgets what it wrote no sooner than in note_stored().
class HistoryPart {
 public:
  HistoryPart() = default;
  HistoryPart(const HistoryPart&) = delete;
  HistoryPart& operator=(const HistoryPart&) = delete;
  virtual ~HistoryPart() = default;

  // Names its share of a fleet's report, and so is never used again: 1 the archive, 2 the ledger.
  virtual uint16_t tag() const = 0;

  // Only if there is a store. One that is read-only, or from an earlier release, may lack its
  // tables; they are best made by the first write().
  virtual void load(sqlite::Database& database) = 0;

  // Null if it takes no traffic.
  virtual std::unique_ptr<PartIntake> make_intake(bool live) = 0;

  // Does a short step of upkeep. True if there is more to do at once.
  virtual bool tend(const PartUpkeep& upkeep) = 0;

  // write() is called inside a transaction, and note_stored() follows only if that is committed.
  // Without a store, neither is.
  virtual bool changed() const = 0;
  virtual void write(sqlite::Database& database) = 0;
  virtual void note_stored() = 0;

  // About what it takes in the store. That does not count against history.max_size.
  virtual uint64_t stored_bytes() const = 0;

  // Called once if the daemon publishes. From then on it keeps what it has yet to send. With a
  // name, that is also what it receives, and all goes merged under that name.
  virtual void start_publishing(const std::string& forwards_as) = 0;

  // The next bytes for the fleet, with their node, which it then forgets; and those of another
  // node. receive() throws Failure if they are damaged.
  struct Share {
    std::string node;
    std::string bytes;
  };
  virtual std::optional<Share> take_outgoing() = 0;
  virtual void receive(const Share& share) = 0;
};

}  // namespace netgist::daemon
