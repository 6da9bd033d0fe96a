#include "daemon/items/answer.hpp"

#include <cmath>
#include <functional>
#include <numeric>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "daemon/view/table.hpp"

namespace netgist {
namespace {

using Cells = std::vector<std::string>;

bool is_text(const ItemsAnswer::Value& value) {
  return std::holds_alternative<std::string>(value) || std::holds_alternative<Cells>(value);
}

struct ToCells {
  bool for_people;
  bool with_bounds;

  std::string number(double value) const {
    if (!for_people) return format_decimal(value, 9);
    if (std::abs(value) < 1000 || std::abs(value) > 0x1p62) return format_decimal(value, 4);
    return (value < 0 ? "-" : "") + format_count(std::llround(std::abs(value)));
  }

  Cells operator()(bool value) const { return {value ? "true" : "false"}; }
  Cells operator()(double value) const { return {number(value)}; }
  Cells operator()(const std::string& text) const { return {text}; }
  Cells operator()(const Cells& texts) const { return {join(texts, " ")}; }
  Cells operator()(ItemsAnswer::Share share) const {
    return {for_people ? fmt::format("{:.2f} %", 100 * share.value) : number(share.value)};
  }
  Cells operator()(const Estimate& value) const {
    if (!with_bounds) return {number(value.estimate)};
    return {number(value.estimate), number(value.lower), number(value.upper)};
  }

  Cells titles(const ItemsAnswer::Field& column) const {
    if (!with_bounds || !std::holds_alternative<Estimate>(column.value)) return {column.name};
    return {for_people ? column.name : "estimate", "lower", "upper"};
  }
};

// An item can be long, so for people its column comes after the numbers.
Table table_of(const ItemsAnswer::List& list, ToCells to_cells, bool text_last) {
  const auto text_in = [&](size_t column) { return is_text(list.columns[column].value); };
  std::vector<size_t> order(list.columns.size());
  std::iota(order.begin(), order.end(), 0);
  if (text_last) std::stable_partition(order.begin(), order.end(), std::not_fn(text_in));

  Table table;
  for (const size_t i : order) {
    for (std::string& title : to_cells.titles(list.columns[i])) {
      table.columns.push_back(
          {std::move(title), text_in(i) ? Table::Align::left : Table::Align::right});
    }
  }
  for (const auto& row : list.rows) {
    Cells& cells = table.rows.emplace_back();
    for (const size_t i : order) {
      for (std::string& cell : std::visit(to_cells, row[i])) cells.push_back(std::move(cell));
    }
  }
  return table;
}

ItemsAnswer::List list_of_estimates(const ItemsAnswer& answer) {
  ItemsAnswer::List list{"", {{"measure", std::string()}, {"estimate", Estimate{}}}};
  for (const auto& [name, value] : answer.fields) {
    if (std::holds_alternative<Estimate>(value)) list.rows.push_back({name, value});
  }
  return list;
}

std::string closing_line(const ItemsAnswer& answer, bool exact) {
  const ToCells cells{.for_people = true};
  std::string text = "Total " + cells.number(answer.total.value_or(0));
  if (answer.skipped_lines > 0) text += "; lines skipped " + format_count(answer.skipped_lines);
  text += "; entries held " + format_count(answer.entries);
  if (answer.stated_confidence() < 1) {
    return text + "; bounds hold with probability " +
           format_decimal(answer.stated_confidence(), 9) + ".\n";
  }
  return text + (exact ? ".\n" : "; bounds are certain.\n");
}

}  // namespace

bool ItemsAnswer::all_estimates(bool (*test)(const Estimate&)) const {
  const auto passes = [&](const Value& value) {
    const auto* estimate = std::get_if<Estimate>(&value);
    return estimate == nullptr || test(*estimate);
  };
  const auto row_passes = [&](const auto& row) { return std::ranges::all_of(row, passes); };
  const auto list_passes = [&](const List& list) {
    return std::ranges::all_of(list.rows, row_passes);
  };
  return std::ranges::all_of(fields, passes, &Field::value) &&
         std::ranges::all_of(lists, list_passes);
}

double ItemsAnswer::stated_confidence() const {
  if (confidence) return *confidence;
  return all_estimates([](const Estimate& value) { return value.certain; }) ? 1 : confidence_level;
}

void print_items_table(const ItemsAnswer& answer) {
  const bool exact = answer.all_estimates([](const Estimate& value) { return value.exact(); });
  const ToCells to_cells{.for_people = true, .with_bounds = !exact};
  if (answer.lists.empty()) {
    print(format_aligned(table_of(list_of_estimates(answer), to_cells, false)) + '\n');
  }
  for (const ItemsAnswer::List& list : answer.lists) {
    if (!list.rows.empty()) print(format_aligned(table_of(list, to_cells, true)) + '\n');
  }
  if (!answer.verdict.empty()) print(answer.verdict + '\n');
  print(closing_line(answer, exact));
}

void print_items_csv(const ItemsAnswer& answer) {
  const auto csv = [](const ItemsAnswer::List& list) {
    return format_csv(table_of(list, {.for_people = false, .with_bounds = true}, false));
  };
  const auto last = std::ranges::find_if(answer.lists.rbegin(), answer.lists.rend(),
                                         &ItemsAnswer::List::asked_for);
  print(last != answer.lists.rend() ? csv(*last) : csv(list_of_estimates(answer)));
}

}  // namespace netgist
