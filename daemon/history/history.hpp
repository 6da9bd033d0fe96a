// All the traffic that is held: in memory only, or in a data directory. docs/history.md.
//
// Every method may be called from any thread. Packing, roll-ups and the disk are left to a thread
// of its own, so neither they nor a query hold up add(), advance() or a put.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "config/section/history.hpp"
#include "core/detect/anomaly.hpp"
#include "core/query/selection.hpp"
#include "daemon/history/loss_log.hpp"

namespace netgist::daemon {

struct RemoteUpdate;
class HistoryFollower;
class HistoryState;
class HistoryPart;
namespace sqlite {
class Database;
}

struct HistoryOptions {
  config::HistorySettings settings;
  SketchConfig shape;  // Its seed is not used.
  // Without one, the store's: that is drawn at random when a store is made, or if there is none.
  std::optional<Seed> seed;
  // For queries on a data directory, also while a daemon writes to it. They see the store as it
  // was when it was opened. Nothing expires.
  bool read_only = false;
  // For an import. It stores seldom, and leaves buckets under an hour, most of which expire while
  // it runs, to the end or until memory is short.
  bool in_bulk = false;
};

struct HistoryStatus {
  Period period;        // As extent().
  uint64_t bytes = 0;   // In the store, or in memory if there is none.
  std::string problem;  // Why the store cannot be written at present.
  uint64_t memory_bytes = 0;
  uint64_t unstored_bytes = 0;  // Of those, what waits to be written.
  uint64_t buckets = 0;
  uint64_t log_bytes = 0;     // In the write-ahead log, which a reader keeps from being emptied.
  bool log_overlong = false;  // That reader must have stalled.
  std::string damage;         // What a reader has found wrong with the store's tables.

  // How far back history is to reach, and how far it will at the present traffic. 0 if not known.
  uint64_t wanted_days = 0;
  uint64_t reach_days = 0;

  // Counters, from the start of the process.
  uint64_t write_failures = 0;
  uint64_t damaged_summaries = 0;
  uint64_t dropped_records = 0;  // Added while the queue was full.
  uint64_t evicted_buckets = 0;  // Given up before their time, to keep within a size.
};

// A node's newest bucket of traffic: a second, or the part of a minute that has any.
struct NodeActivity {
  std::string node;
  Period period;
  Scalars scalars;
};

// How a pipeline gets its traffic.
enum class Pace : bool { live, files };

// What add() does when too much is waiting already.
enum class WhenFull : uint8_t { drop, wait };

class History {
 public:
  // Opens or makes the store. Throws Failure if another daemon has the directory, or if the store
  // is unreadable, from a newer version, or (when read-only) missing; it is then left untouched.
  explicit History(const HistoryOptions& options);
  History(const History&) = delete;
  History& operator=(const History&) = delete;
  ~History();  // Closes.

  // With the seed that all added summaries must have.
  const SketchConfig& shape() const;

  // `period` is whole seconds within one minute, and is never cut by a query. Any period may get
  // further pieces at any time. Empty summaries may be left out.
  void add(const std::string& node, Period period, const std::shared_ptr<const Summary>& summary,
           const Scalars& scalars, WhenFull when_full = WhenFull::drop);

  // Every answer whose period overlaps these names them, from now on. They are stored and
  // published.
  void lose(Losses losses);
  void lose(const LossReport& report);

  // Says that live sources count for these nodes from now until close(). The time since the last
  // such run becomes a loss, and so does what a crash takes of this one.
  void begin_live_run(const std::vector<std::string>& nodes);

  // Tells the time, which drives roll-ups and retention: the system's for live sources and hubs,
  // the data's own for files. It may step either way. Periods are covered up to it, so add what
  // lies before it first.
  void advance(Time now, Pace pace = Pace::live);

  // Returns once all that was added or put can be queried.
  void flush();

  // The same, and writes it to the store, an open minute too. False if that failed, as
  // status().problem explains; it is tried again later.
  bool store();

  // From now until that pipeline's next checkpoint, no traffic is stored: history has only some of
  // what the pipeline has read.
  void await_checkpoint(Pace pace);

  // Whether storing is held up by files that have had no checkpoint.
  bool wants_checkpoint() const;

  // Says that all that a pipeline has read, or if live all before the time last told, has been
  // added. Runs the jobs on the history's thread, and stores all in one transaction, with any
  // states that they save. Files are read on meanwhile: it waits only for their checkpoint before.
  void checkpoint(Pace pace, std::vector<std::function<void()>> jobs);

  // Takes the part, and has it load what the store has. Call it before anything is added or
  // followed, and before other threads ask.
  void attach(std::unique_ptr<HistoryPart> part);
  std::span<const std::unique_ptr<HistoryPart>> parts() const;

  // Null if there is no part of that type.
  template <class Part>
  Part* part() const {
    for (const auto& each : parts()) {
      if (auto* found = dynamic_cast<Part*>(each.get())) return found;
    }
    return nullptr;
  }

  // The store as it is at this moment, or null if there is none. Ask this History nothing else
  // while it is held.
  std::shared_ptr<sqlite::Database> snapshot() const;

  // Stores, then ends the thread. Queries still work. False if something could not be stored.
  bool close();

  // Both throw UsageError for a node that is not known, or for too many points.
  Selected select(const Scope& scope, Parts parts) const;
  Series series(const SeriesRequest& request) const;

  // Those that overlap the period as it was asked for. It opens no summary.
  Losses losses(const Scope& scope) const;
  LossCounters loss_counters() const;

  // Makes a node known before it has any traffic. With Pace::files, one that is new is not taken to
  // be watched while this process runs.
  void declare_node(const std::string& node, Pace pace = Pace::live);
  std::vector<std::string> nodes() const;
  std::vector<NodeActivity> activity() const;

  // From the first data to the end of the last, or to the time told if that is later.
  Period extent() const;
  HistoryStatus status() const;
  std::vector<std::string> store_warnings() const;  // What `status` should say of it.
  const std::string& data_dir() const;              // Empty if there is no store.

  // The end of the extent, without traffic that is dated after the system's clock, unless all is.
  Time present() const;

  // For each local node, the start of the first day of which it has traffic.
  std::map<std::string, Time> first_days() const;

  // Small named blobs, such as baselines and flow templates, that outlive a restart.
  void save_state(const std::string& name, std::string bytes);
  std::optional<std::string> load_state(const std::string& name) const;
  void erase_state(const std::string& name);

  // Replaces the anomaly of the same id. It can be listed at once.
  void put_anomaly(const Anomaly& anomaly);
  // Those that overlap the period, newest first. An active one has no end.
  std::vector<Anomaly> anomalies(const Scope& scope) const;

  // Makes the one follower, which the history then owns. Call it before anything is added.
  void follow(const std::function<std::unique_ptr<HistoryFollower>(HistoryState&)>& make);

  // For a Hub: counts an update, if there is one, and saves states in the same transaction. Waits
  // while too much is waiting.
  void receive(std::shared_ptr<const RemoteUpdate> update,
               std::map<std::string, std::string> states);
  std::map<std::string, std::string> load_states(const std::string& prefix) const;
  uint64_t sender() const;  // As in its own reports.
  bool counts_locally(const std::string& node) const;

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace netgist::daemon
