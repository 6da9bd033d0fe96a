#include "core/ledger/host_tally.hpp"

#include <algorithm>
#include <functional>

#include "core/base/address_sort.hpp"

namespace netgist::ledger {
namespace {

// So many hosts that are not known to be in use are taken as they come. Beyond that only those are
// which got this many times the mean of such hosts, as the one victim under a carpet does.
constexpr size_t most_strangers = 16'384;
constexpr uint64_t outstanding_factor = 16;

uint64_t outstanding_among(std::span<const AddressCounts> addresses) {
  uint64_t silent = 1, bytes = 0;
  for (const AddressCounts& address : addresses) {
    silent += address.out.packets == 0 ? 1 : 0;
    bytes += address.out.packets == 0 ? address.in.bytes : 0;
  }
  return outstanding_factor * (bytes / silent + 1);
}

}  // namespace

// A host is remembered for one to two days. Those that are remembered always find room, so a flood
// from forged local addresses cannot make them strangers.
void Regulars::note_sender(const Address& host, Time time) {
  if (time - newer_since_ > 24h) {
    std::swap(older_, newer_);
    newer_.clear();
    newer_since_ = time;
  }
  if (newer_.size() < most_ || (newer_.size() < 2 * most_ && older_.find(host) != nullptr))
    newer_.find_or_add(host);
}

std::vector<Address> Regulars::list() const {
  std::vector<Address> hosts;
  hosts.reserve(newer_.size() + older_.size());
  for (const Host& host : newer_.entries()) hosts.push_back(host.key);
  for (const Host& host : older_.entries()) hosts.push_back(host.key);
  std::ranges::sort(hosts);
  hosts.erase(std::unique(hosts.begin(), hosts.end()), hosts.end());
  return hosts;
}

// Long flows reach back into the hour before, so each host may need two cells.
HostTally::HostTally(std::shared_ptr<const AddressPlan> plan, TimeZone zone, size_t max_hosts,
                     std::shared_ptr<Regulars> regulars)
    : plan_(std::move(plan)),
      zone_(std::move(zone)),
      max_hosts_(max_hosts),
      most_cells_(2 * std::max(max_hosts, most_strangers) - most_strangers),
      regulars_(std::move(regulars)) {}

Time HostTally::hour_of(Time time) const {
  const Time hour = time - (zone_.to_local(time).time_since_epoch() + 24h) % 1h;
  return round_up(std::max({hour, day_of(time).from, earliest_time}), 1min);
}

Period HostTally::day_of(Time time) const {
  const Period day = zone_.day_around(time);
  return {std::max(day.from, earliest_time), std::min(day.to, all_time.to)};
}

void HostTally::add(std::span<const AddressCounts> addresses) {
  const uint64_t outstanding = outstanding_among(addresses);
  std::array<std::pair<uint32_t, uint32_t>, 64> hours;  // Of the minutes last seen.
  hours.fill({UINT32_MAX, 0});
  FlatTable<AddressCounts>
      refusals;  // Several addresses, and intervals, may be of one host and hour.
  std::array<AddressCounts, decltype(cells_)::chunk> room;
  while (!addresses.empty()) {
    const auto hosts = std::span(room).first(std::min(room.size(), addresses.size()));
    std::ranges::transform(addresses.first(hosts.size()), hosts.begin(), [&](const auto& each) {
      auto& [minute, hour] = hours[each.key.minute % hours.size()];
      if (std::exchange(minute, each.key.minute) != each.key.minute)
        hour = minute_number(hour_of(minute_time(minute)));
      return AddressCounts{{plan_->host_of(each.key.address).address, 0, hour}, each.in, each.out};
    });
    addresses = addresses.subspan(hosts.size());

    cells_.prefetch_all(std::span<const AddressCounts>(hosts), std::mem_fn(&AddressCounts::key));
    regulars_->prefetch(hosts);
    for (const AddressCounts& host : hosts) {
      if (!admit(host, outstanding)) refusals.find_or_add(host.key).in += host.in;
    }
  }
  note_refusals(refusals.entries());
}

bool HostTally::admit(const AddressCounts& host, uint64_t outstanding) {
  const Cell* known = cells_.find(host.key);
  const bool sends = host.out.packets > 0;
  if (sends && (known == nullptr || known->out.packets == 0))
    regulars_->note_sender(host.key.address, minute_time(host.key.minute));
  const bool regular =
      sends || (known != nullptr && known->regular) || regulars_->contains(host.key.address);
  if (!regular && known == nullptr && ++strangers_ > std::min(most_strangers, max_hosts_) &&
      host.in.bytes < outstanding) {
    return false;
  }
  Cell& cell = cells_.find_or_add(host.key);
  cell.in += host.in;
  cell.out += host.out;
  cell.regular = regular;
  return true;
}

void HostTally::note_refusals(std::span<const AddressCounts> hosts) {
  if (!hosts.empty() && refused_.empty()) spared_ = regulars_->list();
  std::map<uint32_t, Volume> largest;  // By hour.
  for (const AddressCounts& host : hosts) {
    Volume& most = largest[host.key.minute];
    most = {std::max(most.packets, host.in.packets), std::max(most.bytes, host.in.bytes)};
  }
  for (const auto& [minute, most] : largest) {
    const Time start = minute_time(minute);
    Refused& refused = refused_[day_of(start).from];
    refused.period = hull(refused.period, {start, start + 1h});
    refused.slack += most;
  }
}

std::vector<Page> HostTally::pages() const {
  std::map<Time, std::vector<const Cell*>> by_day;
  for (const auto& [start, refused] : refused_) by_day[start];
  Period day;
  std::vector<const Cell*>* of_day = nullptr;
  for (const Cell& cell : cells_.entries()) {
    if (const Time time = minute_time(cell.key.minute); !day.contains(time)) {
      day = day_of(time);
      of_day = &by_day[day.from];
    }
    of_day->push_back(&cell);
  }
  std::vector<Page> made;
  made.reserve(by_day.size());
  for (auto& [start, cells] : by_day) made.push_back(page_of(day_of(start), cells));
  return made;
}

Page HostTally::page_of(const Period& day, std::span<const Cell* const> cells) const {
  Page page{{Book::hosts, plan_->id(), day}};
  std::span<const Address> spared;
  if (const auto refused = refused_.find(day.from); refused != refused_.end()) {
    page.head.period = refused->second.period;
    page.slack[schema::Direction::in] = refused->second.slack;
    spared = spared_;
  }
  // An account without counts says that a regular had none, which its absence would leave open.
  std::vector<PlacedAddress> order;
  order.reserve(cells.size() + spared.size());
  for (const Cell* cell : cells)
    order.push_back({cell->key.address, static_cast<uint32_t>(order.size())});
  for (const Address& host : spared) order.push_back({host, static_cast<uint32_t>(order.size())});
  sort_by_address(order);

  AccountWriter out;
  std::vector<Entry> entries;
  for (size_t first = 0, end = 0; first < order.size(); first = end, entries.clear()) {
    bool regular = false, whole = false;
    for (; end < order.size() && order[end].address == order[first].address; ++end) {
      constexpr size_t ahead = 16;
      if (end + ahead < order.size() && order[end + ahead].place < cells.size())
        __builtin_prefetch(cells[order[end + ahead].place]);
      if (order[end].place >= cells.size()) {
        regular = whole = true;
        continue;
      }
      const Cell& cell = *cells[order[end].place];
      regular |= cell.regular;
      Entry& entry = entries.emplace_back(Entry{minute_time(cell.key.minute)});
      entry.counts[schema::Direction::in] = cell.in;
      entry.counts[schema::Direction::out] = cell.out;
      page.head.period = hull(page.head.period, {entry.start, entry.start + step_of(Book::hosts)});
    }
    join_entries(entries);
    out.add(key_of(plan_->host_of(order[first].address)), regular, whole ? Counts{} : page.slack,
            entries);
  }
  page.head.period.to = std::min(page.head.period.to, day.to);
  page.accounts = out.take();
  return page;
}

}  // namespace netgist::ledger
