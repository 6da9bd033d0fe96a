// The few numbers that a Summary leaves for charts and baselines, so that they need not open it.
#pragma once

#include <array>

#include "core/summary/summary.hpp"

namespace netgist {

struct KeyScalars {
  float entropy = 0;  // Bits.
  float rarity = 0;   // The share of keys seen once.
  float distinct = 0;

  bool operator==(const KeyScalars&) const = default;
};

struct Scalars {
  Volume volume;
  std::array<KeyScalars, key_kinds.size()> keys;

  const KeyScalars& of(KeyKind kind) const { return keys[index_of(kind)]; }
  bool operator==(const Scalars&) const = default;
};

// The keys that the summary was built without are left 0.
Scalars scalars_of(const Summary& summary);
Scalars scalars_of(const Summary& summary, Parts wanted);  // And so are those not wanted.

// The count of a key that was seen alpha times: an exporter that samples scales each sighting up.
constexpr uint64_t count_of_sightings(const Totals& totals, uint64_t alpha) {
  return alpha * std::max(totals.most_sampling, 1U);
}

}  // namespace netgist
