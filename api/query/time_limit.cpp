#include "api/query/time_limit.hpp"

#include <ctime>
#include <optional>

namespace netgist::api {
namespace {

thread_local std::optional<Duration> thread_time_allowed;

}  // namespace

TimeLimit::TimeLimit(Duration limit) { thread_time_allowed = thread_time() + limit; }

TimeLimit::~TimeLimit() { thread_time_allowed.reset(); }

void check_time_limit() {
  if (thread_time_allowed && thread_time() > *thread_time_allowed) throw OutOfTime();
}

Duration thread_time() {
  timespec used{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
  return std::chrono::seconds(used.tv_sec) + std::chrono::nanoseconds(used.tv_nsec);
}

}  // namespace netgist::api
