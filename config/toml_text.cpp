#include "config/toml_text.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "core/base/cursor.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace netgist::setting {
namespace {

std::string concealed(std::string_view text, Secrecy secrecy) {
  if (secrecy == Secrecy::all && !text.empty()) return "***";
  std::string shown = hide_credentials(text);
  if (secrecy != Secrecy::url_path) return shown;
  const size_t scheme = shown.find("://");
  const size_t slash = shown.find('/', scheme == shown.npos ? 0 : scheme + 3);
  return slash < shown.size() - 1 ? shown.substr(0, slash) + "/***" : shown;
}

// Where the string that opens at this place has ended, in any of TOML's four kinds of quotes.
size_t past_string(std::string_view text, size_t at) {
  const char mark = text[at];
  const std::string closing(text.substr(at, 3) == std::string(3, mark) ? 3 : 1, mark);
  at += closing.size();
  while (at < text.size() && !text.substr(at).starts_with(closing))
    at += mark == '"' && text[at] == '\\' ? 2 : 1;
  return text.find_first_not_of(mark, at);
}

std::string toml_string(std::string_view text) {
  constexpr std::string_view digits = "0123456789ABCDEF";
  std::string quoted = "\"";
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte < 0x20 || byte == 0x7f) {
      quoted += {'\\', 'u', '0', '0', digits[byte >> 4], digits[byte & 15]};
    } else {
      if (c == '"' || c == '\\') quoted += '\\';
      quoted += c;
    }
  }
  return quoted + '"';
}

void append_utf8(std::string& text, uint32_t point) {
  constexpr std::array<uint32_t, 4> lead_bits = {0x00, 0xc0, 0xe0, 0xf0};
  const int tail = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  text += static_cast<char>(lead_bits.at(tail) | point >> (6 * tail));
  for (int shift = 6 * (tail - 1); shift >= 0; shift -= 6) {
    text += static_cast<char>(0x80 | (point >> shift & 0x3f));
  }
}

}  // namespace

std::string toml_text(const Value& value, Secrecy secrecy) {
  if (const auto* text = std::get_if<std::string>(&value)) {
    return toml_string(concealed(*text, secrecy));
  }
  if (secrecy == Secrecy::all) return "***";
  if (const auto* flag = std::get_if<bool>(&value)) return *flag ? "true" : "false";
  if (const auto* whole = std::get_if<int64_t>(&value)) return std::to_string(*whole);
  std::array<char, 32> digits{};
  const std::string text(digits.data(),
                         std::to_chars(digits.begin(), digits.end(), std::get<double>(value),
                                       std::chars_format::general)
                             .ptr);
  return text.find_first_of(".en") == text.npos ? text + ".0" : text;
}

std::string toml_text(const Key& key) {
  std::vector<std::string> texts;
  for (const Value& value : key.get()) texts.push_back(toml_text(value, key.secrecy));
  return key.is_list ? '[' + join(texts, ", ") + ']' : texts.front();
}

std::string accepted_by(const Key& key) {
  return key.is_list ? "a list in brackets, each " + key.accepts : key.accepts;
}

std::string refusal(const Table& table, const Key& key, std::string_view found) {
  constexpr size_t longest = 160;
  return table.full_name(key.name) + " must be " + accepted_by(key) + ", not " +
         printable(found.substr(0, longest)) + (found.size() > longest ? "..." : "");
}

std::string as_utf8(std::string_view content) {
  if (content.size() < 2) return std::string(content);
  const bool big = content.starts_with("\xfe\xff") || content[0] == 0;
  const bool little = content.starts_with("\xff\xfe") || content[1] == 0;
  if (!big && !little) return std::string(content);

  const std::endian order = big ? std::endian::big : std::endian::little;
  std::string text;
  for (Cursor in(content); !in.empty();) {
    uint32_t point = in.u16(order);
    if ((point & 0xfc00) == 0xd800) {
      point = 0x10000 + ((point & 0x3ff) << 10 | (in.u16(order) & 0x3ff));
    }
    append_utf8(text, point);
  }
  return text;
}

std::optional<size_t> line_with_too_deep_a_key(std::string_view text) {
  size_t dots = 0;
  for (size_t at = 0; at < text.size();) {
    const char next = text[at];
    if (next == '=' || next == ',' || next == '\n') dots = 0;
    if (next == '.' && ++dots == max_key_parts)
      return 1 + std::ranges::count(text.substr(0, at), '\n');
    at = next == '#'                   ? text.find('\n', at)
         : next == '"' || next == '\'' ? past_string(text, at)
                                       : at + 1;
  }
  return std::nullopt;
}

}  // namespace netgist::setting
