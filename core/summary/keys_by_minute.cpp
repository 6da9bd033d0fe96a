#include "core/summary/keys_by_minute.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "core/summary/doorkeeper.hpp"

namespace netgist {
namespace {

// Loads that wait for memory take most of the time, unless they are announced so far ahead.
constexpr size_t grouping_prefetch_distance = 16;

constexpr bool exceeds(Volume sum, Volume floor) {
  return sum.packets > floor.packets || sum.bytes > floor.bytes;
}

constexpr std::pair<int, int> first_and_last(MinuteWindow::Minutes minutes) {
  return {std::countr_zero(minutes), std::bit_width(minutes) - 1};
}

}  // namespace

// The flows in the order of their keys' hashes, so that those of one key are neighbours. Two keys
// with one hash of 64 bits are told apart only when they are counted.
struct KeysByMinute::Groups {
  struct Hashed {
    uint64_t hash;
    uint32_t flow;
  };

  Groups(KeyKind kind, Seed seed, std::span<const WindowedFlow> all) : flows(all) {
    std::vector<Hashed> unsorted(flows.size());
    for (uint32_t i = 0; i < flows.size(); ++i)
      unsorted[i] = {sample_hash(key_of(kind, *flows[i].record), seed), i};
    sort_by_hash(std::move(unsorted));
  }

  // Two passes by the top bits leave about one hash in a bucket, and insertion does the rest.
  void sort_by_hash(std::vector<Hashed> unsorted) {
    const int bits = std::min(11, (static_cast<int>(std::bit_width(unsorted.size())) + 2) / 2);
    order.resize(unsorted.size());
    for (const int shift : {64 - 2 * bits, 64 - bits}) {
      const auto digit = [&](const Hashed& each) {
        return each.hash >> shift & ((1U << bits) - 1);
      };
      std::vector<uint32_t> next(size_t{1} << bits);
      for (const Hashed& each : unsorted) ++next[digit(each)];
      std::exclusive_scan(next.begin(), next.end(), next.begin(), 0U);
      for (const Hashed& each : unsorted) order[next[digit(each)]++] = each;
      order.swap(unsorted);
    }
    order.swap(unsorted);
    for (auto bucket = order.begin(); bucket != order.end();) {
      auto end = bucket + 1;
      bool mixed = false;
      for (; end != order.end() && (end->hash ^ bucket->hash) >> (64 - 2 * bits) == 0; ++end)
        mixed |= end->hash != bucket->hash;
      if (mixed) std::sort(bucket, end, [](auto& a, auto& b) { return a.hash < b.hash; });
      bucket = end;
    }
  }

  // Calls visit(flows of one hash, their minutes, the most that they have in one).
  template <class Visit>
  void for_each(Visit visit) const {
    for (size_t first = 0, end = 0; first < order.size(); first = end) {
      MinuteWindow::Minutes minutes = 0;
      Volume most;
      for (; end < order.size() && order[end].hash == order[first].hash; ++end) {
        if (end + grouping_prefetch_distance < order.size())
          __builtin_prefetch(&flows[order[end + grouping_prefetch_distance].flow]);
        minutes |= flows[order[end].flow].minutes;
        most += flows[order[end].flow].most;
      }
      visit(std::span(order).subspan(first, end - first), minutes, most);
    }
  }

