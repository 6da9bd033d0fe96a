#include "core/summary/format/columns.hpp"

#include <algorithm>
#include <numeric>

#include "core/base/error.hpp"

namespace netgist::format {

void refuse_damage() { throw Failure("the summary is damaged"); }

std::string pack_planes(std::span<const uint32_t> values) {
  const uint32_t bits = std::accumulate(values.begin(), values.end(), 1U, std::bit_or());
  const size_t planes = (std::bit_width(bits) + 7) / 8;
  std::string column(planes * values.size(), '\0');
  for (size_t plane = 0; plane < planes; ++plane) {
    const std::span<char> bytes = std::span(column).subspan(plane * values.size());
    for (size_t i = 0; i < values.size(); ++i) bytes[i] = static_cast<char>(values[i] >> 8 * plane);
  }
  return column;
}

std::vector<uint32_t> unpack_planes(std::string_view column, size_t count) {
  const size_t planes = count > 0 ? column.size() / count : 1;
  require_sound(planes >= 1 && planes <= sizeof(uint32_t) && planes * count == column.size());
  std::vector<uint32_t> values(count);
  for (size_t plane = 0; plane < planes; ++plane) {
    const Bytes bytes = as_bytes(column).subspan(plane * count);
    for (size_t i = 0; i < count; ++i) values[i] |= uint32_t{bytes[i]} << 8 * plane;
  }
  return values;
}

void pack_step(ByteWriter& out, const Address& before, const Address& address) {
  constexpr uint64_t longest_step = uint64_t{1} << 62;
  const uint64_t step = address.low - before.low;
  if (address.high == before.high && step < longest_step) return out.varint(step + 1);
  out.varint(0);
  out.varint(address.high - before.high);
  out.u64(address.low);
}

std::string pack_addresses(std::span<const Address> addresses) {
  std::vector<PlacedAddress> sorted;
  sorted.reserve(addresses.size());
  for (const Address& address : addresses)
    sorted.push_back({address, static_cast<uint32_t>(sorted.size())});
  sort_by_address(sorted);

  ByteWriter steps;
  std::vector<uint32_t> places(addresses.size());
  uint32_t distinct = 0;
  Address before;
  for (const auto& [address, at] : sorted) {
    if (distinct == 0 || address != before) {
      pack_step(steps, std::exchange(before, address), address);
      ++distinct;
    }
    places[at] = distinct - 1;
  }
  ByteWriter out;
  out.text(steps.view());
  out.raw(pack_planes(places));
  return out.take();
}

std::vector<Address> unpack_addresses(std::string_view column, size_t count) {
  Cursor in(column), steps(in.text());
  const std::vector<uint32_t> places = unpack_planes(as_text(in.rest()), count);
  std::vector<Address> distinct;
  for (Address before; !steps.empty();) distinct.push_back(before = unpack_step(steps, before));
  require_sound(in.ok() && steps.ok());

  std::vector<Address> addresses(count);
  for (size_t i = 0; i < count; ++i) {
    require_sound(places[i] < distinct.size());
    addresses[i] = distinct[places[i]];
  }
  return addresses;
}

}  // namespace netgist::format
