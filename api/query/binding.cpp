#include "api/query/binding.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace netgist::api {
namespace {

class BoundLookups final : public schema::Lookups {
 public:
  BoundLookups(std::shared_ptr<const schema::Lookups> all,
               std::shared_ptr<const ledger::AddressPlan> plan, std::set<uint32_t> groups)
      : all_(std::move(all)), plan_(std::move(plan)), groups_(std::move(groups)) {}

  bool is_local(const Address& address) const override { return all_->is_local(address); }
  uint64_t local_fingerprint() const override { return all_->local_fingerprint(); }
  Address host_of(const Address& address) const override { return all_->host_of(address); }
  uint32_t as_of(const Address& address) const override { return all_->as_of(address); }
  std::string as_name(uint32_t number) const override { return all_->as_name(number); }
  uint16_t country_of(const Address& address) const override { return all_->country_of(address); }

  uint32_t group_of(const Address& address) const override {
    return if_own(plan_->group_of(address));
  }
  uint32_t find_group(std::string_view name) const override {
    return if_own(plan_->find_group(name));
  }
  std::string group_name(uint32_t group) const override {
    return if_own(group) != 0 ? plan_->group_name(group) : "";
  }

 private:
  uint32_t if_own(uint32_t group) const { return groups_.contains(group) ? group : 0; }

  std::shared_ptr<const schema::Lookups> all_;
  std::shared_ptr<const ledger::AddressPlan> plan_;
  std::set<uint32_t> groups_;
};

std::set<uint32_t> numbers_of_groups(const std::vector<std::string>& names,
                                     const ledger::AddressPlan& plan) {
  std::set<uint32_t> numbers;
  for (const std::string& name : names) numbers.insert(plan.find_group(name));
  numbers.erase(0);
  return numbers;
}

// Other warnings may name files, exporters or amounts.
std::string warning_for_bound(const std::string& warning) {
  constexpr std::array<std::string_view, 2> harmless{
      "this is generated demo traffic",
      "several interfaces are summed: a packet that crosses two of them counts twice"};
  if (std::ranges::count(harmless, warning) > 0) return warning;
  return "there is a warning about the sources or the history of this period, which only a token "
         "for all traffic is shown";
}

}  // namespace

Binding::Binding(const std::vector<std::string>& groups, const ledger::Tenure& tenure,
                 std::shared_ptr<const schema::Lookups> lookups)
    : groups_(numbers_of_groups(groups, *tenure.plan)),
      lookups_(std::make_shared<BoundLookups>(std::move(lookups), tenure.plan, groups_)),
      plan_(tenure.plan),
      since_(ledger::AddressTimes::of_groups(*plan_, groups_)
                 .combined(tenure.since, [](Time a, Time b) { return std::max(a, b); })),
      joins_(since_.times()),
      ledger_start_(tenure.ledger_start) {}

schema::Condition Binding::condition() const {
  schema::Condition condition{&schema::dimension("group")};
  for (const uint32_t group : groups_) condition.any_of.emplace_back(group);
  return condition;
}

std::optional<Anomaly> Binding::view_of(const Anomaly& anomaly) const {
  // A shift and an interface's limit are measured on all of a link's traffic.
  if (anomaly.kind == AnomalyKind::shift || !anomaly.interface.empty()) return std::nullopt;
  const auto is_own = [&](const Prefix& prefix) {
    return since_.latest_in(prefix) <= anomaly.start;
  };
  const bool to_own =
      anomaly.target && is_own(*anomaly.target) && std::ranges::all_of(anomaly.targets, is_own);
  const bool from_own = anomaly.source && is_own(*anomaly.source);
  const bool of_own_group = anomaly.vector == "limit" && !anomaly.target && !anomaly.source &&
                            has_group(anomaly.group) && !joins_.empty() &&
                            *joins_.rbegin() <= anomaly.start;
  if (!to_own && !from_own && !of_own_group) return std::nullopt;

  Anomaly view{.id = anomaly.id,
               .node = anomaly.node,
               .kind = anomaly.kind,
               .vector = anomaly.vector,
               .start = anomaly.start,
               .detected = anomaly.detected,
               .end = anomaly.end,
               .target = anomaly.target,
               .source = anomaly.source,
               .summary = anomaly.summary,
               .peak_packets_per_second = anomaly.peak_packets_per_second,
               .peak_bits_per_second = anomaly.peak_bits_per_second,
               .sources = anomaly.sources,
               .signature = to_own || of_own_group ? anomaly.signature : std::nullopt,
               .certainty = anomaly.certainty,
               .doubt = anomaly.doubt,
               .direction = anomaly.direction,
               .group = has_group(anomaly.group) ? anomaly.group : "",
               .targets = anomaly.targets,
               .total = anomaly.total,
               .alert_only = anomaly.alert_only,
               .origin = anomaly.origin};
  for (const Signal& signal : anomaly.signals) {
    const bool is_of_own = signal.name == "limit" ||
                           (to_own && signal.name.starts_with("target.")) ||
                           (from_own && signal.name.starts_with("source."));
    if (is_of_own) view.signals.push_back(signal);
  }
  return view;
}

Coverage Binding::view_of(const Coverage& coverage) const {
  Coverage view{.nodes = coverage.nodes,
                .period = coverage.period,
                .losses = view_of(coverage.losses),
                .asked = coverage.asked,
                .basis = coverage.basis};
  view.totals.note_sampling(coverage.totals.least_sampling);
  view.totals.note_sampling(coverage.totals.most_sampling);
  if (coverage.totals.dropped > 0 && view.losses.empty()) view.losses.push_back({coverage.period});
  for (const std::string& warning : coverage.warnings)
    view.warnings.push_back(warning_for_bound(warning));
  if (joins_.empty()) {
    view.warnings.emplace_back("the groups of this token have no addresses");
  } else if (const Time last = *joins_.rbegin();
             last > std::max(coverage.asked.from, ledger_start_)) {
    view.warnings.push_back(
        "addresses are seen only from when they joined their group, the last of them at " +
        format_time(round_up(last, 1s)));
  }
  return view;
}

// Whose traffic was lost is not known, so all are told when; but the amount is of all traffic.
Losses Binding::view_of(const Losses& losses) {
  Losses view;
  for (const Loss& loss : losses) add_loss(view, {loss.period, loss.node, loss.cause});
  return view;
}

}  // namespace netgist::api
