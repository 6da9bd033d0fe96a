#include "api/http/query_costs.hpp"

#include <algorithm>

namespace netgist::api {

Outlook QueryCosts::outlook(const CostGuess& guess) const {
  if (guess.kind.empty()) return Outlook::never_cheap;
  const std::lock_guard lock(mutex_);
  const auto known = costs_.find(guess.kind);
  if (known == costs_.end()) return guess.cheap ? Outlook::likely_cheap : Outlook::likely_dear;
  if (known->second <= trifling) return Outlook::cheap;
  return known->second <= cheap_limit ? Outlook::modest : Outlook::dear;
}

void QueryCosts::note(const CostGuess& guess, Duration taken) {
  if (guess.kind.empty()) return;
  const std::lock_guard lock(mutex_);
  if (costs_.size() >= most_kinds) costs_.clear();
  // One quick run, as of a period without traffic, does not make up for a slow one.
  Duration& cost = costs_[guess.kind];
  cost = std::max(taken, cost / 2);
}

}  // namespace netgist::api
