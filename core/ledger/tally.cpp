#include "core/ledger/tally.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "core/base/flow_span.hpp"

namespace netgist::ledger {
namespace {

using schema::Direction;

constexpr size_t most_folded = 16'384;  // The table stays within a processor's second cache.
constexpr size_t most_cells = 60'000;   // Of a book, about 6 MB.

// The same in every process, so that a hub can compare its nodes.
uint64_t flow_hash(const Record& record) {
  const uint64_t ports =
      uint64_t{record.proto} << 32 | uint32_t{record.src_port} << 16 | record.dst_port;
  return fold_multiply(fold_multiply(record.src.low ^ record.src.high ^ 0x2d35'8dcc'aa6c'78a5,
                                     record.dst.low ^ record.dst.high ^ 0x8bb8'4b93'962e'acc9) ^
                           ports,
                       0x9e37'79b9'7f4a'7c15);
}

}  // namespace

Tally::Tally(std::shared_ptr<const AddressPlan> plan, TimeZone zone, size_t max_hosts,
             std::shared_ptr<Regulars> regulars)
    : plan_(std::move(plan)),
      zone_(std::move(zone)),
      hosts_(plan_, zone_, max_hosts, std::move(regulars)) {
  waiting_.reserve(folded_.chunk);
}

void Tally::add(const Record& record, const schema::Labels& labels) {
  const auto direction = static_cast<Direction>((plan_->is_local(record.src) ? 2 : 0) +
                                                (plan_->is_local(record.dst) ? 1 : 0));
  note_flow(record, labels.exporter);
  constexpr uint32_t interval_minutes = billing_interval / 1min;
  const uint32_t minute = minute_number(record.time), interval = minute - minute % interval_minutes;
  if (record.duration_ms == 0) [[likely]] {
    add_in_minute(minute, direction, record.volume());
  } else {
    split_volume_by(record, 1min, [&](Time start, Volume part) {
      add_in_minute(minute_number(start), direction, part);
    });
    if (record.end() >= minute_time(interval) + billing_interval)
      return add_long(record, labels, direction);
  }
  add_to_interfaces(labels, interval, record.volume());
  if (direction == Direction::internal) {
    add_to_groups(groups_of(record, direction), direction, interval, record.volume());
  } else if (direction != Direction::transit) {
    fold({direction == Direction::in ? record.dst : record.src, 0, interval}, direction,
         record.volume());
  }
}

// Its host gets one sum for each hour, and not one for each interval.
void Tally::add_long(const Record& flow, const schema::Labels& labels, Direction direction) {
  const std::array<uint32_t, 2> groups = groups_of(flow, direction);
  const bool has_host = direction == Direction::in || direction == Direction::out;
  split_volume_by(flow, billing_interval, [&](Time start, Volume part) {
    const uint32_t interval = minute_number(start);
    add_to_interfaces(labels, interval, part);
    add_to_groups(groups, direction, interval, part);
    if (!has_host) return;
    auto& [known, hour] = hours_[interval % hours_.size()];
    if (std::exchange(known, interval) != interval) hour = minute_number(hosts_.hour_of(start));
    fold({direction == Direction::in ? flow.dst : flow.src, for_hosts_only, hour}, direction, part);
  });
}

[[gnu::always_inline]] inline void Tally::add_in_minute(uint32_t minute, Direction direction,
                                                        const Volume& volume) {
  OpenMinute& open = minutes_[minute % minutes_.size()];
  if (open.number != minute) [[unlikely]] {
    settle_minute(open);
    open.number = minute;
  }
  open.counts[direction] += volume;
}

void Tally::add_to_interfaces(const schema::Labels& labels, uint32_t interval,
                              const Volume& volume) {
  const auto add_to = [&](uint32_t index, Direction side) {
    if (index != 0)
      cells(Book::interfaces).find_or_add(CellKey{labels.exporter, index, interval}).counts[side] +=
          volume;
  };
  add_to(labels.in_if, Direction::in);
  add_to(labels.out_if, Direction::out);
}

// Those of its local ends, each once; 0 stands for none.
std::array<uint32_t, 2> Tally::groups_of(const Record& record, Direction direction) const {
  const bool from_local = direction == Direction::out || direction == Direction::internal;
  const bool to_local = direction == Direction::in || direction == Direction::internal;
  const uint32_t from = from_local ? plan_->group_of(record.src) : 0;
  const uint32_t to = to_local ? plan_->group_of(record.dst) : 0;
  return {from, to != from ? to : 0};
}

void Tally::add_to_groups(std::array<uint32_t, 2> groups, Direction direction, uint32_t interval,
                          const Volume& volume) {
  for (const uint32_t group : groups) {
    if (group != 0)
      cells(Book::groups).find_or_add(CellKey{{}, group, interval}).counts[direction] += volume;
  }
}

// A flood's victim, and the intervals of a long flow, come many times in a row.
[[gnu::always_inline]] inline void Tally::fold(const CellKey& key, Direction direction,
                                               const Volume& volume) {
  const Volume in = direction == Direction::in ? volume : Volume{};
  const Volume out{volume.packets - in.packets, volume.bytes - in.bytes};
  if (!waiting_.empty() && waiting_.back().key == key) {
    waiting_.back().in += in;
    waiting_.back().out += out;
    return;
  }
  if (waiting_.size() == folded_.chunk) fold_waiting();
  waiting_.emplace_back() = {key, in, out};
}

void Tally::fold_waiting() {
  folded_.visit_all(std::span<const AddressCounts>(waiting_), std::mem_fn(&AddressCounts::key),
                    [](AddressCounts& sum, const AddressCounts& more) {
                      sum.in += more.in;
                      sum.out += more.out;
                    });
  waiting_.clear();
  if (folded_.size() >= most_folded) settle_folded();
}

void Tally::note_flow(const Record& record, const Address& exporter) {
  const uint64_t hash = flow_hash(record);
  const bool as_before = exporter == hashed_exporter_ && hashed_day_.contains(record.time);
  if (as_before && (hash >= hash_limit_ || hash == last_hash_)) [[likely]]
    return;
  last_hash_ = hash;
  hashed_exporter_ = exporter;
  hashed_day_ = period_around(record.time, 24h);
  FlowHashes& hashes = hashes_[hashed_day_.from];
  hash_limit_ = 0;
  if (hashes.size() >= most_hashed_exporters && !hashes.contains(exporter)) return;
  std::vector<uint64_t>& smallest = hashes[exporter];
  const auto place = std::ranges::lower_bound(smallest, hash);
  if (place == smallest.end() || *place != hash) smallest.insert(place, hash);
  if (smallest.size() > hashes_per_exporter) smallest.pop_back();
  hash_limit_ = smallest.size() == hashes_per_exporter ? smallest.back() : UINT64_MAX;
}

bool Tally::full() const {
  constexpr size_t most_days = 400;
  return hashes_.size() > most_days || hosts_.full() ||
         std::ranges::any_of(cells_, [](const auto& table) { return table.size() > most_cells; });
}

void Tally::settle() {
  for (OpenMinute& minute : minutes_) settle_minute(minute);
  fold_waiting();
  settle_folded();
}

void Tally::settle_minute(OpenMinute& minute) {
  if (minute.counts == Counts{}) return;
  cells(Book::nodes).find_or_add(CellKey{.minute = minute.number}).counts +=
      std::exchange(minute.counts, {});
}

void Tally::settle_folded() {
  if (folded_.size() == 0) return;
  for (const auto& [key, in, out] : folded_.entries()) {
    const uint32_t group = key.number == for_hosts_only ? 0 : plan_->group_of(key.address);
    if (group == 0) continue;
    Counts& counts = cells(Book::groups).find_or_add(CellKey{{}, group, key.minute}).counts;
    counts[Direction::in] += in;
    counts[Direction::out] += out;
  }
  hosts_.add(folded_.entries());
  folded_.clear();
}

std::string Tally::key_in(Book book, const CellKey& key) const {
  if (book == Book::interfaces) return key_of(schema::Interface{key.address, key.number});
  return book == Book::groups ? plan_->group_name(key.number) : "";
}

std::vector<Page> Tally::pages(Book book) const {
  if (book == Book::hosts) return hosts_.pages();
  std::map<Time, std::vector<Cell>> by_day;
  for (const Cell& cell : cells_[static_cast<size_t>(book)].entries())
    by_day[round_down(minute_time(cell.key.minute), 24h)].push_back(cell);
  std::vector<Page> made;
  made.reserve(by_day.size());
  for (auto& [start, day_cells] : by_day)
    made.push_back(page_of(book, period_around(start, 24h), std::move(day_cells)));
  return made;
}

Page Tally::page_of(Book book, const Period& day, std::vector<Cell> day_cells) const {
  Page page{{book, plan_->id(), day}};

  if (const auto hashes = hashes_.find(day.from); book == Book::nodes && hashes != hashes_.end())
    page.hashes = hashes->second;

  std::ranges::sort(day_cells, {}, &Cell::key);
  AccountWriter out;
  std::vector<Entry> entries;
  for (auto cell = day_cells.begin(); cell != day_cells.end(); entries.clear()) {
    const CellKey first = cell->key;

    for (; cell != day_cells.end() && cell->key.address == first.address &&
           cell->key.number == first.number;
         ++cell) {
      const Time start = minute_time(cell->key.minute);
      entries.push_back({start, cell->counts});
      page.head.period = hull(page.head.period, {start, start + step_of(book)});
    }
    out.add(key_in(book, first), false, {}, entries);
  }
  page.head.period.to = std::min(page.head.period.to, day.to);
  page.accounts = out.take();
  return page;
}

}  // namespace netgist::ledger
