#include "daemon/ledger/billing.hpp"

#include "core/base/periods.hpp"

namespace netgist::daemon {
namespace {

Period in_whole_intervals(const Period& period) {
  return rounded_outward(period, ledger::billing_interval);
}

// An open end is that of the data, and so is one that lies in the future.
Period billed_period(const Period& asked, const Period& held) {
  const Time from = asked.from == all_time.from ? held.from : asked.from;
  const bool is_over = asked.to <= std::max<Time>(held.to, std::chrono::system_clock::now());
  const Time to = is_over ? asked.to : held.to;
  return to > from ? in_whole_intervals({from, to}) : Period{from, from};
}

ledger::Sources sources_of(const LedgerPart& ledger, const Networks& networks, Coverage& coverage) {
  return {.read_pages =
              [&](ledger::Book book, const Period& period, const ledger::PageVisitor& visit) {
                ledger.read({coverage.nodes, period}, book, visit, coverage.losses);
              },
          .find_plan = std::bind_front(&LedgerPart::find_plan, &ledger),
          .nodes = coverage.nodes,
          .plan = networks.plan()};
}

// A filter that the ledger can answer: some directions, of one group or of all traffic.
struct LedgerFilter {
  std::array<bool, 4> directions{true, true, true, true};
  uint32_t group = 0;
};

std::optional<LedgerFilter> as_ledger_filter(Filter filter, const ledger::AddressPlan& plan) {
  const std::vector<schema::Condition> conditions = std::exchange(filter.conditions, {});
  if (!filter.empty()) return std::nullopt;
  LedgerFilter chosen;
  for (const auto& [dimension, any_of, none_of] : conditions) {
    const auto is_in = [](const std::vector<schema::Range>& ranges, uint64_t number) {
      return std::ranges::any_of(
          ranges, [&](const auto& range) { return range.contains(schema::number(number)); });
    };
    if (dimension->type == schema::Type::direction) {
      for (size_t each = 0; each < chosen.directions.size(); ++each)
        chosen.directions.at(each) &=
            (any_of.empty() || is_in(any_of, each)) && !is_in(none_of, each);
      continue;
    }
    if (dimension->type != schema::Type::group || chosen.group != 0 || any_of.size() != 1 ||
        !none_of.empty())
      return std::nullopt;
    for (chosen.group = static_cast<uint32_t>(plan.group_names().size());
         !is_in(any_of, chosen.group); --chosen.group) {
      if (chosen.group == 0) return std::nullopt;
    }
  }
  return chosen;
}

bool counts_alike(const ledger::AddressPlan& today, const ledger::AddressPlan& then,
                  uint32_t group) {
  if (today.local_fingerprint() != then.local_fingerprint()) return false;
  return group == 0 || (!std::ranges::binary_search(today.groups_grown_since(then), group) &&
                        !std::ranges::binary_search(then.groups_grown_since(today),
                                                    then.find_group(today.group_name(group))));
}

}  // namespace

std::optional<api::StepVolumes> count_by_filter(const LedgerPart& ledger, const Networks& networks,
                                                const Coverage& coverage, const Filter& filter,
                                                Duration step) {
  const auto plan = networks.plan();
  const std::optional<LedgerFilter> chosen = as_ledger_filter(filter, *plan);
  if (!chosen) return std::nullopt;
  const ledger::Book book = chosen->group != 0 ? ledger::Book::groups : ledger::Book::nodes;
  const Duration finest = ledger::step_of(book);
  if (step % finest != 0s) return std::nullopt;

  const Period period = rounded_outward(coverage.period, finest);
  Losses losses;
  std::set<uint64_t> plans;
  const auto read = [&](ledger::Book which, std::string_view key, const auto& visit) {
    std::vector<ledger::Entry> entries;
    ledger.read(
        {coverage.nodes, period}, which,
        [&](const std::string&, const ledger::Page& page) {
          plans.insert(page.head.plan);
          page.for_each([&](const ledger::Account& account) {
            if (account.key == key) account.read_entries(entries);
          });
        },
        losses);
    for (const ledger::Entry& entry : entries) {
      if (period.contains(entry.start)) visit(entry);
    }
  };
  Volume all;
  read(ledger::Book::nodes, "", [&](const ledger::Entry& entry) { all += entry.counts.sum(); });
  api::StepVolumes volumes;
  read(book, chosen->group != 0 ? plan->group_name(chosen->group) : "",
       [&](const ledger::Entry& entry) {
         for (size_t each = 0; each < chosen->directions.size(); ++each) {
           if (chosen->directions.at(each))
             volumes[round_down(entry.start, step)] += entry.counts.volumes.at(each);
         }
       });

  // Equal totals show that the ledger lacks nothing, and that rounding the period added nothing.
  const bool fits = all == coverage.totals.volume && losses.empty() &&
                    std::ranges::all_of(plans, [&](uint64_t id) {
                      const auto then = id == plan->id() ? plan : ledger.find_plan(id);
                      return then && counts_alike(*plan, *then, chosen->group);
                    });
  return fits ? std::optional(std::move(volumes)) : std::nullopt;
}

api::UsageAnswer bill_from_history(const LedgerPart& ledger, api::Dataset& history,
                                   const Networks& networks, const api::UsageQuestion& question) {
  // History is asked first: it is the ledger that gets traffic first, and so it then lacks none.
  const Period& asked = question.request.period;
  const Series series =
      history.series({.scope = {question.nodes, in_whole_intervals(asked)}, .cuts_buckets = false});
  api::UsageAnswer answer{series.coverage};
  Coverage& coverage = answer.coverage;
  ledger::Sources sources = sources_of(ledger, networks, coverage);
  for (const SeriesPoint& point : series.points)
    sources.totals.emplace_back(point.period, point.volume);
  coverage.basis = {Basis::ledger};
  sources.scan = [&](const std::string& node, const Period& period, const RowVisitor& visit) {
    const Scope scope{node.empty() ? question.nodes : std::vector{node}, period};
    Scanned scanned = question.scan ? question.scan({scope}, visit) : history.scan({scope}, visit);
    coverage.basis.merge(scanned.coverage.basis);
    return scanned;
  };

  ledger::UsageRequest request = question.request;
  request.period = answer.billed = billed_period(asked, coverage.period);
  answer.bill = make_bill(sources, request);

  // Summaries may have only whole days where the ledger has minutes.
  const Period held = coverage.period;
  if (!held.empty()) coverage.period = common_part(answer.bill.period, in_whole_intervals(held));
  if (answer.bill.from_flows.empty() || !answer.billed.contains(held))
    coverage.totals.volume = answer.bill.total.sum() + answer.bill.missing;
  coverage.asked = asked;
  return answer;
}

LedgerSink::LedgerSink(const std::shared_ptr<Networks>& networks, size_t max_hosts)
    : networks_(networks), ledger_({networks, max_hosts}), intake_(ledger_.make_intake(false)) {}

void LedgerSink::read(const capture::Batch& batch, std::string_view node) {
  intake_->read(batch, node);
  if (intake_->wants_checkpoint()) settle();
}

void LedgerSink::settle() {
  intake_->checkpoint(all_time.to)();
  while (ledger_.tend({})) {
  }
}

api::UsageAnswer LedgerSink::bill(Coverage coverage, const api::UsageQuestion& question) {
  settle();
  api::UsageAnswer answer{std::move(coverage)};
  const Period& asked = question.request.period;
  ledger::UsageRequest request = question.request;
  request.period = answer.billed = billed_period(asked, answer.coverage.period);
  answer.bill = make_bill(sources_of(ledger_, *networks_, answer.coverage), request);
  if (Period& period = answer.coverage.period; !period.empty())
    period = common_part(asked, in_whole_intervals(period));
  answer.coverage.basis = {Basis::file};
  return answer;
}

}  // namespace netgist::daemon
