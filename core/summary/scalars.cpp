#include "core/summary/scalars.hpp"

namespace netgist {

Scalars scalars_of(const Summary& summary) { return scalars_of(summary, Parts::all()); }

Scalars scalars_of(const Summary& summary, Parts wanted) {
  Scalars scalars{.volume = summary.totals.volume};
  for (const KeyKind kind : key_kinds) {
    if (!wanted.has(Parts::key(kind))) continue;
    if (summary.counts(kind).held.empty() && summary.counts(kind).evicted.empty()) continue;
    const FrequencyProfile profile = summary.profile(kind);
    scalars.keys[index_of(kind)] = {
        static_cast<float>(profile.entropy().estimate),
        static_cast<float>(profile.rarity(count_of_sightings(summary.totals, 1)).estimate),
        static_cast<float>(profile.distinct().estimate)};
  }
  return scalars;
}

}  // namespace netgist
