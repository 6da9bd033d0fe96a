#include "api/query/rehearsal_query.hpp"

#include <cmath>
#include <future>
#include <map>
#include <mutex>

#include "api/query/anomaly_json.hpp"
#include "api/query/answer.hpp"
#include "api/query/common_parameters.hpp"
#include "core/base/periods.hpp"
#include "core/base/text.hpp"
#include "core/detect/rehearsal.hpp"

namespace netgist::api {
namespace {

constexpr Duration rehearsed_period = 24h;
constexpr Duration default_min_history = 1h;
constexpr size_t max_rehearsed_matches = 64;

// If none of so many sampled flows is hit, the share is under 5 % in 19 cases of 20.
constexpr uint64_t enough_sampled_rows = 60;

constexpr size_t max_cached_rehearsals = 64;
constexpr Duration rehearsal_lifetime = 10min;  // History can be imported at any time.
constexpr Duration wait_for_rehearsal = 400ms;  // Longer, and waiting would take all query threads.

struct Rehearsed {
  Coverage coverage;
  Duration history{};  // The time in which traffic was watched, and the target was not attacked.
  bool whole = false;  // No flow is missing.
  Collateral all;
  std::vector<Collateral> each;
};

// A day of flows takes long to read, and the console and the mitigator ask again and again.
class RehearsalCache {
 public:
  // Any thread may call it. Throws Failure if another has been at the same question for long.
  Rehearsed get(const std::string& question, Time now, const std::function<Rehearsed()>& work_out);

 private:
  struct Entry {
    Time asked;
    std::shared_future<Rehearsed> answer;
  };

