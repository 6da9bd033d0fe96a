#include "core/detect/link_baseline.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/protocol.hpp"

namespace netgist {
namespace {

struct FigureKind {
  std::string_view name;
  double least_deviation;  // So that a link that never varies does not make every change infinite.
  double least_relative_deviation;
};

constexpr std::array<FigureKind, LinkFigures::count> figure_kinds{{{"packets", 1, 0.02},
                                                                   {"bytes", 100, 0.02},
                                                                   {"entropy.src", 0.03, 0},
                                                                   {"entropy.dst", 0.03, 0},
                                                                   {"entropy.dst_port", 0.03, 0},
                                                                   {"rarity.src", 0.01, 0},
                                                                   {"distinct.src", 1, 0.02},
                                                                   {"syn_share", 0.005, 0},
                                                                   {"", 1, 0.02},
                                                                   {"", 0.03, 0},
                                                                   {"", 0.03, 0},
                                                                   {"", 0.03, 0}}};

constexpr double unusual_score = 4;
constexpr uint64_t seconds_between_updates = 5;
constexpr float deviations_per_median_deviation = 1.4826F;  // In a normal distribution.

float even_rate(const SampledPacket& packet) {
  constexpr auto most = static_cast<float>(long_flow_rate);
  return packet.rate * most / std::max(packet.flow_rate, most);
}

// How a sample's packets spread over the values of one key.
struct Spread {
  float entropy = 0;
  float even_entropy = 0;
  float rarity = 0;
  float distinct = 0;
};

// Only `even_entropy` is worked out, unless the sample is `whole`.
Spread spread_of(const TrafficSample& traffic, double even_total, bool whole,
                 auto key_of_sighting) {
  struct Share {
    uint64_t key;
    double rate;
    double even_rate;
  };
  thread_local FlatTable<Share> shares;
  shares.clear();
  for (const SampledPacket& packet : traffic.sightings) {
    Share& share = shares.find_or_add(uint64_t{key_of_sighting(packet)});
    share.rate += packet.rate;
    share.even_rate += even_rate(packet);
  }
  const auto information = [](double part) {
    const auto share = static_cast<float>(part);
    return share > 0 ? -share * std::log2(share) : 0;
  };
  Spread spread{.distinct = static_cast<float>(shares.size())};
  for (const Share& share : shares.entries()) {
    spread.even_entropy += information(share.even_rate / even_total);
    if (!whole) continue;
    spread.entropy += information(share.rate / traffic.rate);
    if (share.rate * traffic.seconds < 1.5 * traffic.sampling) spread.rarity += 1 / spread.distinct;
  }
  return spread;
}

uint64_t folded(const Address& address) {
  return address.high * 0x9e37'79b9'7f4a'7c15 + address.low;
}

// Fills in the even figures, and returns the spreads of sources, destinations and their ports.
std::array<Spread, 3> add_even_figures(LinkFigures& of, const TrafficSample& traffic, bool whole) {
  double total = 0;
  for (const SampledPacket& packet : traffic.sightings) total += even_rate(packet);
  const auto spread_by = [&](auto key) { return spread_of(traffic, total, whole, key); };
  const std::array spreads{
      spread_by([](const SampledPacket& s) { return folded(s.src); }),
      spread_by([](const SampledPacket& s) { return folded(s.dst); }),
      spread_by([](const SampledPacket& s) { return Key::transport_of(s.proto, 0, s.dst_port); })};
  of[Figure::even_packets] = static_cast<float>(total);
  of[Figure::even_src_entropy] = spreads[0].even_entropy;
  of[Figure::even_dst_entropy] = spreads[1].even_entropy;
  of[Figure::even_dst_port_entropy] = spreads[2].even_entropy;
  return spreads;
}

constexpr bool is_bare_syn(uint8_t tcp_flags) {
  return (tcp_flags & (tcp_flag::syn | tcp_flag::ack)) == tcp_flag::syn;
}

// Takes `old` out of the sorted values, and puts `fresh` in its order.
void replace_in_order(std::span<float, LinkBaseline::memory> sorted, float old, float fresh) {
  // Counting them all takes a few vector instructions, and has no branch to mispredict.
  const auto place_of = [&](float value) {
    int32_t smaller = 0;
    for (const float each : sorted) smaller += each < value ? 1 : 0;
    return ptrdiff_t{smaller};
  };
  if (fresh == old) return;
  const auto from = sorted.begin() + std::min(place_of(old), std::ssize(sorted) - 1),
             to = sorted.begin() + place_of(fresh);
  if (to > from) {
    *std::copy(from + 1, to, from) = fresh;
  } else {
    std::copy_backward(to, from, from + 1);
    *to = fresh;
  }
}

// The values nearest to the median are a run of half of them, which is found by bisection.
float median_deviation(std::span<const float> sorted) {
  const size_t half = sorted.size() / 2;
  const float median = sorted[half];
  size_t low = 0, high = sorted.size() - half - 1;
  while (low < high) {
    const size_t first = (low + high) / 2;
    if (median - sorted[first] > sorted[first + half + 1] - median) {
      low = first + 1;
    } else {
      high = first;
    }
  }
  return std::max(median - sorted[low], sorted[low + half] - median);
}

}  // namespace

LinkFigures::LinkFigures(const TrafficSample& traffic, const Totals& totals,
                         const Scalars& scalars) {
  using enum Figure;
  LinkFigures& of = *this;
  of[packets] = static_cast<float>(traffic.rate);
  of[bytes] = static_cast<float>(static_cast<double>(totals.volume.bytes) / traffic.seconds);
  of[src_entropy] = scalars.of(KeyKind::src).entropy;
  of[dst_entropy] = scalars.of(KeyKind::dst).entropy;
  of[dst_port_entropy] = scalars.of(KeyKind::dst_port).entropy;
  of[src_rarity] = scalars.of(KeyKind::src).rarity;
  of[distinct_src] = scalars.of(KeyKind::src).distinct;
  for (const auto& [flags, count_with_flags] : totals.tcp_flags) {
    if (!is_bare_syn(flags)) continue;
    of[syn_share] +=
        static_cast<float>(count_with_flags) / static_cast<float>(totals.volume.packets);
  }

  add_even_figures(of, traffic, false);
}

LinkFigures::LinkFigures(const TrafficSample& traffic) {
  using enum Figure;
  LinkFigures& of = *this;
  const auto [src, dst, dst_port] = add_even_figures(of, traffic, true);
  of[packets] = static_cast<float>(traffic.rate);
  of[src_entropy] = src.entropy;
  of[dst_entropy] = dst.entropy;
  of[dst_port_entropy] = dst_port.entropy;
  of[src_rarity] = src.rarity;
  of[distinct_src] = src.distinct;
  for (const SampledPacket& packet : traffic.sightings) {
    of[bytes] += packet.rate * static_cast<float>(packet.length);
    if (packet.proto == proto::tcp && is_bare_syn(packet.tcp_flags))
      of[syn_share] += packet.rate / of[packets];
  }
}

void LinkBaseline::learn(const LinkFigures& figures) {
  const bool full = history_.size() == memory;
  const LinkFigures forgotten =
      full ? std::exchange(history_[learned_ % memory], figures) : history_.emplace_back(figures);
  const bool due = ++learned_ % seconds_between_updates == 0;
  for (size_t i = 0; i < LinkFigures::count; ++i) {
    const auto figure = static_cast<Figure>(i);
    std::vector<float>& sorted = sorted_[i];
    if (full && sorted.size() == memory) {
      replace_in_order(std::span(sorted).first<memory>(), forgotten[figure], figures[figure]);
    } else if (due) {
      sorted.resize(history_.size());
      std::ranges::transform(history_, sorted.begin(),
                             [&](const LinkFigures& past) { return past[figure]; });
      std::ranges::sort(sorted);
    }
    if (!due) continue;
    usual_[figure] = sorted[sorted.size() / 2];
    deviation_[figure] = deviations_per_median_deviation * median_deviation(sorted);
  }
}

Signal LinkBaseline::signal(Figure figure, const LinkFigures& now) const {
  const FigureKind& kind = figure_kinds[static_cast<size_t>(figure)];
  const double deviation = std::max({double{deviation_[figure]}, kind.least_deviation,
                                     kind.least_relative_deviation * usual(figure)});
  return {std::string(kind.name), now[figure], usual(figure),
          std::abs(now[figure] - usual(figure)) / deviation};
}

std::vector<Signal> LinkBaseline::unusual(const LinkFigures& now) const {
  std::vector<Signal> signals;
  for (size_t i = 0; ready() && !figure_kinds[i].name.empty(); ++i) {
    Signal found = signal(static_cast<Figure>(i), now);
    if (found.score >= unusual_score) signals.push_back(std::move(found));
  }
  std::ranges::stable_sort(signals, std::greater(), &Signal::score);
  return signals;
}

}  // namespace netgist
