#include "core/ledger/prefix_map.hpp"

#include <algorithm>

namespace netgist::ledger {
namespace {

constexpr Address highest_address{UINT64_MAX, UINT64_MAX};

// Where a prefix begins and ends among all 128-bit numbers.
struct AddressSpan {
  Address first;
  Address last;
  uint32_t value = 0;
};

std::vector<PrefixMap::Step> steps_of(const std::vector<AddressSpan>& outer_first) {
  std::vector<PrefixMap::Step> steps{{}};
  const auto step_to = [&](const Address& from, uint32_t value) {
    if (steps.back().from == from) steps.pop_back();
    if (steps.empty() || steps.back().value != value) steps.push_back({from, value});
  };
  std::vector<AddressSpan> open;
  const auto close_before = [&](const Address& address) {
    while (!open.empty() && open.back().last < address) {
      const Address last = open.back().last;
      open.pop_back();
      step_to({last.high + (last.low == UINT64_MAX ? 1 : 0), last.low + 1},
              open.empty() ? 0 : open.back().value);
    }
  };
  for (const AddressSpan& span : outer_first) {
    close_before(span.first);
    open.push_back(span);
    step_to(span.first, span.value);
  }
  close_before(highest_address);
  return steps;
}

}  // namespace

PrefixMap::PrefixMap(std::vector<Entry> entries) : trie_(256) {
  std::ranges::stable_sort(entries, {}, &Entry::prefix);

  // An IPv6 prefix such as ::/0 holds no IPv4 address.
  const Prefix all_ipv4{Address::v4(0), 0};
  std::vector<AddressSpan> spans{{all_ipv4.address, last_address(all_ipv4)}};
  spans.reserve(entries.size() + 1);
  for (const Entry& entry : entries) {
    if (entry.prefix.address.is_v4()) add_to_trie(entry);
    spans.push_back({entry.prefix.address, last_address(entry.prefix), entry.value});
  }
  std::ranges::stable_sort(spans, {}, &AddressSpan::first);
  steps_ = steps_of(spans);
}

// A prefix comes before those that it holds, so the slots that it fills are not yet branches.
void PrefixMap::add_to_trie(const Entry& entry) {
  const uint32_t bits = entry.prefix.address.v4_bits();
  size_t slot = bits >> 24;
  int depth = 8;
  for (; depth < entry.prefix.length; depth += 8) {
    if (const uint32_t inherited = trie_[slot]; inherited < branch) {
      trie_[slot] = branch + static_cast<uint32_t>(trie_.size());
      trie_.resize(trie_.size() + 256, inherited);
    }
    slot = trie_[slot] - branch + (bits >> (24 - depth) & 0xff);
  }
  std::ranges::fill(std::span(trie_).subspan(slot, size_t{1} << (depth - entry.prefix.length)),
                    entry.value);
}

}  // namespace netgist::ledger
