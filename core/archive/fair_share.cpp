#include "core/archive/fair_share.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

namespace netgist::archive {
namespace {

// So that the victim of a flood cannot push the others out.
constexpr double largest_part_of_general_room = 0.25;

// One owner's rows, as the number that each threshold is expected to keep.
class Demand {
 public:
  explicit Demand(std::vector<float> weights) : weights_(std::move(weights)) {
    std::ranges::sort(weights_);
    sums_.reserve(weights_.size() + 1);
    sums_.push_back(0);
    for (const float weight : weights_) sums_.push_back(sums_.back() + weight);
  }

  double rows() const { return static_cast<double>(weights_.size()); }

  double weight() const { return sums_.back(); }

  double rows_at(double threshold) const {
    const auto light =
        std::ranges::lower_bound(weights_, static_cast<float>(threshold)) - weights_.begin();
    return sums_[light] / threshold + rows() - static_cast<double>(light);
  }

  double threshold_for(double wanted) const {
    if (wanted >= rows()) return 0;
    // The heaviest rows are kept for certain, and the others share what room is left.
    size_t light = weights_.size();
    while (wanted > 1 && weights_[light - 1] * wanted >= sums_[light]) {
      --light;
      --wanted;
    }
    return sums_[light] / wanted;
  }

 private:
  std::vector<float> weights_;  // Lightest first.
  std::vector<double> sums_;    // Of the first so many.
};

// The x at which a function that grows ever more slowly from 0 fills the room, to a thousandth.
// Secants of such a function never overshoot, so `x` may be any start that is within the room.
double largest_within(double room, double x, auto rows_at) {
  constexpr int most_steps = 64;
  double before = 0, rows_before = 0;
  for (int step = 0; step < most_steps; ++step) {
    const double rows = rows_at(x);
    if (rows >= 0.999 * room || rows <= rows_before) break;
    const double slope = (rows - std::exchange(rows_before, rows)) / (x - std::exchange(before, x));
    x += (room - rows) / slope;
  }
  return x;
}

// The rows that each owner keeps if so many are given out in each of the two ways.
std::vector<double> rows_for_each(std::span<const Demand> demands, double room) {
  const auto general = [&](const Demand& demand, double rate) {
    return std::min(demand.rows_at(1 / rate), largest_part_of_general_room * room);
  };
  const auto equal = [](const Demand& demand, double share) {
    return std::min(demand.rows(), share);
  };
  const auto fitted = [&](double start, auto part) {
    return largest_within(room, start, [&](double x) {
      double sum = 0;
      for (const Demand& demand : demands) sum += part(demand, x);
      return sum;
    });
  };
  double weight = 1;
  for (const Demand& demand : demands) weight += demand.weight();
  const double rate = fitted(room / weight, general),
               share = fitted(room / static_cast<double>(demands.size()), equal);
  std::vector<double> rows;
  rows.reserve(demands.size());
  for (const Demand& demand : demands)
    rows.push_back(std::max(general(demand, rate), equal(demand, share)));
  return rows;
}

}  // namespace

std::vector<double> fair_thresholds(std::vector<std::vector<float>> weights, size_t room) {
  std::vector<Demand> demands;
  demands.reserve(weights.size());
  for (std::vector<float>& each : weights) demands.emplace_back(std::move(each));

  // The two parts overlap, which leaves room to give out again. Three rounds come within a few
  // percent.
  const auto wanted = static_cast<double>(std::max<size_t>(room, 1));
  std::vector<double> rows;
  double each_way = wanted / 2;
  for (int round = 0; round < 3; ++round) {
    rows = rows_for_each(demands, each_way);
    double sum = 0;
    for (const double each : rows) sum += each;
    each_way *= wanted / std::max(sum, 0.5);
  }

  std::vector<double> thresholds;
  thresholds.reserve(demands.size());
  for (size_t i = 0; i < demands.size(); ++i)
    thresholds.push_back(demands[i].threshold_for(rows[i]));
  return thresholds;
}

}  // namespace netgist::archive
