// Takes a request from its admission to its response, whatever the connection that it came by.
#pragma once

#include <functional>
#include <mutex>
#include <optional>
#include <variant>

#include "api/http/fair_pool.hpp"
#include "api/http/server.hpp"

namespace netgist::api {

// How far the server's threads stand below those that capture and count.
inline constexpr int light_niceness = 5, query_niceness = 10;

// Safe to use from any thread, once started.
class Dispatcher {
 public:
  struct Client {
    Address address;
    std::function<bool()> has_left;
    std::function<void(Response)> reply;  // Called once, from any thread, unless stop() is first.
  };

  explicit Dispatcher(Access access) : access_(std::move(access)) {}

  void start(const HttpOptions& options, HttpRoutes routes, bool on_loopback);
  void stop();
  void dispatch(const RequestHead& head, const Client& client);
  void set_access(Access access);
  std::shared_ptr<const Certificate> certificate() const;

  // Adds to one of the counters; -1 takes away.
  void count(uint64_t HttpCounters::*counter, int change = 1);
  void count_response(int status);
  HttpCounters counters() const;

 private:
  // The request with its caller, or its refusal.
  std::variant<Request, Response> admit(const RequestHead& head) const;
  // None if it was broken off.
  std::optional<Response> attempt(const Request& request, const CostGuess& guess, bool on_trial);
  Response answer(const Request& request) const;

  HttpRoutes routes_;
  bool on_loopback_ = true;
  mutable std::mutex mutex_;
  Access access_;
  HttpCounters counters_;
  QueryCosts costs_;
  std::unique_ptr<FairPool> light_;
  std::unique_ptr<FairPool> heavy_;
};

}  // namespace netgist::api
