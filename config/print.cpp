// Writes settings as TOML, plain or commented.
#include "config/settings.hpp"
#include "config/table.hpp"
#include "config/toml_text.hpp"
#include "core/base/text.hpp"

namespace netgist::config {
namespace {

std::string assignments(const setting::Table& table) {
  std::string text;
  for (const setting::Key& key : table.keys) text += key.name + " = " + toml_text(key) + '\n';
  return text;
}

std::string rows_text(const setting::Rows& rows) {
  std::string text;
  for (size_t index = 0; index < rows.size(); ++index) {
    const setting::Table row = rows.row(index);
    text += "\n[[" + row.name + "]]\n" + assignments(row);
  }
  return text;
}

std::string comment_lines(std::string_view sentences) {
  constexpr size_t width = 80;
  std::string text, line = "#";
  for (const std::string_view word : split(sentences, ' ')) {
    if (line.size() + 1 + word.size() > width) text += std::exchange(line, "#") + '\n';
    line.append(" ").append(word);
  }
  return text + line + '\n';
}

std::string key_comment(const setting::Key& key) {
  const std::string example = key.example.empty() ? "" : "# Example: " + key.example + '\n';
  const bool has_range = key.accepts.find(" from ") != std::string::npos;
  const bool is_choice = key.accepts.starts_with('"');
  return comment_lines(key.help +
                       (has_range || is_choice ? " Takes " + accepted_by(key) + '.' : "")) +
         example;
}

std::string commented_table(const setting::Table& table, const setting::Table& defaults) {
  std::string text = table.name.empty() ? "" : "\n\n[" + table.name + "]\n";
  for (size_t index = 0; index < table.keys.size(); ++index) {
    const setting::Key& key = table.keys[index];
    text += '\n' + key_comment(key) + (key.get() == defaults.keys[index].get() ? "#" : "");
    text += key.name + " = " + toml_text(key) + '\n';
  }
  for (size_t index = 0; index < table.arrays.size(); ++index) {
    const setting::Rows& blank = defaults.arrays[index];
    blank.resize(1);
    const setting::Table row = blank.row(0);
    text += '\n' + comment_lines(blank.help) + "#[[" + row.name + "]]\n";
    for (const setting::Key& key : row.keys) {
      text += comment_lines(key.help) + '#' + key.name + " = " +
              (key.example.empty() ? toml_text(key) : key.example) + '\n';
    }
    text += rows_text(table.arrays[index]);
  }
  return text;
}

}  // namespace

std::string format_settings(const Settings& settings) {
  Settings copy = settings;
  std::string text;
  for (const setting::Table& table : declare_settings(copy)) {
    text += (table.name.empty() ? "" : "\n[" + table.name + "]\n") + assignments(table);
    for (const setting::Rows& rows : table.arrays) text += rows_text(rows);
  }
  return text;
}

std::string format_commented_settings(const Settings& settings) {
  Settings copy = settings, defaults;
  const auto tables = declare_settings(copy), default_tables = declare_settings(defaults);
  std::string text = comment_lines(
      "Settings of netgist. A key that is commented out shows its default. Check this file with "
      "`netgist check-config FILE`.");
  for (size_t index = 0; index < tables.size(); ++index) {
    text += commented_table(tables[index], default_tables[index]);
  }
  return text;
}

}  // namespace netgist::config
