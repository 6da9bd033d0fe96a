// The losses of all nodes, kept among the store's notes. docs/losses.md. Thread-safe.
//
// A daemon that is killed cannot say so. While it counts live traffic it therefore keeps a mark of
// how far all is stored, and whoever opens the store next makes a loss of what lies beyond that.
#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <set>

#include "core/base/loss.hpp"
#include "core/base/serial.hpp"
#include "daemon/store/key_value_store.hpp"

namespace netgist::daemon {

// The sums of what a process has lost, by node, cause and unit.
using LossCounters = std::map<std::tuple<std::string, LossCause, LossUnit>, uint64_t>;

// The periods in which a lower hub lacks some of its nodes. Unlike other losses these are taken
// back when late reports come, so each list replaces the one before.
struct Absences {
  Time from;  // It says nothing of earlier times.
  Losses losses;

  bool operator==(const Absences&) const = default;
  void transfer(auto& archive) { archive.tagged(Tagged{1, from}, Tagged{2, losses}); }
};

class LossLog {
 public:
  // Beyond this many of one node, neighbours are joined.
  static constexpr size_t most_of_a_node = 1000;

  // `writer_runs`: the store is only being read, and the daemon that writes it is alive.
  LossLog(KeyValueStore& notes, bool writer_runs);

  // Of this daemon's own nodes; and what another daemon has reported.
  void add(const LossReport& report);
  void add_remote(const Losses& losses);

  void replace_absences(const std::string& node, const Absences& absences);
  void settle_absences(const std::string& node);  // They become losses, and stay.
  Losses absences() const;

  // A run of live sources: it begins, all before a time is about to be stored, and it ends with
  // all stored.
  void begin_run(const std::vector<std::string>& nodes, Time now);
  void note_stored_until(Time until);
  void end_run(Time now);

  // Whether the mark has changed in a way that should be stored at once. Asking resets it.
  bool take_urgency();

  // From now on, keeps what the fleet has yet to be told.
  void start_publishing(bool remote_too);
  Losses take_unreported(const std::string& node, const std::set<std::string>& local_nodes);
  Losses take_all_unreported(const std::string& as_node);
  bool has_unreported() const;

  // Of traffic that this daemon has, but cannot publish any more.
  void add_unpublished(const Loss& loss);

  void erase_ended_before(Time time);

  struct Question {
    std::vector<std::string> nodes;  // In order. Empty: all, even one that has stored nothing yet.
    bool any_local = false;          // Some are this daemon's own, and share its sources.
    Period period;                   // An end that is open takes in every loss that way,
    Period closed;                   // but not what is merely not there yet.
  };
  Losses select(const Question& question) const;

  LossCounters counters() const;

 private:
  struct Mark {
    std::vector<std::string> nodes;
    Time until;
    Duration reach{};
    Time pending_from = all_time.to;
    bool ended = false;

    Time missing_from() const;
    Losses losses(LossCause cause, Time to) const;
    void transfer(auto& archive);
  };

  void settle_earlier_run(bool writer_runs);
  void keep(const Losses& losses);
  void keep_own(const Losses& losses);
  void keep_unreported(const Loss& loss);
  void update_mark();
  void save_absences(const std::string& node);

  KeyValueStore& notes_;
  mutable std::mutex mutex_;
  std::map<std::string, Losses> by_node_;
  std::map<std::string, Losses> absences_;
  std::map<std::string, LossReport> sources_;  // The last of each, without `lost`.
  std::optional<Mark> earlier_;                // Of the run before this one.
  LossCause since_earlier_ = LossCause::not_running;
  std::optional<Mark> mark_;
  LossCounters counters_;
  bool publishes_ = false;
  bool publishes_remote_ = false;
  bool urgent_ = false;
};

}  // namespace netgist::daemon
