// Values as they stand in a TOML file and in messages about one.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "config/table.hpp"

namespace netgist::setting {

std::string toml_text(const Value& value, Secrecy secrecy);

// The key's present value, or its list of values.
std::string toml_text(const Key& key);

// "true or false", or "a list, each an address".
std::string accepted_by(const Key& key);

// "http.listen must be ..., not FOUND".
std::string refusal(const Table& table, const Key& key, std::string_view found);

// The text of a file as UTF-8. Some editors on Windows save UTF-16.
std::string as_utf8(std::string_view content);

// toml++ takes a stack frame for each part of a dotted key, and sets no limit of its own.
inline constexpr size_t max_key_parts = 16;

// The number of the first line that has a key of more parts, if any does.
std::optional<size_t> line_with_too_deep_a_key(std::string_view text);

}  // namespace netgist::setting
