#include "core/archive/block.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>
#include <utility>

#include "core/archive/bloom_filter.hpp"
#include "core/archive/column.hpp"
#include "core/archive/thresholds.hpp"
#include "core/base/address_sort.hpp"

namespace netgist::archive {
namespace {

using PlacedRows = std::span<const PlacedRow>;

// The distinct addresses of some rows in ascending order, and the place of each row's among them.
struct Dictionary {
  std::vector<Address> addresses;
  std::vector<uint32_t> places;
};

Dictionary dictionary_of(PlacedRows rows, const Address& (PlacedRow::*end)() const) {
  std::vector<PlacedAddress> sorted(rows.size());
  for (uint32_t i = 0; i < rows.size(); ++i) sorted[i] = {(rows[i].*end)(), i};
  sort_by_address(sorted);
  Dictionary dictionary{.places = std::vector<uint32_t>(rows.size())};
  for (const auto& [address, row] : sorted) {
    if (dictionary.addresses.empty() || dictionary.addresses.back() != address)
      dictionary.addresses.push_back(address);
    dictionary.places[row] = static_cast<uint32_t>(dictionary.addresses.size() - 1);
  }
  return dictionary;
}

uint16_t host_port(const PlacedRow& placed) {
  return placed.inbound ? placed.row->record.dst_port : placed.row->record.src_port;
}
uint16_t peer_port(const PlacedRow& placed) {
  return placed.inbound ? placed.row->record.src_port : placed.row->record.dst_port;
}

Numbers traits_of(PlacedRows rows) {
  const auto transport = [](const PlacedRow& placed) {
    return Key::transport_of(placed.row->record.proto, host_port(placed), peer_port(placed));
  };
  Numbers traits(rows.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    const auto set = [&](uint8_t bit, bool holds) { traits[i] |= holds ? bit : 0; };
    const bool same_ports = i > 0 && transport(rows[i]) == transport(rows[i - 1]);
    set(trait::inbound, rows[i].inbound);
    set(trait::same_peer, i > 0 && rows[i].peer() == rows[i - 1].peer());
    set(trait::same_ports, same_ports);
    set(trait::host_has_low_port, !same_ports && host_port(rows[i]) < peer_port(rows[i]));
    set(trait::continued, rows[i].row->record.continued);
    set(trait::exported, rows[i].row->exported);
    set(trait::fragment, rows[i].row->record.fragment);
  }
  return traits;
}

class BlockWriter {
 public:
  explicit BlockWriter(PlacedRows rows)
      : rows_(rows),
        traits_(traits_of(rows)),
        hosts_(dictionary_of(rows, &PlacedRow::host)),
        peers_(dictionary_of(rows, &PlacedRow::peer)) {}

  PackedBlock pack() {
    return {
        {static_cast<uint32_t>(rows_.size()), hosts_.addresses.front(), hosts_.addresses.back()},
        {make_bloom_filter(peers_.addresses), addresses(), ends(), counts(), times(), ports(),
         flags(), labels()}};
  }

 private:
  // Writes value(i) for each row i that lacks the trait.
  void column(auto value, uint8_t unless = 0) {
    Numbers numbers;
    numbers.reserve(rows_.size());
    for (size_t i = 0; i < rows_.size(); ++i) {
      if ((traits_[i] & unless) == 0) numbers.push_back(value(i));
    }
    write_column(out_, std::move(numbers));
  }

  // For values that seldom change from row to row.
  void column_of_changes(auto value) {
    uint64_t before = 0;
    column([&](size_t i) {
      const uint64_t now = value(i);
      return now ^ std::exchange(before, now);
    });
  }

  const Row& row(size_t i) const { return *rows_[i].row; }
  const Record& record(size_t i) const { return row(i).record; }

  std::string addresses() {
    write_addresses(out_, hosts_.addresses);
    write_addresses(out_, peers_.addresses);
    return out_.take();
  }

  std::string ends() {
    Numbers runs(hosts_.addresses.size());
    for (const uint32_t host : hosts_.places) ++runs[host];
    write_column(out_, std::move(runs));
    column([&](size_t i) { return peers_.places[i]; }, trait::same_peer);
    return out_.take();
  }

  std::string counts() {
    write_column(out_, traits_);
    column([&](size_t i) { return record(i).packets; });
    column([&](size_t i) { return record(i).bytes / record(i).packets; });
    column([&](size_t i) { return record(i).bytes % record(i).packets; });
    column_of_changes([&](size_t i) { return row(i).sampling_rate; });
    // A row that is heavier than the threshold before it can keep that.
    uint64_t step = 0;
    column_of_changes([&](size_t i) {
      const float before = threshold_at(step);
      const bool holds =
          row(i).chance < 1 ? row(i).threshold == before : weight_of(record(i)) >= before;
      if (!holds) step = row(i).chance < 1 ? step_of(row(i).threshold) : 0;
      return step;
    });
    return out_.take();
  }

