#include "api/render/json.hpp"

#include <nlohmann/json.hpp>

#include "core/base/text.hpp"

namespace netgist::api {
namespace {

// Appends the value to the table's last row, adding columns as it meets them.
void flatten(const Json& value, const std::string& path, Table& table) {
  if (value.is_object()) {
    for (const auto& field : value.items()) {
      flatten(field.value(), path.empty() ? field.key() : path + "." + field.key(), table);
    }
    return;
  }
  const size_t column =
      std::ranges::find(table.columns, path, &Column::title) - table.columns.begin();
  if (column == table.columns.size()) table.columns.push_back({path});
  table.rows.back().resize(table.columns.size());
  table.rows.back()[column] = plain(value);
}

}  // namespace

std::string format_json(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
}

Json parse_answer(std::string_view text) {
  constexpr int deepest = 16;
  return Json::parse(
      text, [](int depth, Json::parse_event_t, const Json&) { return depth < deepest; }, false);
}

std::string plain(const Json& value) {
  if (value.is_null()) return "";
  return value.is_string() ? value.get<std::string>() : std::string(trim(format_json(value)));
}

Estimate estimate_of(const Json& value) {
  return {value.at("estimate"), value.at("lower"), value.at("upper")};
}

Cell cell_of(const Json& value) {
  if (value.is_null()) return {};
  if (value.is_number()) return value.get<double>();
  if (!value.is_object()) return plain(value);
  if (value.contains("estimate")) return estimate_of(value);
  std::vector<std::string> fields;
  for (const auto& field : value.items())
    fields.push_back(field.key() + "=" + plain(field.value()));
  return fields.empty() ? "(anything)" : join(fields, " ");
}

Table table_of(const Json& list, std::vector<Field> fields) {
  Table table{.rows = std::vector<std::vector<Cell>>(list.size())};
  for (Field& field : fields) {
    const Json::json_pointer pointer(field.path);
    const auto has_it = [&](const Json& item) {
      return item.contains(pointer) && !item[pointer].is_null();
    };
    if (std::none_of(list.begin(), list.end(), has_it)) continue;
    table.columns.push_back(std::move(field.column));
    for (size_t i = 0; i < list.size(); ++i)
      table.rows[i].push_back(has_it(list[i]) ? cell_of(list[i][pointer]) : Cell());
  }
  return table;
}

Table flat_table_of(const Json& list) {
  Table table;
  for (const Json& item : list) {
    table.rows.emplace_back();
    flatten(item, "", table);
  }
  for (auto& row : table.rows) row.resize(table.columns.size());
  return table;
}

}  // namespace netgist::api
