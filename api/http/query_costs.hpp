// Which heavy requests are cheap, going by what others of their kind have taken.
#pragma once

#include <map>
#include <mutex>
#include <string>

#include "core/base/time.hpp"

namespace netgist::api {

struct CostGuess {
  std::string kind;    // The same for requests that should cost about the same.
  bool cheap = false;  // What to believe until one of them has run.
};

// In the order in which requests are tried. The likely ones are of a kind that has not run yet, and
// go before a queue of modest ones, which together may take seconds.
enum class Outlook : uint8_t { cheap, likely_cheap, likely_dear, modest, dear, never_cheap };

// Safe to use from any thread.
class QueryCosts {
 public:
  // Of processor time: nobody minds waiting behind a queue of the first, or one of the second.
  static constexpr Duration trifling = 25ms;
  static constexpr Duration cheap_limit = 250ms;
  // The values of a filter may make a request cheap though its kind is dear. This long tells.
  static constexpr Duration trial_of_dear_kind = 50ms;
  static constexpr size_t most_kinds = 4096;

  Outlook outlook(const CostGuess& guess) const;  // One of no kind is never cheap.
  void note(const CostGuess& guess, Duration taken);

 private:
  mutable std::mutex mutex_;
  std::map<std::string, Duration> costs_;
};

}  // namespace netgist::api
