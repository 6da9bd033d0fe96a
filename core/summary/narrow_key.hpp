// Keys as the tables of a SummaryBuilder hold them: only the fields that their kind uses.
#pragma once

#include "core/summary/key.hpp"

namespace netgist {

struct AddressPair {
  Address first;
  Address second;

  uint64_t hash_with(const TableHash& hash) const { return hash(first, second, 0); }
  bool operator==(const AddressPair&) const = default;
};

template <KeyKind kind>
constexpr auto narrow(const Key& key) {
  if constexpr (kind == KeyKind::flow) {
    return key;
  } else if constexpr (kind == KeyKind::pair) {
    return AddressPair{key.first, key.second};
  } else if constexpr (is_port(kind)) {
    return key.transport;
  } else {
    return key.first;
  }
}

constexpr Key widen(const Key& key) { return key; }
constexpr Key widen(const AddressPair& pair) { return {pair.first, pair.second}; }
constexpr Key widen(uint64_t transport) { return {{}, {}, transport}; }
constexpr Key widen(const Address& address) { return {address, {}}; }

}  // namespace netgist
