// JSON, the form in which an answer travels, and the typed tables that are read from it. Files and
// a daemon on another host thus give the same tables.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "api/render/table.hpp"

namespace netgist::api {

using Json = nlohmann::ordered_json;

// One line of JSON, valid whatever bytes its strings hold.
std::string format_json(const Json& json);

// What a server sent. It is discarded if it is not JSON, and so is what lies deeper in it than any
// answer goes, which would exhaust the stack.
Json parse_answer(std::string_view text);

// A string without its quotes, or any other value as JSON; empty for null.
std::string plain(const Json& value);

Estimate estimate_of(const Json& value);

// An object that is no estimate becomes text: "dst=198.51.100.2 proto=tcp".
Cell cell_of(const Json& value);

// A column, and the JSON pointer to its value within an item.
struct Field {
  Column column;
  std::string path;
};

// A row for each item of the list, and a column for each of the fields that any item has.
Table table_of(const Json& list, std::vector<Field> fields);

// Every field of every item, as text. Nested ones become columns such as `peak.bits_per_second`.
Table flat_table_of(const Json& list);

}  // namespace netgist::api
