// Generated traffic, written as a flow log in every format that is understood.
#pragma once

#include "tests/fuzz/target.hpp"

namespace netgist::test {

Inputs example_logs();

}  // namespace netgist::test
