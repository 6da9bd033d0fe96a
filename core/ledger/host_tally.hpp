// Counts the book of hosts, hour by hour, in room that a scan or a carpet cannot fill.
#pragma once

#include <map>
#include <memory>

#include "core/base/time_zone.hpp"
#include "core/ledger/address_plan.hpp"
#include "core/ledger/cell_key.hpp"
#include "core/ledger/page.hpp"
#include "core/sketch/flat_table.hpp"

namespace netgist::ledger {

// What a local address got and sent, within one hour of which the key names a minute.
struct AddressCounts {
  CellKey key;
  Volume in;
  Volume out;
};

// The hosts of a node that have sent something lately, and so are in use.
class Regulars {
 public:
  explicit Regulars(size_t most) : most_(most) {}

  bool contains(const Address& host) const {
    return newer_.find(host) != nullptr || older_.find(host) != nullptr;
  }
  void note_sender(const Address& host, Time time);
  std::vector<Address> list() const;

  // Up to FlatTable::chunk, which are about to be asked for.
  void prefetch(std::span<const AddressCounts> hosts) const {
    newer_.prefetch_all(hosts, [](const AddressCounts& host) { return host.key.address; });
  }

 private:
  struct Host {
    Address key;
  };

  size_t most_;
  FlatTable<Host> newer_;
  FlatTable<Host> older_;
  Time newer_since_;
};

class HostTally {
 public:
  HostTally(std::shared_ptr<const AddressPlan> plan, TimeZone zone, size_t max_hosts,
            std::shared_ptr<Regulars> regulars);

  // Hours are those of the zone, so that they add up to its days also where it is half an hour off.
  Time hour_of(Time time) const;

  // Thousands at a time, since it compares them to tell a victim from the rest of a carpet.
  void add(std::span<const AddressCounts> addresses);

  // Whether it should be turned into pages before more is added.
  bool full() const { return cells_.size() > most_cells_; }

  // One for each day.
  std::vector<Page> pages() const;

 private:
  struct Cell {
    CellKey key;
    Volume in;
    Volume out;
    bool regular;
  };

  // What came for hosts that there was no room for.
  struct Refused {
    Period period;
    Volume slack;
  };

  bool admit(const AddressCounts& host, uint64_t outstanding);
  void note_refusals(std::span<const AddressCounts> hosts);
  Period day_of(Time time) const;
  Page page_of(const Period& day, std::span<const Cell* const> cells) const;

  std::shared_ptr<const AddressPlan> plan_;
  TimeZone zone_;
  size_t max_hosts_;
  size_t most_cells_;
  std::shared_ptr<Regulars> regulars_;

  FlatTable<Cell> cells_;
  size_t strangers_ = 0;             // Cells of hosts that are not known to be in use.
  std::map<Time, Refused> refused_;  // By day.
  std::vector<Address> spared_;  // The regulars at the first refusal, of which nothing is missing.
};

}  // namespace netgist::ledger
