// A real History for queries to read: two nodes, from seconds old to weeks old, one of them
// sampled.
#pragma once

#include "api/query/dataset.hpp"
#include "daemon/networks/networks.hpp"

namespace netgist::test {

Dataset& small_dataset(bool live);

// New ones each time: all of IPv4 is local, its upper half is the group "acme", and it has one AS.
std::shared_ptr<Networks> small_networks();

}  // namespace netgist::test
