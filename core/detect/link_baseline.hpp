// The figures of a whole link, and their usual range: the median and the median deviation of the
// last two calm minutes.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/detect/anomaly.hpp"
#include "core/detect/traffic/traffic_sample.hpp"
#include "core/summary/scalars.hpp"

namespace netgist {

// The numbers are part of the stored format.
enum class Figure : uint8_t {
  packets,
  bytes,
  src_entropy,
  dst_entropy,
  dst_port_entropy,
  src_rarity,
  distinct_src,
  syn_share,
  // The same as the first ones, with no flow counted for more than a few packets. One large
  // transfer moves the entropy of packets as much as all other conversations together can.
  even_packets,
  even_src_entropy,
  even_dst_entropy,
  even_dst_port_entropy,
};

class LinkFigures {
 public:
  static constexpr size_t count = 12;

  LinkFigures() = default;
  LinkFigures(const TrafficSample& traffic, const Totals& totals, const Scalars& scalars);

  // Of a second that has no summary of its own, and whose sample shows all of it.
  explicit LinkFigures(const TrafficSample& traffic);

  float& operator[](Figure figure) { return values_[static_cast<size_t>(figure)]; }
  float operator[](Figure figure) const { return values_[static_cast<size_t>(figure)]; }

  bool are_numbers() const {
    return std::ranges::none_of(values_, [](float value) { return std::isnan(value); });
  }

  void transfer(auto& archive) { archive(values_); }

 private:
  std::array<float, count> values_{};
};

class LinkBaseline {
 public:
  static constexpr size_t memory = 120;
  static constexpr size_t least_seconds = 30;

  void learn(const LinkFigures& figures);
  bool ready() const { return history_.size() >= least_seconds; }

  // These need ready().
  double usual(Figure figure) const { return usual_[figure]; }
  Signal signal(Figure figure, const LinkFigures& now) const;

  // Those far out of their range, the furthest first.
  std::vector<Signal> unusual(const LinkFigures& now) const;

  void transfer(auto& archive) {
    archive(history_, usual_, deviation_, learned_);
    archive.require(history_.size() <= memory);
    for (const LinkFigures& past : history_) archive.require(past.are_numbers());
    for (std::vector<float>& values : sorted_) values.clear();
  }

 private:
  std::vector<LinkFigures> history_;
  LinkFigures usual_;
  LinkFigures deviation_;
  uint64_t learned_ = 0;
  // Each figure's values in `history_`, in ascending order. Empty until they are needed.
  std::array<std::vector<float>, LinkFigures::count> sorted_;
};

}  // namespace netgist
