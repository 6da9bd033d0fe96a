#include "daemon/view/table.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdio>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace netgist {
namespace {

using TextRow = std::vector<std::string>;

size_t characters_in(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; });
}

TextRow titles_of(const Table& table) {
  TextRow titles;
  titles.reserve(table.columns.size());
  for (const Table::Column& column : table.columns) titles.push_back(column.title);
  return titles;
}

std::string csv_cell(std::string_view raw) {
  std::string cell = printable(raw);
  const bool formula = trim(cell).find_first_of("=+-@") == 0 && !parse_decimal(cell);
  if (formula) cell.insert(0, "'");
  // Where lists are separated by semicolons, an unquoted one would start a new cell.
  if (cell.find_first_of("\",;") == std::string::npos) return cell;
  std::string quoted = "\"";
  for (const char character : cell) quoted.append(character == '"' ? 2 : 1, character);
  return quoted + '"';
}

std::string csv_line(TextRow cells) {
  for (std::string& cell : cells) cell = csv_cell(cell);
  return join(cells, ",") + '\n';
}

}  // namespace

std::string format_aligned(const Table& table) {
  std::vector<TextRow> rows = table.rows;
  if (const TextRow titles = titles_of(table); !join(titles, "").empty()) {
    rows.insert(rows.begin(), titles);
  }
  std::vector<size_t> widths(table.columns.size());
  for (TextRow& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      row[i] = printable(row[i]);
      widths[i] = std::max(widths[i], characters_in(row[i]));
    }
  }
  std::string text;
  for (TextRow& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      const size_t at = table.columns[i].align == Table::Align::right ? 0 : row[i].size();
      row[i].insert(at, widths[i] - characters_in(row[i]), ' ');
    }
    const std::string line = join(row, "  ");
    text.append(line, 0, line.find_last_not_of(' ') + 1).push_back('\n');
  }
  return text;
}

std::string format_csv(const Table& table) {
  std::string text = csv_line(titles_of(table));
  for (const TextRow& row : table.rows) text += csv_line(row);
  return text;
}

void print(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw Failure("cannot write to standard output: " + error_text(errno));
  }
}

void print_warning(std::string_view warning) {
  std::fprintf(stderr, "netgist: warning: %s\n", printable(warning).c_str());
}

}  // namespace netgist