  // Milliseconds since the row before. Where a new host steps back, they wrap around.
  std::string times() {
    const auto start = [&](size_t i) {
      return static_cast<uint64_t>(record(i).time.time_since_epoch() / 1ms);
    };
    uint64_t first = UINT64_MAX, last = 0;
    for (size_t i = 0; i < rows_.size(); ++i) {
      first = std::min(first, start(i));
      last = std::max(last, start(i));
    }
    const uint64_t wrap = 2 * (last - first);
    out_.varint(first);
    out_.varint(wrap);
    column([&](size_t i) {
      const uint64_t before = i > 0 ? start(i - 1) : first;
      return start(i) - before + (start(i) < before ? wrap : 0);
    });
    column([&](size_t i) { return record(i).duration_ms; });
    return out_.take();
  }

  // The lower port is as a rule the service's, of which there are few.
  std::string ports() {
    column([&](size_t i) { return record(i).proto; }, trait::same_ports);
    column([&](size_t i) { return std::min(record(i).src_port, record(i).dst_port); },
           trait::same_ports);
    column([&](size_t i) { return std::max(record(i).src_port, record(i).dst_port); },
           trait::same_ports);
    return out_.take();
  }

  std::string flags() {
    column([&](size_t i) { return record(i).tcp_flags; });
    column([&](size_t i) { return row(i).syns; });
    column([&](size_t i) { return row(i).syn_bytes; });
    column([&](size_t i) { return row(i).fragments; });
    return out_.take();
  }

  // The route of a row, seen from its host, and its peer's AS are mostly those of the last row with
  // that peer.
  std::string labels() {
    using Route = std::tuple<Address, uint32_t, uint32_t>;
    std::map<Route, uint64_t> routes;
    std::vector<uint64_t*> route_of;
    auto recent = routes.end();
    route_of.reserve(rows_.size());
    for (const auto& [each, inbound] : rows_) {
      const schema::Labels& its = each->labels;
      const Route route{its.exporter, inbound ? its.out_if : its.in_if,
                        inbound ? its.in_if : its.out_if};
      if (recent == routes.end() || recent->first != route)
        recent = routes.try_emplace(route).first;
      route_of.push_back(&recent->second);
    }
    out_.varint(routes.size());
    uint64_t number = 0;
    for (auto& [route, place] : routes) {
      place = number++;
      out_.address(std::get<0>(route));
      out_.varint(std::get<1>(route));
      out_.varint(std::get<2>(route));
    }
    const auto column_by_peer = [&](auto value) {
      Numbers last(peers_.addresses.size());
      column([&](size_t i) { return value(i) ^ std::exchange(last[peers_.places[i]], value(i)); });
    };
    column_by_peer([&](size_t i) { return *route_of[i]; });
    column_by_peer(
        [&](size_t i) { return rows_[i].inbound ? row(i).labels.src_as : row(i).labels.dst_as; });
    column_of_changes(
        [&](size_t i) { return rows_[i].inbound ? row(i).labels.dst_as : row(i).labels.src_as; });
    return out_.take();
  }

  PlacedRows rows_;
  Numbers traits_;
  Dictionary hosts_;
  Dictionary peers_;
  ByteWriter out_;
};

}  // namespace

std::vector<PlacedRow> place_rows(std::span<const Row> rows, const schema::Lookups& lookups) {
  std::vector<PlacedRow> placed;
  placed.reserve(rows.size());
  for (const Row& row : rows)
    placed.push_back({&row, !lookups.is_local(row.record.src) && lookups.is_local(row.record.dst)});

  // Counting puts them in the order of their hosts, which leaves only short runs to sort.
  const Dictionary hosts = dictionary_of(placed, &PlacedRow::host);
  std::vector<uint32_t> next(hosts.addresses.size() + 1);
  for (const uint32_t host : hosts.places) ++next[host + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<std::pair<Time, uint32_t>> order(rows.size());
  for (uint32_t i = 0; i < rows.size(); ++i)
    order[next[hosts.places[i]]++] = {rows[i].record.time, i};
  for (size_t host = 0; host < hosts.addresses.size(); ++host) {
    const auto first = order.begin() + (host > 0 ? next[host - 1] : 0),
               last = order.begin() + next[host];
    if (!std::is_sorted(first, last)) std::sort(first, last);
  }

  std::vector<PlacedRow> sorted;
  sorted.reserve(rows.size());
  for (const auto& [time, i] : order) sorted.push_back(placed[i]);
  return sorted;
}

// Each column walks through all rows, which is far quicker if they lie in their order.
PackedBlock pack_block(std::span<const PlacedRow> rows) {
  std::vector<Row> copies;
  std::vector<PlacedRow> placed;
  copies.reserve(rows.size());
  placed.reserve(rows.size());
  for (const auto& [row, inbound] : rows) placed.push_back({&copies.emplace_back(*row), inbound});
  return BlockWriter(placed).pack();
}

}  // namespace netgist::archive
