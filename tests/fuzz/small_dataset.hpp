// A real History for queries to read: two nodes, from seconds old to weeks old, one of them
// sampled.
#pragma once

#include "api/query/dataset.hpp"

namespace netgist::test {

Dataset& small_dataset(bool live);

}  // namespace netgist::test
