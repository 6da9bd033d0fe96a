// Rows of text, printed for a terminal or for a spreadsheet. Cells may hold outsiders' text.
#pragma once

#include <string>
#include <vector>

namespace netgist {

struct Table {
  enum class Align : bool { left, right };
  struct Column {
    std::string title;
    Align align = Align::left;
  };

  std::vector<Column> columns;
  std::vector<std::vector<std::string>> rows;  // Each has a cell for every column.
};

// Aligned columns, with no control character left raw. Empty titles give no heading line.
std::string format_aligned(const Table& table);

// RFC 4180, with LF for line ends. A cell that a spreadsheet would run as a formula gets an
// apostrophe in front; numbers stay numbers.
std::string format_csv(const Table& table);

// Writes to standard output. Throws Failure if that fails, as on a full disk.
void print(std::string_view text);

// One line on standard error.
void print_warning(std::string_view warning);

}  // namespace netgist
