// Numbers and estimates from an answer, in readable units.
#pragma once

#include <string>

#include "api/query/query.hpp"
#include "daemon/view/table.hpp"

namespace netgist {

enum class Unit : uint8_t { count, bytes, real, share };

// "8,400,000", "5.1 GB", "0.981" or "12.5 %"; "-" for null.
std::string figure(const Json& number, Unit unit);

// "0.981 (0.975 to 0.987)", or the figure alone if it is exact.
std::string figure_with_bounds(const Json& estimate, Unit unit);

// How far the truth may lie from the estimate: "exact", "+65" or "-120 +130".
std::string error_of(const Json& estimate, Unit unit);

// A string without its quotes, or any other value as JSON; empty for null.
std::string plain(const Json& value);

// "dst=198.51.100.2 proto=tcp"
std::string fields_of(const Json& object);

inline Table::Column numeric(std::string title) { return {std::move(title), Table::Align::right}; }

}  // namespace netgist
