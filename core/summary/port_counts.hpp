// Exact counts of the ports of TCP and UDP, in an array before a Lossy Counter.
//
// Random ports are too many for the counter to hold and too few for a Doorkeeper to turn away, so
// it would add and cut them without end. Here each costs one addition, and one cut serves a whole
// period. The array takes 1 MiB from its first use.
#pragma once

#include <array>
#include <bit>
#include <utility>

#include "core/base/protocol.hpp"
#include "core/sketch/lossy_counter.hpp"
#include "core/summary/key.hpp"

namespace netgist {

class PortCounts {
 public:
  // Counts under the port of this kind. Other protocols, and what a cell has no room for, go
  // straight to the counter. Its total includes the array's from the start.
  template <KeyKind kind, class Counter>
  void update(std::span<const Record> records, Volume total, Counter& counter) {
    cells_.resize(places);
    in_use_ = true;
    total += counter.total();
    while (!records.empty()) {
      const auto some = records.first(std::min(records.size(), chunk));
      std::array<Cell*, chunk> found;
      for (size_t i = 0; i < some.size(); ++i) {
        found[i] =
            &cells_[size_t{some[i].proto == proto::udp} << 16 | key_of(kind, some[i]).port()];
        __builtin_prefetch(found[i]);
      }
      for (size_t i = 0; i < some.size(); ++i) add<kind>(some[i], *found[i], counter);
      records = records.subspan(some.size());
    }
    counter.set_total(total);
  }

  // Empties the array into the counter. More than `most` ports are cut first, by at least `slack`,
  // so that the light ones never enter it.
  template <class Counter>
  void move_into(Counter& counter, size_t most, Volume slack) {
    if (!std::exchange(in_use_, false)) return;
    const std::span<const Port> ports = take();
    Volume cut;
    if (ports.size() > most) {
      cut = counter.least_cut(ports, slack, &Port::volume);
      counter.evicted().before_cut(ports.size());
    }
    std::array<typename Counter::Entry, chunk> held;
    size_t count = 0;
    const auto merge_held = [&](Volume floor) {
      counter.merge(std::span(std::as_const(held).data(), std::exchange(count, 0)), floor, {},
                    std::identity());
    };
    for (const Port& port : ports) {
      const auto& entry =
          held[count] = {port.transport(), port.volume(), minus(port.volume(), cut)};
      if ((entry.excess.packets | entry.excess.bytes) == 0) {
        counter.evicted().evict(entry);
      } else if (++count == chunk) {
        merge_held({});
      }
    }
    merge_held(cut);
  }

 private:
  static constexpr size_t places = 2 << 16, chunk = 128;

  struct Cell {
    uint32_t packets = 0;
    uint32_t bytes = 0;
  };

  struct Port {
    uint32_t place;
    Cell cell;

    Volume volume() const { return {cell.packets, cell.bytes}; }
    uint64_t transport() const {
      return Key::transport_of(place >> 16 != 0 ? proto::udp : proto::tcp, 0,
                               static_cast<uint16_t>(place));
    }
  };

  template <KeyKind kind, class Counter>
  [[gnu::always_inline]] static void add(const Record& record, Cell& cell, Counter& counter) {
    const uint64_t packets = uint64_t{cell.packets} + record.packets,
                   bytes = cell.bytes + record.bytes;
    if (!proto::is_tcp_or_udp(record.proto)) [[unlikely]] {
      spill<kind>(record, record.volume(), counter);
    } else if ((packets | bytes) > UINT32_MAX) [[unlikely]] {
      spill<kind>(record, {packets, bytes}, counter);
      cell = {};
    } else {
      cell = {static_cast<uint32_t>(packets), static_cast<uint32_t>(bytes)};
    }
  }

  template <KeyKind kind, class Counter>
  [[gnu::noinline]] static void spill(const Record& record, Volume volume, Counter& counter) {
    counter.update(key_of(kind, record).transport, volume);
  }

  // Clears the cells, and lists those that were in use.
  std::span<const Port> take() {
    size_t count = 0;
    for (uint32_t first = 0; first < places; first += chunk) {
      if (taken_.size() < count + chunk) taken_.resize(count + chunk);
      const std::span<Port> taken(taken_);
      const std::span<Cell> cells = std::span(cells_).subspan(first, chunk);
      for (uint32_t i = 0; i < chunk; ++i) {
        const Cell cell = std::exchange(cells[i], {});
        taken[count] = {first + i, cell};
        count += std::bit_cast<uint64_t>(cell) != 0;
      }
    }
    return std::span(taken_).first(count);
  }

  std::vector<Cell> cells_;
  std::vector<Port> taken_;
  bool in_use_ = false;
};

}  // namespace netgist
