// Does with a value that was read back what netgist would, and checks the results.
#pragma once

#include "core/detect/anomaly.hpp"
#include "core/summary/summary.hpp"

namespace netgist::test {

// Packs it again, merges it, and asks about one kind of key. Its seed is the default.
void use_summary(const Summary& summary, KeyKind kind);

// Packs it again, and shows it.
void use_anomaly(const Anomaly& anomaly);

}  // namespace netgist::test