  std::span<const WindowedFlow> flows;
  std::vector<Hashed> order;
};

KeysByMinute::KeysByMinute(KeyKind kind, const SketchConfig& shape, const MinuteWindow& window,
                           std::span<const WindowedFlow> flows,
                           const MinuteWindow::ByMinute<Volume>& totals)
    : kind_(kind), shape_(shape), window_(window) {
  const Groups groups(kind, shape.seed, flows);
  set_bars(groups, totals);
  choose_candidates(groups);
}

// A minute whose keys all fit keeps them all. Any other spends what Keep::significant may.
void KeysByMinute::set_bars(const Groups& groups, const MinuteWindow::ByMinute<Volume>& totals) {
  std::array<int64_t, MinuteWindow::size + 1> more_keys{};  // Than in the minute before.
  groups.for_each([&](auto, MinuteWindow::Minutes minutes, Volume) {
    for_each_bit(minutes & ~(minutes << 1), [&](size_t minute) { ++more_keys[minute]; });
    for_each_bit(~minutes & minutes << 1, [&](size_t minute) { --more_keys[minute]; });
  });
  const auto slack_of = [&](uint64_t total) {
    return static_cast<uint64_t>(static_cast<double>(total) * shape_.epsilon() / 5);
  };
  size_t keys = 0;
  for (int minute = 0; minute < MinuteWindow::size; ++minute) {
    keys += more_keys[minute];
    if (keys <= shape_.counters) continue;
    minutes_[minute].floor = {slack_of(totals[minute].packets), slack_of(totals[minute].bytes)};
    if (keys > shape_.distinct_sample)
      minutes_[minute].threshold = keep_every_key / keys * shape_.distinct_sample;
  }
}

// Most keys are too light for any minute to hold, and in the sample of none.
void KeysByMinute::choose_candidates(const Groups& groups) {
  struct Least {
    Volume floor;
    uint64_t threshold;
  };
  std::vector<MinuteWindow::ByMinute<Least>> lowest(
      MinuteWindow::size);  // From a minute to another.
  for (int first = 0; first < MinuteWindow::size; ++first) {
    Least least{{UINT64_MAX, UINT64_MAX}, 0};
    for (int last = first; last < MinuteWindow::size; ++last) {
      const Kept& kept = minutes_[last];
      lowest[first][last] = least = {{std::min(least.floor.packets, kept.floor.packets),
                                      std::min(least.floor.bytes, kept.floor.bytes)},
                                     std::max(least.threshold, kept.threshold)};
    }
  }
  size_t keys = 0;
  groups.for_each([&](auto group, MinuteWindow::Minutes minutes, Volume most) {
    const auto [first, last] = first_and_last(minutes);
    const Least& least = lowest[first][last];
    if (!exceeds(most, least.floor) && group.front().hash >= least.threshold) return;
    for (const auto& each : group) candidates_.push_back(groups.flows[each.flow].record);
    ++keys;
  });
  // The sums that wait to be taken are about as many as the flows.
  constexpr size_t least_room = 1 << 16;
  const size_t room = std::max(groups.flows.size(), least_room);
  minutes_at_once_ =
      static_cast<int>(std::min<size_t>(room / std::max<size_t>(keys, 1), MinuteWindow::size));
}

void KeysByMinute::count(int from, int to) {
  const std::span flows(candidates_);
  MinuteWindow::ByMinute<Volume> sums{};
  for (size_t first = 0, end = 0; first < flows.size(); first = end) {
    const Record* example = flows[first];
    const Key key = key_of(kind_, *example);
    const uint64_t hash = sample_hash(key, shape_.seed);
    for (size_t at = first; at < flows.size(); ++at) {
      if (at + grouping_prefetch_distance < flows.size())
        __builtin_prefetch(flows[at + grouping_prefetch_distance]);
      if (const Key other = key_of(kind_, *flows[at]); other != key) {
        if (sample_hash(other, shape_.seed) != hash) break;
        continue;  // It waits behind these.
      }
      window_.split(*flows[at], from, to, [&](int minute, Volume part) { sums[minute] += part; });
      std::swap(flows[end++], flows[at]);
    }
    for (int minute = from; minute < to; ++minute) {
      const Volume sum = std::exchange(sums[minute], {});
      Kept& kept = minutes_[minute];
      if (sum.packets > 0 && (exceeds(sum, kept.floor) || hash < kept.threshold))
        kept.keys.push_back({example, sum});
    }
  }
}

KeyCounts KeysByMinute::take(int minute) {
  if (minute >= counted_until_) {
    counted_until_ = std::min(minute + minutes_at_once_, MinuteWindow::size);
    count(minute, counted_until_);
  }
  const Kept kept = std::move(minutes_[minute]);
  LossyCounter<Key, Volume> cutter(shape_.counters);
  KeyCounts counts{.floor = cutter.least_cut(std::span(kept.keys), kept.floor, &KeySum::sum),
                   .threshold = kept.threshold};
  counts.held.reserve(kept.keys.size());
  for (size_t i = 0; i < kept.keys.size(); ++i) {
    if (i + grouping_prefetch_distance < kept.keys.size())
      __builtin_prefetch(kept.keys[i + grouping_prefetch_distance].example);
    const Key key = key_of(kind_, *kept.keys[i].example);
    const Volume sum = kept.keys[i].sum;
    if (exceeds(sum, counts.floor)) {
      counts.held.push_back({key, sum, minus(sum, counts.floor)});
    } else if (const uint64_t hash = sample_hash(key, shape_.seed); hash < kept.threshold) {
      counts.evicted.push_back({key, hash, sum.packets});
    }
  }
  return counts;
}

}  // namespace netgist
