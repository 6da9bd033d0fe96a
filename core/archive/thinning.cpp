#include "core/archive/thinning.hpp"

#include <algorithm>
#include <functional>
#include <span>
#include <utility>

#include "core/archive/fair_share.hpp"
#include "core/base/address_sort.hpp"
#include "core/summary/key.hpp"

namespace netgist::archive {
namespace {

// Each local host that sends has a share of the rows. So has one that only receives, if it has
// this part of them: it is a victim, and must not take the allowance of the silent addresses.
constexpr size_t victims_part = 64;

// Shares of fewer rows would say little of anybody.
constexpr size_t least_share = 4;

enum : uint32_t { transit_share, pool_share, first_host_share };

struct HostRows {
  Address key;
  uint32_t rows;
  uint32_t share;
  bool sends;
};

// Whose share each row comes out of, and what it weighs. Rows are large, so they are read once.
struct Shares {
  FlatTable<HostRows> hosts;
  std::vector<uint32_t> of_row;
  std::vector<double> weights;
  std::vector<uint32_t> internal_rows;
  uint32_t count = first_host_share;
  bool crowded = false;
};

// A row that was thinned before weighs as much as those that it stands for.
double scaled_weight(const Row& row) {
  return std::max<double>(weight_of(row.record), row.threshold);
}

void give_shares(Shares& shares, size_t rows, size_t room) {
  // On a link that shows one direction, silence says nothing of a host.
  const bool any_sends = std::ranges::any_of(shares.hosts.entries(), &HostRows::sends);
  std::vector<HostRows*> entitled;
  for (HostRows& host : shares.hosts.entries()) {
    host.share = pool_share;
    if (host.sends || !any_sends || host.rows > rows / victims_part) entitled.push_back(&host);
  }
  const size_t most = std::min(room / least_share, Thresholds::most_hosts / 2);
  if (entitled.size() > most) {
    std::ranges::stable_sort(entitled, std::greater(), &HostRows::rows);
    entitled.resize(most);
    shares.crowded = true;
  }
  for (HostRows* host : entitled) host->share = shares.count++;
}

Shares shares_of(std::span<const Row> rows, size_t room, const schema::Lookups& lookups) {
  constexpr uint32_t no_host = UINT32_MAX;
  Shares shares;
  shares.of_row.reserve(rows.size());
  shares.weights.reserve(rows.size());
  std::vector<Owner> owners;
  for (std::span rest = rows; !rest.empty(); rest = rest.subspan(owners.size())) {
    owners.clear();
    for (const Row& row : rest.first(std::min(rest.size(), shares.hosts.chunk))) {
      owners.push_back(owner_of(row.record, lookups));
      shares.weights.push_back(scaled_weight(row));
    }
    shares.hosts.prefetch_all(std::span<const Owner>(owners), std::mem_fn(&Owner::host));
    for (const Owner& owner : owners) {
      if (owner.kind == Owner::Kind::internal)
        shares.internal_rows.push_back(static_cast<uint32_t>(shares.of_row.size()));
      if (owner.kind == Owner::Kind::none) {
        shares.of_row.push_back(no_host);
        continue;
      }
      HostRows& host = shares.hosts.find_or_add(owner.host);
      ++host.rows;
      host.sends |= owner.kind == Owner::Kind::sender;
      shares.of_row.push_back(static_cast<uint32_t>(&host - shares.hosts.entries().data()));
    }
  }
  give_shares(shares, rows.size(), room);
  for (uint32_t& place : shares.of_row)
    place = place == no_host ? transit_share : shares.hosts.entries()[place].share;
  return shares;
}

std::vector<float> choose_thresholds(const Shares& shares, size_t room) {
  std::vector<uint32_t> counts(shares.count);
  for (const uint32_t share : shares.of_row) ++counts[share];
  std::vector<std::vector<float>> weights(shares.count);
  for (size_t share = 0; share < counts.size(); ++share) weights[share].reserve(counts[share]);
  for (size_t i = 0; i < shares.of_row.size(); ++i)
    weights[shares.of_row[i]].push_back(static_cast<float>(shares.weights[i]));
  std::vector<float> thresholds;
  thresholds.reserve(shares.count);
  for (const double threshold : fair_thresholds(std::move(weights), room))
    thresholds.push_back(threshold_at(step_of(threshold)));
  return thresholds;
}

// The ordered pivotal method of Deville and Tillé. Each row is kept with its own chance, and the
// number that is kept is as near to the sum of those as can be.
class Pivot {
 public:
  void offer(size_t row, double chance, std::vector<bool>& kept, Random& random) {
    const double both = chance_ + chance;
    if (both < 1) {
      if (random.uniform() * both <= chance) row_ = row;
      chance_ = both;
      return;
    }
    if (random.uniform() * (2 - both) <= 1 - chance) std::swap(row_, row);
    kept[row] = true;
    chance_ = both - 1;
  }

