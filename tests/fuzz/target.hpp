// What a fuzz target is made of. docs/testing.md says what each one covers.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace netgist::test {

using Inputs = std::vector<std::string>;

struct FuzzTarget {
  std::string_view name;
  Inputs (*seeds)();
  void (*run)(std::string_view input);  // Aborts or throws at a finding.
};

FuzzTarget captures_target();
FuzzTarget packets_target();
FuzzTarget exports_target();
FuzzTarget logs_target();
FuzzTarget stored_target();
FuzzTarget blocks_target();
FuzzTarget published_target();
FuzzTarget queries_target();
FuzzTarget mitigation_target();
FuzzTarget ledger_target();
FuzzTarget notes_target();
FuzzTarget settings_target();

// An input is a byte that chooses among a target's options, and parts with a separator between
// them. Unlike lengths, separators stay right when the fuzzer inserts or erases bytes.
struct FuzzInput {
  explicit FuzzInput(std::string_view bytes);

  // Empty if there are fewer.
  std::string_view part(size_t index) const;
  bool chooses(int bit) const { return (choice >> bit & 1) != 0; }

  uint8_t choice = 0;
  std::vector<std::string_view> parts;  // At least one.
};

std::string fuzz_input(unsigned choice, const Inputs& parts);

// Aborts unless it holds.
void ensure(bool holds, const char* what);

// Whether the action threw a Failure or a UsageError, whose message must be fit to print.
bool is_refused(const std::function<void()>& action);

}  // namespace netgist::test
