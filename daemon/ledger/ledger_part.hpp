// Exact counters for the operator's own nodes, groups, interfaces and hosts. docs/usage.md.
#pragma once

#include <list>
#include <mutex>

#include "core/ledger/usage.hpp"
#include "daemon/history/part.hpp"
#include "daemon/ledger/open_tallies.hpp"
#include "daemon/ledger/page_store.hpp"

namespace netgist::daemon {

struct LedgerOptions {
  std::shared_ptr<Networks> networks;
  size_t max_hosts = 65'536;
  uint64_t max_size = UINT64_MAX;
  uint64_t memory = UINT64_MAX;  // For what is not stored.
  std::function<std::shared_ptr<sqlite::Database>()>
      snapshot;  // As History's; empty without a store.
};

class LedgerPart final : public HistoryPart {
 public:
  // For so long a host has its hours, and after that its days.
  static constexpr Duration hosts_hours_kept = 62 * 24h;

  // What went in and out since the process began, by node and key.
  using Running = std::map<std::pair<std::string, std::string>, ledger::Counts>;

  explicit LedgerPart(LedgerOptions options) : options_(std::move(options)) {}

  // These three may be called from any thread. Damaged pages are left out, and added to `losses`.
  void read(const Scope& scope, ledger::Book book, const ledger::PageVisitor& visit,
            Losses& losses) const;
  std::shared_ptr<const ledger::AddressPlan> find_plan(uint64_t id) const;
  Running running(ledger::Book book) const;  // Of groups or interfaces.

  // By the id of each plan, from the first minute that was counted by it to the last. From any
  // thread.
  std::map<uint64_t, Period> periods_of_plans() const;

  uint16_t tag() const override { return 2; }
  void load(sqlite::Database& database) override;
  std::unique_ptr<PartIntake> make_intake(bool live) override;
  bool tend(const PartUpkeep& upkeep) override;
  bool changed() const override { return pages_.changed(); }
  void write(sqlite::Database& database) override { pages_.write(database); }
  void note_stored() override;
  uint64_t stored_bytes() const override;
  void start_publishing(const std::string& forwards_as) override;
  std::optional<Share> take_outgoing() override;
  void receive(const Share& share) override;

 private:
  class Intake;
  using Closed = std::shared_ptr<const std::vector<NodeTally>>;

  std::function<void()> close(OpenTallies& open, Time before);
  void seal(const Closed& closed);

  // These three need the mutex.
  std::vector<Closed> unsealed() const;
  void add(const std::string& node, const ledger::Page& page, PageStore::Packed packed);
  void add_outgoing(PageStore::Packed packed);

  // Replaces the shelf's pages, from this place on, by their sum.
  void rewrite(const Shelf& shelf, size_t first, bool daily, size_t most_accounts);
  void age(const PartUpkeep& upkeep);
  bool shed(bool only_unstored);

  const LedgerOptions options_;

  // Only the history's thread changes pages_, and so it may read them without the mutex.
  mutable std::mutex mutex_;
  PageStore pages_;
  std::vector<std::weak_ptr<OpenTallies>> open_;
  std::list<Closed> closed_;  // Set aside by checkpoints whose jobs have yet to run.
  std::map<ledger::Book, Running> running_;

  // Of the history's thread alone.
  std::set<Shelf> to_tend_;
  std::set<int64_t> damaged_;
  Time aged_at_;
  bool publishes_ = false;
  std::string forwards_as_;
  std::set<uint64_t> plans_sent_;
  uint64_t names_sent_ = 0;  // Their version.
};

}  // namespace netgist::daemon