  void finish(std::vector<bool>& kept, Random& random) const {
    if (random.chance(chance_)) kept[row_] = true;
  }

 private:
  size_t row_ = 0;  // Whose fate is open.
  double chance_ = 0;
};

void draw(std::vector<Row>& rows, const Shares& shares, std::span<const float> thresholds,
          Random& random) {
  std::vector<bool> kept(rows.size());
  std::vector<Pivot> pivots(shares.count);
  for (size_t i = 0; i < rows.size(); ++i) {
    const float threshold = thresholds[shares.of_row[i]];
    const double weight = shares.weights[i];
    if (weight >= threshold) {
      kept[i] = true;
    } else {
      pivots[shares.of_row[i]].offer(i, weight / threshold, kept, random);
    }
  }
  for (const Pivot& pivot : pivots) pivot.finish(kept, random);
  size_t size = 0;
  for (size_t i = 0; i < rows.size(); ++i) {
    if (!kept[i]) continue;
    Row& row = rows[size++] = rows[i];
    if (const float threshold = thresholds[shares.of_row[i]]; shares.weights[i] < threshold)
      set_threshold(row, threshold);
  }
  rows.resize(size);
}

}  // namespace

Owner owner_of(const Record& record, const schema::Lookups& lookups) {
  using enum Owner::Kind;
  const bool to_local = lookups.is_local(record.dst);
  if (lookups.is_local(record.src)) return {to_local ? internal : sender, host_around(record.src)};
  return {to_local ? receiver : none, host_around(record.dst)};
}

float Admission::threshold_of(const Owner& owner) const {
  if (owner.kind == Owner::Kind::none) return transit;
  if (const Host* host = hosts.find(owner.host)) return host->threshold;
  return owner.kind == Owner::Kind::sender && !crowded ? 0 : pool;
}

void order_by_pairs(std::vector<Row>& rows) {
  std::vector<std::pair<uint64_t, uint32_t>> order;
  order.reserve(rows.size());
  for (const Row& row : rows) {
    const auto [low, high] = std::minmax(row.record.src, row.record.dst);
    order.emplace_back(sample_hash(Key{low, high}, Seed{}) << 1 | (row.record.src == low ? 1 : 0),
                       order.size());
  }
  std::ranges::sort(order, {}, [](const auto& each) { return each.first; });
  // In place, along the cycles of the permutation.
  for (uint32_t start = 0; start < rows.size(); ++start) {
    uint32_t at = start;
    const Row first = rows[start];
    for (; order[at].second != start; at = std::exchange(order[at].second, at))
      rows[at] = rows[order[at].second];
    rows[at] = first;
    order[at].second = at;
  }
}

Admission thin(std::vector<Row>& rows, Thresholds& thresholds, size_t room,
               const schema::Lookups& lookups, Random& random) {
  const Shares shares = shares_of(rows, room, lookups);
  const std::vector<float> chosen = choose_thresholds(shares, room);

  Admission admission{
      .pool = chosen[pool_share], .transit = chosen[transit_share], .crowded = shares.crowded};
  Thresholds met{.highest = std::ranges::max(chosen),
                 .other_hosts = admission.pool,
                 .networks = lookups.local_fingerprint()};
  std::vector<PlacedAddress> entitled;
  for (const HostRows& host : shares.hosts.entries()) {
    if (host.share != pool_share) entitled.push_back({host.key, host.share});
  }
  sort_by_address(entitled);
  admission.hosts.reserve(entitled.size());
  for (const auto& [host, share] : entitled) {
    admission.hosts.find_or_add(host).threshold = chosen[share];
    met.hosts.emplace_hint(met.hosts.end(), host, chosen[share]);
  }
  for (const uint32_t i : shares.internal_rows) {
    const float threshold = chosen[shares.of_row[i]];
    if (shares.weights[i] < threshold) met.raise(host_around(rows[i].record.dst), threshold);
  }
  thresholds += met;
  draw(rows, shares, chosen, random);
  return admission;
}

}  // namespace netgist::archive
