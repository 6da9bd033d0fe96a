// Gathers the rows of one node and minute: all of them up to a limit, and a fair sample beyond it.
//
// Once it has thinned, a row that is new must pass its owner's threshold. So a packet of a flood
// costs a look into two tables and a comparison.
#pragma once

#include "core/archive/flow_table.hpp"
#include "core/archive/flows.hpp"
#include "core/archive/thinning.hpp"

namespace netgist::archive {

class MinuteSampler {
 public:
  MinuteSampler(Time minute, size_t limit, uint64_t seed);

  // They must all be of its minute.
  void add_packets(const Arrivals& packets, const schema::Lookups& lookups);
  void add_flows(const Arrivals& flows, const schema::Lookups& lookups);

  // Rows without packets are left from hand_over(), and are no traffic.
  const Flows& flows() const { return flows_; }

  // Returns what it has. With `goes_on`, it remembers the flows, so that none is counted again.
  Flows hand_over(bool goes_on);

  size_t memory_bytes() const;

 private:
  std::optional<float> admit(const Record& record, const Owner& owner);
  void make_room(size_t more, const schema::Lookups& lookups);

  size_t limit_;
  Random random_;
  Flows flows_;
  FlowTable table_;
  bool remembers_ = false;              // Some rows are left from hand_over().
  std::optional<Admission> admission_;  // None before the first thinning.
  uint64_t networks_ = 0;               // Under which that was chosen.
  std::vector<Owner> owners_;           // Of the flows at hand.
};

}  // namespace netgist::archive
