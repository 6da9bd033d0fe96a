// The counters behind Totals while a Summary is built: flat arrays, so that a Record costs no
// search and no branch.
#pragma once

#include <array>
#include <span>

#include "core/summary/totals.hpp"

namespace netgist {

class TotalsTally {
 public:
  struct Sum {
    Volume volume;
    uint64_t records = 0;  // The pieces of one flow count once.
  };

  Sum update(std::span<const Record> records);

  // Adds the protocols, flags and sizes to the totals, and starts afresh.
  void move_into(Totals& totals);

 private:
  std::array<Volume, 256> protocols_{};
  std::array<std::array<uint64_t, 256>, 2> flags_{};  // Of other protocols, and of TCP.
  decltype(Totals::sizes) sizes_{};
};

}  // namespace netgist
