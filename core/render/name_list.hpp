// Names in a message, which must stay short however many there are.
#pragma once

#include <algorithm>
#include <span>
#include <string>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace netgist {

inline constexpr size_t most_names_in_a_message = 5;

// "a, b, c, d, e and 7 more"
inline std::string some_of(std::span<const std::string> names) {
  const auto named = names.first(std::min(names.size(), most_names_in_a_message));
  const size_t more = names.size() - named.size();
  return printable(join(named, ", ")) + (more > 0 ? " and " + format_count(more) + " more" : "");
}

}  // namespace netgist
