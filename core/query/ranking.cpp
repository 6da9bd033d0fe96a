#include "core/query/ranking.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace netgist {
namespace {

// Ties go by key, so that an answer does not depend on the order of a table.
void keep_largest(std::vector<RankedKey>& items, size_t limit) {
  const size_t kept = std::min(limit, items.size());
  const auto before = [](const RankedKey& a, const RankedKey& b) {
    const double size_a = std::abs(a.value.estimate), size_b = std::abs(b.value.estimate);
    return size_a != size_b ? size_a > size_b : a.key < b.key;
  };
  std::partial_sort(items.begin(), items.begin() + static_cast<ptrdiff_t>(kept), items.end(),
                    before);
  items.resize(kept);
}

// Finds the bounds of many keys faster than KeyCounts can.
class BoundsIndex {
 public:
  BoundsIndex(const Summary& summary, KeyKind kind, Measure by)
      : summary_(summary), counts_(summary.counts(kind)), by_(by) {
    for (const auto& entry : counts_.held) table_.find_or_add(entry.key) = entry;
  }

  bool holds(const Key& key) const { return table_.find(key) != nullptr; }

  Estimate bounds(const Key& key) const {
    const auto* entry = table_.find(key);
    return counts_.bounds(entry != nullptr ? *entry : KeyCounts::Held{}, by_);
  }
  Estimate bounds_with_sampling(const Key& key) const {
    return allow_for_sampling(bounds(key), summary_.totals, by_);
  }

 private:
  const Summary& summary_;
  const KeyCounts& counts_;
  Measure by_;
  FlatTable<KeyCounts::Held> table_;
};

Ranking all_counted(const Summary& summary, const HeavyHitterQuestion& question) {
  const KeyCounts& counts = summary.counts(question.kind);
  Ranking ranking{.max_error = static_cast<double>(counts.floor[question.by])};
  ranking.items.reserve(counts.held.size());
  for (const auto& entry : counts.held) {
    ranking.items.push_back({entry.key, counts.bounds(entry, question.by)});
  }
  return ranking;
}

Ranking all_sampled(const Summary& summary, const HeavyHitterQuestion& question) {
  const RecordSample& sample = summary.sample(question.by);
  const SubsetSum nothing(sample, question.by);
  std::map<Key, SubsetSum> sums;
  for (const Record& record : sample.items()) {
    if (!question.filter.matches(record)) continue;
    sums.try_emplace(key_of(question.kind, record), nothing).first->second.add(record);
  }
  // The part of a key that passes the filter is no larger than the whole key.
  const BoundsIndex whole(summary, question.kind, question.by);
  Ranking ranking{.max_error = nothing.estimate().upper};
  for (const auto& [key, sum] : sums) {
    ranking.items.push_back(
        {key, sum.estimate(Chosen::as_largest).within(0, whole.bounds(key).upper)});
  }
  return ranking;
}

// The error of sampled bytes grows with the size of their packets. So these are taken to be of full
// size, and jumbo frames as far as the period had any.
double largest_sighting(double bytes, const Totals& totals) {
  constexpr double full = size_class_limits.back(), jumbo = 9216;
  const double in_jumbos = jumbo * static_cast<double>(totals.sizes.back());
  return full + (jumbo - full) * std::min(1.0, in_jumbos / std::max(bytes, 1.0));
}

}  // namespace

Estimate allow_for_sampling(const Estimate& count, const Totals& totals, Measure by) {
  if (!totals.sampled()) return count;
  const double rate = totals.most_sampling;
  const auto from = [&](double value) {
    const double size = by == Measure::bytes ? largest_sighting(value, totals) : 1;
    return scale_up(value / size / rate, 1 / rate).scaled(size);
  };
  return {count.estimate, std::min(count.lower, from(count.lower).lower), from(count.upper).upper,
          false};
}

Ranking heavy_hitters(const Summary& summary, const HeavyHitterQuestion& question) {
  Ranking ranking =
      question.filter.empty() ? all_counted(summary, question) : all_sampled(summary, question);
  const auto widened = [&](const Estimate& value) {
    return allow_for_sampling(value, summary.totals, question.by);
  };
  ranking.max_error = widened(Estimate::exactly(ranking.max_error)).upper;
  for (RankedKey& item : ranking.items) item.value = widened(item.value);
  const double least = question.support * matched(summary, question.filter, question.by).estimate;
  // The slack keeps a key of exactly the support, where the product was rounded up.
  std::erase_if(ranking.items,
                [&](const RankedKey& item) { return item.value.upper < least * (1 - 1e-12); });
  keep_largest(ranking.items, question.limit);
  for (const RankedKey& item : ranking.items)
    ranking.max_error = std::max(ranking.max_error, item.value.width());
  return ranking;
}

Estimate count(const Summary& summary, KeyKind kind, const Key& key, Measure by) {
  return allow_for_sampling(summary.counts(kind).bounds(key, by), summary.totals, by);
}

std::vector<RankedKey> changes(const Summary& here, const Summary& there, KeyKind kind, Measure by,
                               size_t limit) {
  const BoundsIndex ours(here, kind, by), theirs(there, kind, by);
  std::vector<RankedKey> items;
  const auto compare = [&](const Key& key) {
    const Estimate a = ours.bounds_with_sampling(key), b = theirs.bounds_with_sampling(key);
    if (a.estimate == b.estimate) return;
    items.push_back(
        {key,
         {a.estimate - b.estimate, a.lower - b.upper, a.upper - b.lower, a.certain && b.certain}});
  };
  for (const auto& entry : here.counts(kind).held) compare(entry.key);
  for (const auto& entry : there.counts(kind).held) {
    if (!ours.holds(entry.key)) compare(entry.key);
  }
  keep_largest(items, limit);
  return items;
}

std::vector<RankedKey> spread(const Summary& summary, KeyKind kind, size_t limit) {
  struct Peers {
    Address key;
    double held;
    double sampled;
  };
  FlatTable<Peers> hosts;
  const auto host_of = [&](const Key& pair) -> Peers& {
    return hosts.find_or_add(kind == KeyKind::src ? pair.first : pair.second);
  };
  const KeyCounts& pairs = summary.counts(KeyKind::pair);
  const BoundsIndex index(summary, KeyKind::pair, Measure::packets);
  for (const auto& entry : pairs.held) ++host_of(entry.key).held;
  for (const auto& entry : pairs.evicted) {
    if (!index.holds(entry.key)) ++host_of(entry.key).sampled;
  }

  const double chance = sampling_chance(pairs.threshold);
  const auto most = static_cast<double>(summary.totals.volume.packets);
  std::vector<RankedKey> items;
  for (const Peers& host : hosts.entries()) {
    const Estimate more =
        chance > 0 ? scale_up(host.sampled, chance, Chosen::as_largest) : Estimate{0, 0, most};
    items.push_back({{host.key}, more.plus(host.held).within(0, most)});
  }
  keep_largest(items, limit);
  return items;
}

}  // namespace netgist
