#include "api/http/dispatcher.hpp"

#include "api/query/time_limit.hpp"
#include "core/base/error.hpp"

namespace netgist::api {

void Dispatcher::start(const HttpOptions& options, HttpRoutes routes, bool on_loopback) {
  constexpr size_t light_threads = 2;      // A health check passes while the metrics are gathered.
  constexpr size_t least_light_queue = 6;  // As many as a browser asks for at once.
  // A connection that waits for its answer is never closed to make room, so the two queues must
  // leave some for those who come next.
  const size_t light_queue = std::max(options.max_connections / 4, least_light_queue);
  const size_t query_queue = std::min(options.query_queue, options.max_connections / 2);
  const std::lock_guard lock(mutex_);
  routes_ = std::move(routes);
  on_loopback_ = on_loopback;
  light_ = std::make_unique<FairPool>("http-light", light_threads, light_queue, light_niceness);
  heavy_ = std::make_unique<FairPool>("http-query", options.query_threads, query_queue,
                                      query_niceness, true);
}

void Dispatcher::stop() {
  // The pools are joined outside the lock, since a handler may be asking for the counters.
  std::unique_lock lock(mutex_);
  const auto light = std::move(light_), heavy = std::move(heavy_);
  lock.unlock();
}

void Dispatcher::dispatch(const RequestHead& head, const Client& client) {
  auto admitted = admit(head);
  if (auto* refusal = std::get_if<Response>(&admitted)) return client.reply(std::move(*refusal));
  const Request& request = std::get<Request>(admitted);
  const bool heavy = routes_.is_heavy(request);
  const CostGuess guess = heavy && routes_.guess_cost ? routes_.guess_cost(request) : CostGuess{};
  const auto run = [this, request, guess, reply = client.reply](bool on_trial) {
    std::optional<Response> response = attempt(request, guess, on_trial);
    if (response) reply(std::move(*response));
    return response.has_value();
  };
  const auto outlook = [this, guess] { return costs_.outlook(guess); };
  const auto refuse = [this, heavy, reply = client.reply](FairPool::Refusal reason) {
    const bool full = reason == FairPool::Refusal::queue_full;
    count(full ? &HttpCounters::refused_queries : &HttpCounters::abandoned_queries);
    const std::string setting =
        heavy ? "http.query_queue, and http.max_connections to twice that" : "http.max_connections";
    Response response =
        problem(503, full ? "too many queries are waiting; try again, or raise " + setting
                          : "the client closed its side while the query waited");
    response.headers.emplace_back("Retry-After", "1");
    reply(std::move(response));
  };
  (heavy ? heavy_ : light_)
      ->submit({{client.address, request.caller.name}, run, refuse, client.has_left, outlook});
}

void Dispatcher::set_access(Access access) {
  const std::lock_guard lock(mutex_);
  access_ = std::move(access);
}

std::shared_ptr<const Certificate> Dispatcher::certificate() const {
  const std::lock_guard lock(mutex_);
  return access_.certificate;
}

void Dispatcher::count(uint64_t HttpCounters::*counter, int change) {
  const std::lock_guard lock(mutex_);
  counters_.*counter += change;
}

void Dispatcher::count_response(int status) {
  const std::lock_guard lock(mutex_);
  ++counters_.responses.at(std::clamp(status / 100, 1, 5));
}

HttpCounters Dispatcher::counters() const {
  const std::lock_guard lock(mutex_);
  HttpCounters counters = counters_;
  if (heavy_) counters.waiting_queries = heavy_->waiting();
  return counters;
}

std::variant<Request, Response> Dispatcher::admit(const RequestHead& head) const {
  const bool is_public = routes_.is_public && routes_.is_public(head.request);
  const std::lock_guard lock(mutex_);
  if (auto refusal = access_.refusal(head, on_loopback_, is_public)) return std::move(*refusal);
  Request request = head.request;
  if (const Caller* caller = access_.caller(head)) request.caller = *caller;
  return request;
}

std::optional<Response> Dispatcher::attempt(const Request& request, const CostGuess& guess,
                                            bool on_trial) {
  const Duration before = thread_time();
  std::optional<Response> response;
  try {
    std::optional<TimeLimit> limit;
    if (on_trial) {
      const bool dear = costs_.outlook(guess) == Outlook::dear;
      limit.emplace(dear ? QueryCosts::trial_of_dear_kind : QueryCosts::cheap_limit);
    }
    response = answer(request);
  } catch (const OutOfTime&) {
    response.reset();
  }
  const Duration taken = thread_time() - before;
  // A quick refusal says nothing of what an answer costs, and nor does a short trial.
  if ((response && response->status == 200) || taken > QueryCosts::cheap_limit)
    costs_.note(guess, taken);
  return response;
}

Response Dispatcher::answer(const Request& request) const {
  try {
    return routes_.answer(request);
  } catch (const UsageError& error) {
    return problem(400, error.what());
  } catch (const std::exception& error) {
    return problem(500, error.what());
  }
}

}  // namespace netgist::api
