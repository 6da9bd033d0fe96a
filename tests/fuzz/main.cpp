// All fuzz targets in one program:
//
//   fuzz --target=NAME --seeds=FOLDER        writes the target's seeds there
//   fuzz --target=NAME [LIBFUZZER OPTIONS]   fuzzes it
//
// Time is the processor's, not the clock's, so that a busy machine changes no result.

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <random>
#include <span>

#include <sys/time.h>

#include "core/base/cursor.hpp"
#include "daemon/log/log.hpp"
#include "tests/fuzz/target.hpp"

// Tables place their keys by a random hash. With that fixed, a run can be repeated.
std::random_device::result_type std::random_device::_M_getval() {
  static std::mt19937 fixed;
  return static_cast<result_type>(fixed());
}

void netgist::daemon::write_log(netgist::config::LogLevel /*level*/, fmt::string_view /*format*/,
                                fmt::format_args /*arguments*/) {}

namespace netgist::test {
namespace {

constexpr time_t most_seconds_per_input = 10;

FuzzTarget chosen_target;

std::string option_value(std::span<char*> arguments, std::string_view option) {
  for (const std::string_view argument : arguments) {
    if (argument.starts_with(option)) return std::string(argument.substr(option.size()));
  }
  return "";
}

FuzzTarget target_named(std::string_view name) {
  for (const auto make : {captures_target, packets_target, exports_target, logs_target,
                          stored_target, blocks_target, published_target, queries_target,
                          mitigation_target, ledger_target, notes_target, settings_target}) {
    if (make().name == name) return make();
  }
  std::fputs("fuzz: --target= must name one of the targets in docs/testing.md\n", stderr);
  std::exit(2);
}

void write_seeds(const std::string& folder) {
  size_t number = 0;
  for (const std::string& seed : chosen_target.seeds()) {
    std::ofstream file(folder + "/" + std::to_string(++number), std::ios::binary);
    ensure(file.write(seed.data(), static_cast<std::streamsize>(seed.size())).flush().good(),
           "the seeds can be written");
  }
}

void start_fuzzing(std::span<char*> arguments) {
  chosen_target = target_named(option_value(arguments, "--target="));
  if (const std::string folder = option_value(arguments, "--seeds="); !folder.empty()) {
    write_seeds(folder);
    std::exit(0);
  }
  std::signal(SIGVTALRM, [](int) { std::abort(); });
  // At the limit that `ulimit -t` sets, libFuzzer is asked to sum up and end.
  std::signal(SIGXCPU, [](int) { std::raise(SIGUSR1); });
}

void run_in_time(Bytes input) {
  const itimerval limit{.it_value = {.tv_sec = most_seconds_per_input}}, none{};
  setitimer(ITIMER_VIRTUAL, &limit, nullptr);
  chosen_target.run(as_text(input));
  setitimer(ITIMER_VIRTUAL, &none, nullptr);
}

}  // namespace
}  // namespace netgist::test

extern "C" int LLVMFuzzerInitialize(const int* count, char*** arguments) {
  netgist::test::start_fuzzing({*arguments, static_cast<size_t>(*count)});
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  netgist::test::run_in_time({data, size});
  return 0;
}