  std::mutex mutex_;
  std::map<std::string, Entry> entries_;
};

Rehearsed RehearsalCache::get(const std::string& question, Time now,
                              const std::function<Rehearsed()>& work_out) {
  std::promise<Rehearsed> promise;
  std::unique_lock lock(mutex_);
  std::erase_if(entries_,
                [&](const auto& entry) { return now - entry.second.asked > rehearsal_lifetime; });
  if (const auto found = entries_.find(question); found != entries_.end()) {
    const std::shared_future<Rehearsed> answer = found->second.answer;
    lock.unlock();
    if (answer.wait_for(wait_for_rehearsal) != std::future_status::ready)
      throw Failure("this rehearsal is still being worked out; ask again in a moment");
    return answer.get();
  }
  if (entries_.size() >= max_cached_rehearsals) {
    entries_.erase(std::ranges::min_element(entries_, {},
                                            [](const auto& entry) { return entry.second.asked; }));
  }
  entries_[question] = {now, promise.get_future().share()};
  lock.unlock();
  try {
    Rehearsed rehearsed = work_out();
    promise.set_value(rehearsed);
    return rehearsed;
  } catch (...) {
    promise.set_exception(std::current_exception());
    lock.lock();
    entries_.erase(question);
    throw;
  }
}

std::string rule_text_of(const std::vector<Match>& matches) {
  std::vector<std::string> texts;
  texts.reserve(matches.size());
  for (const Match& match : matches) texts.push_back(to_string(match));
  return join(texts, ";");
}

// Empty if the text is wrong.
std::vector<Match> parse_rehearsed_matches(std::string_view text) {
  std::vector<Match> matches;
  for (const std::string_view part : split(text, ';')) {
    std::optional<Match> match = parse_match(part);
    if (!match || (!match->dst && match->src.empty()) || matches.size() == max_rehearsed_matches ||
        (!matches.empty() && matches.front().dst.has_value() != match->dst.has_value())) {
      return {};
    }
    matches.push_back(std::move(*match));
  }
  return matches;
}

// A stop of the daemon lies within the coverage, so count only the minutes that have traffic.
Duration calm_history(const Rehearsal& rehearsal, const Scope& covered, Dataset& dataset) {
  if (covered.period.empty()) return {};
  SeriesRequest request{covered};
  if (covered.period.length() <= rehearsed_period + 1h) request.step = 1min;
  Duration history{};
  for (const SeriesPoint& point : dataset.series(request).points) {
    if (point.volume.packets == 0) continue;
    history += rehearsal.calm_part_of(common_part(point.period, covered.period));
  }
  return history;
}

Rehearsed rehearse_on(Dataset& dataset, const std::vector<Match>& matches, const Scope& scope) {
  // The period may be widened to whole minutes, and so reach into an attack that came just after.
  Scope around = scope;
  around.period.to = std::min(scope.period.to + 1min, all_time.to);
  Rehearsal rehearsal(matches, dataset.anomalies(around).anomalies);
  const ScanRequest request{.scope = scope, .filter = rehearsal.filter(), .by = RowMeasure::flows};
  const Scanned scanned = dataset.scan(request, [&](std::span<const Row> rows) {
    for (const Row& row : rows) {
      if (row.record.time < scope.period.to) rehearsal.add(row);
    }
  });
  const Scope covered{
      scope.nodes,
      {scanned.coverage.period.from, std::min(scanned.coverage.period.to, scope.period.to)}};
  Rehearsed rehearsed{scanned.coverage, calm_history(rehearsal, covered, dataset), scanned.whole(),
                      rehearsal.of_all()};
  for (size_t index = 0; index < matches.size(); ++index)
    rehearsed.each.push_back(rehearsal.of_match(index));
  return rehearsed;
}

Rehearsed rehearse_once(Dataset& dataset, const std::vector<Match>& matches, const Scope& scope) {
  const auto work_out = [&] { return rehearse_on(dataset, matches, scope); };
  if (!dataset.live() || dataset.narrowed() || scope.period.to > dataset.now()) return work_out();
  static RehearsalCache cache;  // A process has one live dataset at most: its daemon.
  return cache.get(join(scope.nodes, ",") + ' ' + format_time(scope.period.from) +
                       format_time(scope.period.to) + rule_text_of(matches),
                   dataset.now(), work_out);
}

// Why the figure cannot be relied on, or nothing.
std::string rehearsal_doubt(const Rehearsed& rehearsed, const Collateral& collateral,
                            Duration min_history) {
  if (rehearsed.history < min_history) {
    const Duration step = rehearsed.history < 2min ? 1s : 60s;
    return "only " + format_duration(rehearsed.history / step * step) +
           " of calm history is held, and " + format_duration(min_history) + " is needed";
  }
  if (rehearsed.whole || collateral.rows >= enough_sampled_rows) return "";
  return "history is thinned, and holds only " + std::to_string(collateral.rows) +
         " of the target's flows";
}

Json collateral_json(const Rehearsed& rehearsed, const Collateral& collateral,
                     Duration min_history) {
  const auto rounded = [](double value) { return std::round(value * 1e4) / 1e4; };
  const std::string doubt = rehearsal_doubt(rehearsed, collateral, min_history);
  return {{"collateral", rounded(collateral.share())},
          {"known", doubt.empty()},
          {"doubt", doubt.empty() ? Json() : Json(doubt)},
          {"share_of_packets", rounded(collateral.packets)},
          {"share_of_flows", rounded(collateral.flows)},
          {"packets_per_second", rounded(collateral.packets_per_second)},
          {"bits_per_second", rounded(collateral.bytes_per_second * 8)}};
}

Json answer_rehearsal(const Arguments& arguments, Dataset& dataset) {
  if (dataset.narrowed()) throw Forbidden("a rehearsal");
  const std::vector<Match> matches = parse_rehearsed_matches(arguments.text("match"));
  const Duration min_history = *parse_duration(arguments.text("min_history"));
  const Rehearsed rehearsed =
      rehearse_once(dataset, matches, read_scope(arguments, dataset, rehearsed_period));
  Answer answer("rehearsal", rehearsed.coverage);
  Json items = Json::array();
  for (size_t index = 0; index < matches.size(); ++index) {
    items.push_back({{"key", to_string(matches[index])}, {"match", to_json(matches[index])}});
    items.back().update(collateral_json(rehearsed, rehearsed.each[index], min_history));
  }
  if (!rehearsed.whole) answer.warn("the shares are estimates, from a sample of the flows");
  answer.set("history_seconds", rehearsed.history / 1s);
  answer.set("items", std::move(items));
  answer.set("together", collateral_json(rehearsed, rehearsed.all, min_history));
  return answer.finish();
}

}  // namespace

Query rehearsal_query() {
  const Parameters own{
      Parameter::text("match", "The packets that the rule drops; several with semicolons between.",
                      "a match such as \"dst=198.51.100.2 proto=udp src_port=53\"",
                      [](std::string_view text) { return !parse_rehearsed_matches(text).empty(); })
          .needed(),
      Parameter::text(
          "min_history",
          "How much time without attacks must have been watched for the answer to count as known.",
          "a duration such as 10m or 1h",
          [](std::string_view text) { return parse_duration(text).has_value(); })
          .by_default(format_duration(default_min_history))};
  return {"rehearsal",
          "What share of its target's usual traffic a rule would have dropped.",
          own + scope_parameters(),
          answer_rehearsal,
          view_rehearsal,
          {"items", {{"key"}}}};
}

void add_rehearsal(Json& json, const Anomaly& flood, Dataset& dataset) {
  if (!flood.signature) return;
  const Period day{std::max(earliest_time, flood.start - rehearsed_period), flood.start};
  try {
    const Rehearsed rehearsed = rehearse_once(dataset, flood.signature->matches, {.period = day});
    const Json figures = collateral_json(rehearsed, rehearsed.all, default_min_history);
    Json& signature = json["signature"];
    signature["rehearsal"] = figures;
    if (figures["known"] == false) return;
    signature["collateral"] = figures["collateral"];
    signature["collateral_known"] = true;
  } catch (const Failure&) {
    // The anomaly is still worth telling, with the detector's own figure.
  }
}

}  // namespace netgist::api
