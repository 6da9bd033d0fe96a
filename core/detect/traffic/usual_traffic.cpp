#include "core/detect/traffic/usual_traffic.hpp"

#include <cmath>
#include <utility>

#include "core/base/address_sort.hpp"

namespace netgist {
namespace {

// At first each second is taken in whole and at once; later, a part of each, in batches.
constexpr double eager_seconds = 8;
constexpr size_t sightings_per_glimpse = 384;
constexpr size_t sightings_per_batch = 2048;

constexpr auto in_baseline_order = [](const SampledPacket& a, const SampledPacket& b) {
  if (a.dst.high != b.dst.high) return a.dst.high < b.dst.high;
  if (a.dst.low != b.dst.low) return a.dst.low < b.dst.low;
  return std::pair(a.kind, a.standing) < std::pair(b.kind, b.standing);
};

// As a stable sort in that order does.
void sort_for_baseline(std::vector<SampledPacket>& packets) {
  std::vector<PlacedAddress> order(packets.size());
  for (uint32_t i = 0; i < packets.size(); ++i)
    order[i] = {{0, index_of(packets[i].kind) << 4 | static_cast<size_t>(packets[i].standing)}, i};
  sort_by_address(order);
  for (PlacedAddress& each : order) each.address = packets[each.place].dst;
  sort_by_address(order);
  std::vector<SampledPacket> sorted;
  sorted.reserve(packets.size());
  for (const PlacedAddress& each : order) sorted.push_back(packets[each.place]);
  packets = std::move(sorted);
}

}  // namespace

RatesByClass open_rates_of(std::span<const SampledPacket> sightings) {
  RatesByClass rates;
  for (const SampledPacket& packet : sightings) {
    if (packet.open()) rates[index_of(packet.kind)].add(packet.dst, packet.rate);
  }
  return rates;
}

double answered_share_of(std::span<const SampledPacket> sightings) {
  double answered = 0;
  for (const SampledPacket& packet : sightings) answered += packet.open() ? 0 : packet.rate;
  return answered == 0 ? 0 : answered / total_rate(sightings);
}

void UsualTraffic::learn(TrafficSample traffic, const Frozen& frozen) {
  std::optional<TrafficSample> ripe = std::exchange(held_, std::move(traffic));
  if (!ripe) return;
  const bool eager = seconds_ < eager_seconds;
  if (!eager) thin(ripe->sightings, sightings_per_glimpse, random_);
  for (SampledPacket& packet : ripe->sightings) {
    packet.rate *= static_cast<float>(ripe->seconds);
    if (!frozen(packet)) waiting_.push_back(packet);
  }
  waiting_seconds_ += ripe->seconds;
  const bool slight = ripe->sightings.size() < sightings_per_glimpse / 8;
  const bool overdue =
      waiting_seconds_ > memory_seconds / 8 && (!slight || sample_.size() < sightings_per_glimpse);
  if (eager || overdue || waiting_.size() >= sightings_per_batch) blend(frozen);
}

void UsualTraffic::blend(const Frozen& frozen) {
  const double share = std::max(waiting_seconds_ / (seconds_ + waiting_seconds_),
                                1 - std::exp(-waiting_seconds_ / memory_seconds));
  for (SampledPacket& packet : waiting_) packet.rate /= static_cast<float>(waiting_seconds_);
  mix_in(waiting_, share, capacity, frozen);
  seconds_ += std::exchange(waiting_seconds_, 0);
  waiting_.clear();
}

void UsualTraffic::take_in(const UsualTraffic& other, double weight, size_t size,
                           const Frozen& frozen) {
  std::vector<SampledPacket> more = other.sample_;
  mix_in(more, weight, size, frozen);
  seconds_ = std::max(seconds_, other.seconds_);
}

void UsualTraffic::mix_in(std::vector<SampledPacket>& more, double weight, size_t size,
                          const Frozen& frozen) {
  for (SampledPacket& packet : sample_) {
    if (!frozen(packet)) packet.rate *= static_cast<float>(1 - weight);
  }
  std::erase_if(more, frozen);
  for (SampledPacket& packet : more) packet.rate *= static_cast<float>(weight);

  sort_for_baseline(more);
  std::vector<SampledPacket> both(sample_.size() + more.size());
  std::ranges::merge(sample_, more, both.begin(), in_baseline_order);
  sample_ = std::move(both);
  thin(sample_, size, random_);
  index();
}

std::span<const SampledPacket> UsualTraffic::sent_to(const Address& host) const {
  return {std::ranges::lower_bound(sample_, host, {}, &SampledPacket::dst),
          std::ranges::upper_bound(sample_, host, {}, &SampledPacket::dst)};
}

void UsualTraffic::index() {
  open_rates_ = open_rates_of(sample_);
  rates_ = rates_of(sample_);
  rate_ = total_rate(sample_);
  bytes_ = 0;
  for (const SampledPacket& packet : sample_) bytes_ += double{packet.rate} * packet.length;
  answered_share_ = answered_share_of(sample_);
}

}  // namespace netgist
