#include "daemon/cli/items/request.hpp"

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace netgist::daemon {

double ItemsRequest::error() const {
  const bool given = arguments.has("error");
  const double support = arguments.real("support");
  const double error = given ? arguments.real("error") : support / 10;
  if (error >= support) {
    arguments.refuse("error",
                     "it must be below the support, which is " + arguments.text("support"));
  }
  if (error < least_error * (1 - 1e-9)) {
    arguments.refuse(given ? "error" : "support",
                     "too low: the limit for the error is " + format_decimal(least_error, 9) +
                         (given ? "" : ", and the error is a tenth of the support"));
  }
  return error;
}

void ItemsRequest::check_format(const ItemReader& reader) {
  const std::string_view item = reader.item();
  const std::string start = reader.input().name() + " starts with " + quote(item);
  const size_t tab = item.rfind('\t');
  if (format.baskets) {
    if (item.find_first_of(";\"") == std::string_view::npos) return;
    warnings.push_back(start + "; semicolons and quotes are read as part of an item");
  } else if (!format.weighted && tab != item.npos && parse_decimal(item.substr(tab + 1))) {
    warnings.push_back(start + "; if that number is a weight, add --weighted");
  }
}

void ItemsRequest::account_for(const ItemReader& reader) {
  lines += reader.count();
  skipped_lines += reader.skipped();
  total += reader.total();
  saw_deletion = saw_deletion || reader.saw_deletion();
  if (const std::string& damage = reader.input().damage(); !damage.empty()) {
    warnings.push_back(reader.input().name() + ": " + damage + "; answered as far as it goes");
  }
}

std::optional<std::pair<uint64_t, uint64_t>> parse_item_range(std::string_view text) {
  const auto ends = split(text, ':');
  if (ends.size() != 2) return std::nullopt;
  const auto from = parse_unsigned(ends[0]), to = parse_unsigned(ends[1]);
  if (!from || !to || *from >= *to) return std::nullopt;
  return std::pair(*from, *to);
}

}  // namespace netgist::daemon
