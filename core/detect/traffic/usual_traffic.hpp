// The baseline of every target at once: a sample of the last few minutes' calm traffic.
//
// A sum over it is the usual rate of any kind of packet to any host or prefix, so nothing has to
// be listed or tracked before it is attacked.
#pragma once

#include <functional>

#include "core/detect/traffic/target.hpp"
#include "core/detect/traffic/target_rates.hpp"
#include "core/detect/traffic/traffic_sample.hpp"

namespace netgist {

using RatesByClass = std::array<RateByAddress, packet_classes.size()>;

// Of the open sightings, by destination. They must be in that order.
RatesByClass open_rates_of(std::span<const SampledPacket> sightings);

// The share of the rate that is known to belong to conversations.
double answered_share_of(std::span<const SampledPacket> sightings);

class UsualTraffic {
 public:
  static constexpr size_t capacity = 8192;
  static constexpr double memory_seconds = 120;  // Older traffic fades by a factor of e in this.

  // Picks the traffic of incidents. None of it is learned, and what was usual in its place stays.
  using Frozen = std::function<bool(const SampledPacket&)>;

  // A sample is held back until the next, as an attack may have begun in its last moments.
  void learn(TrafficSample traffic, const Frozen& frozen);

  // Replaces the share `weight` of it with the other's traffic, and keeps about `size` packets.
  void take_in(const UsualTraffic& other, double weight, size_t size, const Frozen& frozen);

  std::span<const SampledPacket> sightings() const { return sample_; }
  std::span<const SampledPacket> sent_to(const Address& host) const;
  const RateByAddress& open_rates(PacketClass kind) const { return open_rates_[index_of(kind)]; }
  double rate() const { return rate_; }
  double unit() const { return rate_ / static_cast<double>(std::max<size_t>(sample_.size(), 1)); }
  double answered_share() const { return answered_share_; }
  const RatesOfClasses& rates() const { return rates_; }
  double bytes() const { return bytes_; }  // A second.

  // How much traffic it rests on, and how much it was shown.
  double seconds() const { return seconds_; }
  double seconds_shown() const {
    return seconds_ + waiting_seconds_ + (held_ ? held_->seconds : 0);
  }

  void transfer(auto& archive) {
    archive(sample_, seconds_);
    archive.require(seconds_ >= 0 && std::ranges::is_sorted(sample_, {}, &SampledPacket::dst));
    index();
  }

 private:
  void blend(const Frozen& frozen);
  void mix_in(std::vector<SampledPacket>& more, double weight, size_t size, const Frozen& frozen);
  void index();

  std::vector<SampledPacket> sample_;  // In the order of their destinations.
  double seconds_ = 0;

  std::optional<TrafficSample> held_;
  std::vector<SampledPacket> waiting_;  // With packets in place of rates.
  double waiting_seconds_ = 0;
  Random random_{1};

  RatesByClass open_rates_;
  RatesOfClasses rates_;
  double rate_ = 0;
  double bytes_ = 0;
  double answered_share_ = 0;
};

}  // namespace netgist
