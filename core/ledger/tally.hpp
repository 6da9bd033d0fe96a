// Counts one node's traffic into the ledger's books.
#pragma once

#include <memory>

#include "core/ledger/host_tally.hpp"
#include "core/schema/labels.hpp"
#include "core/sketch/flat_table.hpp"

namespace netgist::ledger {

// A packet costs two questions to the plan and at most one probe of a table of local addresses.
// Groups and hosts are looked up only when that table is emptied into them.
class Tally {
 public:
  Tally(std::shared_ptr<const AddressPlan> plan, TimeZone zone, size_t max_hosts,
        std::shared_ptr<Regulars> regulars);

  const std::shared_ptr<const AddressPlan>& plan() const { return plan_; }
  const TimeZone& zone() const { return zone_; }

  // A flow is divided among the intervals that it spans.
  void add(const Record& record, const schema::Labels& labels);

  // Whether it should be turned into pages before more is added.
  bool full() const;

  // Brings the books up to date. After it, and until the next add(), the Regulars are not used.
  void settle();

  // One for each day, as of the last settle().
  std::vector<Page> pages(Book book) const;

 private:
  struct Cell {
    CellKey key;
    Counts counts;
  };

  // The counts of a minute, on their way to the book of nodes.
  struct OpenMinute {
    uint32_t number = 0;
    Counts counts;
  };

  // In the key of a folded address, says that the groups have its counts already.
  static constexpr uint32_t for_hosts_only = 1;

  FlatTable<Cell>& cells(Book book) { return cells_[static_cast<size_t>(book)]; }
  void add_long(const Record& flow, const schema::Labels& labels, schema::Direction direction);
  void add_in_minute(uint32_t minute, schema::Direction direction, const Volume& volume);
  void add_to_interfaces(const schema::Labels& labels, uint32_t interval, const Volume& volume);
  void add_to_groups(std::array<uint32_t, 2> groups, schema::Direction direction, uint32_t interval,
                     const Volume& volume);
  std::array<uint32_t, 2> groups_of(const Record& record, schema::Direction direction) const;
  void fold(const CellKey& key, schema::Direction direction, const Volume& volume);
  void fold_waiting();
  void note_flow(const Record& record, const Address& exporter);
  void settle_minute(OpenMinute& minute);
  void settle_folded();
  std::string key_in(Book book, const CellKey& key) const;
  Page page_of(Book book, const Period& day, std::vector<Cell> day_cells) const;

  std::shared_ptr<const AddressPlan> plan_;
  TimeZone zone_;
  HostTally hosts_;

  std::array<OpenMinute, 64> minutes_;                     // By the last bits of their numbers.
  std::array<std::pair<uint32_t, uint32_t>, 64> hours_{};  // Likewise, intervals with their hours.

  std::vector<AddressCounts> waiting_;  // To be folded together, so that cache misses overlap.
  FlatTable<AddressCounts> folded_;
  std::array<FlatTable<Cell>, books.size() - 1> cells_;  // Of all books but that of hosts.

  // A hash is worth a look only below the largest that the last flow's exporter keeps of its day.
  std::map<Time, FlowHashes> hashes_;
  Address hashed_exporter_;
  Period hashed_day_;
  uint64_t hash_limit_ = UINT64_MAX;
  uint64_t last_hash_ = 0;
};

}  // namespace netgist::ledger
