#include "tests/fuzz/target.hpp"

#include <cstdio>
#include <cstdlib>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace netgist::test {
namespace {

constexpr std::string_view part_separator = "~^^~";

void ensure_fit_to_print(std::string_view message) {
  ensure(!message.empty() && printable(message) == message, "a refusal is printable");
}

}  // namespace

FuzzInput::FuzzInput(std::string_view bytes) {
  if (!bytes.empty()) {
    choice = static_cast<uint8_t>(bytes.front());
    bytes.remove_prefix(1);
  }
  for (size_t end = 0; (end = bytes.find(part_separator)) != std::string_view::npos;) {
    parts.push_back(bytes.substr(0, end));
    bytes.remove_prefix(end + part_separator.size());
  }
  parts.push_back(bytes);
}

std::string_view FuzzInput::part(size_t index) const {
  return index < parts.size() ? parts[index] : "";
}

std::string fuzz_input(unsigned choice, const Inputs& parts) {
  return static_cast<char>(choice) + join(parts, part_separator);
}

void ensure(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "ERROR: it does not hold that %s\n", what);
  std::abort();
}

bool is_refused(const std::function<void()>& action) {
  try {
    action();
    return false;
  } catch (const Failure& error) {
    ensure_fit_to_print(error.what());
  } catch (const UsageError& error) {
    ensure_fit_to_print(error.what());
  }
  return true;
}

}  // namespace netgist::test
