// Lets the server try a query for a moment, and give up on one that proves dear.
//
// A query changes nothing, so it can be broken off and asked again from the start.
#pragma once

#include "core/base/time.hpp"

namespace netgist::api {

// No std::exception, so that nothing takes it for a failure.
struct OutOfTime {};

// While it lives, the thread that made it may use so much processor time.
class TimeLimit {
 public:
  explicit TimeLimit(Duration limit);
  TimeLimit(const TimeLimit&) = delete;
  TimeLimit& operator=(const TimeLimit&) = delete;
  ~TimeLimit();
};

// Throws OutOfTime if this thread has a limit and is past it. Whatever reads stored traffic calls
// it for each summary, block or page.
void check_time_limit();

// The processor time that the calling thread has used.
Duration thread_time();

}  // namespace netgist::api
