#include "core/archive/thresholds.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace netgist::archive {

float threshold_at(uint64_t step) {
  static const auto table = [] {
    std::array<float, highest_threshold_step + 1> all{};
    for (size_t i = 1; i < all.size(); ++i)
      all[i] = static_cast<float>(std::exp2(static_cast<double>(i) / 16));
    return all;
  }();
  return table[std::min(step, highest_threshold_step)];
}

uint64_t step_of(double threshold) {
  constexpr double rounding_of_a_float = 1e-4;
  if (threshold <= 1) return 0;
  return std::min(
      highest_threshold_step,
      static_cast<uint64_t>(std::ceil(16 * std::log2(threshold) - rounding_of_a_float)));
}

void Thresholds::raise(const Address& host, float threshold) {
  const auto listed = hosts.find(host);
  if (listed != hosts.end()) {
    listed->second = std::max(listed->second, threshold);
  } else if (threshold > other_hosts && hosts.size() < most_hosts) {
    hosts.emplace(host, threshold);
  } else {
    other_hosts = std::max(other_hosts, threshold);
  }
}

Thresholds& Thresholds::operator+=(const Thresholds& other) {
  if (other.highest == 0) return *this;
  if (highest == 0) return *this = other;
  // Under other networks, a host that is not listed may not have been local.
  const bool same_networks = networks == other.networks;
  const float ours = same_networks ? other_hosts : highest;
  const float theirs = same_networks ? other.other_hosts : other.highest;
  other_hosts = std::max(ours, theirs);
  auto own = hosts.begin();
  const auto raise_until = [&](auto is_reached) {
    for (; own != hosts.end() && !is_reached(own->first); ++own)
      own->second = std::max(own->second, theirs);
  };
  for (const auto& listed : other.hosts) {
    raise_until([&](const Address& host) { return host >= listed.first; });
    if (own != hosts.end() && own->first == listed.first) {
      own->second = std::max(own->second, listed.second);
      ++own;
    } else if (hosts.size() < most_hosts) {
      hosts.emplace_hint(own, listed.first, std::max(listed.second, ours));
    } else {
      other_hosts = std::max(other_hosts, listed.second);
    }
  }
  raise_until([](const Address&) { return false; });
  highest = std::max(highest, other.highest);
  networks = other.networks;
  return *this;
}

}  // namespace netgist::archive
