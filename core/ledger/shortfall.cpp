#include "core/ledger/shortfall.hpp"

#include <algorithm>

#include "core/base/flow_span.hpp"

namespace netgist::ledger {
namespace {

using schema::Direction;

// Notices two nodes or exporters with the same flows. One flow alone may be their own chatter.
class OverlapCheck {
 public:
  void add(const std::string& node, const Page& page) {
    for (const auto& [exporter, hashes] : page.hashes) {
      const Observer observer{node, exporter};
      for (const uint64_t hash : hashes) {
        const Observer& first =
            first_seen_.try_emplace({page.head.day.from, hash}, observer).first->second;
        if (first != observer) shared_[std::minmax(first, observer)].insert(hash);
      }
    }
  }

  std::vector<std::string> pair() const {
    for (const auto& [observers, hashes] : shared_) {
      if (hashes.size() > 1) return {describe(observers.first), describe(observers.second)};
    }
    return {};
  }

 private:
  using Observer = std::pair<std::string, Address>;  // A node, and an exporter if it has any.

  static std::string describe(const Observer& observer) {
    const auto& [node, exporter] = observer;
    if (exporter.high == lower_node_prefix) return "a node below " + node;
    return exporter == Address{} ? node : to_string(exporter) + " on " + node;
  }

  std::map<std::pair<Time, uint64_t>, Observer> first_seen_;
  std::map<std::pair<Observer, Observer>, std::set<uint64_t>> shared_;
};

}  // namespace

Shortfall::Shortfall(const Sources& sources, const UsageRequest& request, Bill& bill)
    : sources_(sources), request_(request) {
  read_nodes(bill);
  bill.missing = missing_;
  if (request.book == Book::hosts && sources.scan) {
    sources.read_pages(Book::hosts, request.period, [&](const std::string&, const Page& page) {
      if (page.emptied()) mark_gap(page.head.period);
    });
  }
  if (request.book != Book::interfaces && sources.scan) compare_plans(bill);
  std::erase_if(intervals_, [&](const auto& each) {
    const auto is_earlier = [&](uint64_t id) { return earlier_.contains(id); };
    return !each.second.gap && std::ranges::none_of(each.second.plans, is_earlier);
  });
  if (!intervals_.empty())
    bill.from_flows = {intervals_.begin()->first, intervals_.rbegin()->first + billing_interval};
}

void Shortfall::read_nodes(Bill& bill) {
  const auto& totals = sources_.totals;
  const Period compared =
      totals.empty() ? Period{} : Period{totals.front().first.from, totals.back().first.to};
  std::vector<Volume> counted(totals.size());
  OverlapCheck overlaps;
  std::vector<Entry> entries;
  sources_.read_pages(
      Book::nodes, hull(request_.period, compared), [&](const std::string& node, const Page& page) {
        if (page.head.period.overlaps(request_.period)) overlaps.add(node, page);
        entries.clear();
        page.for_each([&](const Account& account) { account.read_entries(entries); });
        for (const Entry& entry : entries) {
          const auto total = std::ranges::partition_point(
              totals, [&](const auto& each) { return each.first.to <= entry.start; });
          if (total != totals.end() && entry.start + 1min > total->first.from)
            counted[static_cast<size_t>(total - totals.begin())] += entry.counts.sum();
          if (!request_.period.contains(entry.start)) continue;
          bill.total += entry.counts;
          Interval& interval = intervals_[round_down(entry.start, billing_interval)];
          interval.total += entry.counts.sum();
          if (std::ranges::count(interval.plans, page.head.plan) == 0)
            interval.plans.push_back(page.head.plan);
        }
      });
  if (request_.book == Book::groups || request_.book == Book::hosts)
    bill.overlapping = overlaps.pair();

  // Traffic that is only placed in another minute is not missing.
  int64_t lacking = 0;
  for (size_t index = 0; index < totals.size(); ++index)
    lacking += static_cast<int64_t>(totals[index].second.packets - counted[index].packets);
  for (size_t index = 0; lacking > 0 && index < totals.size(); ++index) {
    const auto& [period, total] = totals[index];
    if (total.packets <= counted[index].packets || !period.overlaps(request_.period)) continue;
    missing_ += {total.packets - counted[index].packets,
                 total.bytes - std::min(total.bytes, counted[index].bytes)};
    mark_gap(period);
  }
}

void Shortfall::mark_gap(const Period& period) {
  const Time end = std::min(period.to, request_.period.to);
  for (Time at = round_down(std::max(period.from, request_.period.from), billing_interval);
       at < end; at += billing_interval)
    intervals_[at].gap = true;
}

void Shortfall::compare_plans(Bill& bill) {
  std::set<uint64_t> ids;
  for (const auto& [start, interval] : intervals_)
    ids.insert(interval.plans.begin(), interval.plans.end());
  const AddressPlan& today = *sources_.plan;
  ids.erase(today.id());
  std::set<std::string> all_grown;
  for (const uint64_t id : ids) {
    EarlierPlan earlier{sources_.find_plan(id)};
    if (!earlier.plan) continue;
    if (request_.book == Book::groups) {
      for (const uint32_t group : today.groups_grown_since(*earlier.plan)) {
        if (!request_.wanted || request_.wanted(today.group_name(group)))
          earlier.grown.insert(today.group_name(group));
      }
    } else {
      // Addresses that are merely assumed to be local today need not have been so then.
      const bool chosen = !today.definition().assumed || !today.group_names().empty();
      earlier.all_grown = chosen && today.local_grown_since(*earlier.plan);
    }
    all_grown.insert(earlier.grown.begin(), earlier.grown.end());
    if (earlier.all_grown || !earlier.grown.empty()) earlier_.emplace(id, std::move(earlier));
  }
  bill.newly_assigned.assign(all_grown.begin(), all_grown.end());
}

Shortfall::Use Shortfall::use_for(std::string_view key, const Interval& interval) const {
  if (interval.gap) return Use::replacing;
  const bool grown = std::ranges::any_of(interval.plans, [&](uint64_t id) {
    const auto earlier = earlier_.find(id);
    return earlier != earlier_.end() &&
           (earlier->second.all_grown || earlier->second.grown.contains(key));
  });
  if (!grown) return Use::none;
  return interval.plans.size() == 1 ? Use::added : Use::replacing;
}

// Empty for none.
std::string Shortfall::account_of(const AddressPlan& plan, const Row& row, Direction side,
                                  const std::string& node) const {
  const bool inbound = side == Direction::in;
  if (request_.book == Book::interfaces) {
    const uint32_t index = inbound ? row.labels.in_if : row.labels.out_if;
    return index != 0 ? key_of(schema::Interface{row.labels.exporter, index}) : "";
  }
  const Address& local = inbound ? row.record.dst : row.record.src;
  if (!plan.is_local(local) || plan.is_local(inbound ? row.record.src : row.record.dst)) return {};
  if (request_.book == Book::nodes) return node;
  if (request_.book == Book::hosts) return key_of(plan.host_of(local));
  const uint32_t group = plan.group_of(local);
  return group != 0 ? plan.group_name(group) : "";
}

void Shortfall::post(const Row& row, const std::string& node,
                     const std::function<void(const Posting&)>& visit) {
  for (const Direction side : {Direction::in, Direction::out}) {
    const std::string key = account_of(*sources_.plan, row, side, node);
    if (key.empty() || (request_.wanted && !request_.wanted(key))) continue;
    Row part = row;
    split_by(row.record, billing_interval, [&](const Record& share) {
      const auto interval = intervals_.find(round_down(share.time, billing_interval));
      const Use use = interval != intervals_.end() ? use_for(key, interval->second) : Use::none;
      if (use == Use::added) {
        const std::string then =
            account_of(*earlier_.at(interval->second.plans.front()).plan, row, side, node);
        if (then == key) return;
        if (!then.empty() && request_.book == Book::groups) former_owners_.insert(then);
      }
      part.record = share;
      if (use != Use::none) visit({key, side, use, part});
    });
  }
}

Scanned Shortfall::scan(const std::function<void(const Posting&)>& visit) {
  // Runs of intervals that lie closer together than this are read in one go.
  constexpr Duration longest_pause = 6h;
  std::vector<Period> runs;
  for (const auto& [start, interval] : intervals_) {
    if (runs.empty() || start - runs.back().to > longest_pause) runs.push_back({start, start});
    runs.back().to = start + billing_interval;
  }
  Scanned all;
  for (const std::string& node :
       request_.book == Book::nodes ? sources_.nodes : std::vector<std::string>{""}) {
    for (const Period& run : runs) {
      const Scanned scanned = sources_.scan(node, run, [&](std::span<const Row> rows) {
        for (const Row& row : rows) post(row, node, visit);
      });
      all.threshold = std::max(all.threshold, scanned.threshold);
      all.unaccounted += scanned.unaccounted;
    }
  }
  return all;
}

}  // namespace netgist::ledger
