#include "core/timeline/presence.hpp"

#include <algorithm>

#include "core/base/periods.hpp"

namespace netgist {

void Presence::add(Period span) {
  if (span.empty()) return;
  std::erase_if(spans_, [&](const Period& held) {
    const bool touches = held.from <= span.to && span.from <= held.to;
    if (touches) span = hull(span, held);
    return touches;
  });
  spans_.insert(std::ranges::upper_bound(spans_, span.from, {}, &Period::from), span);
  if (spans_.size() > max_spans) {
    spans_[1].from = spans_[0].from;
    spans_.erase(spans_.begin());
  }
}

void Presence::add(const Presence& other) {
  for (const Period& span : other.spans_) add(span);
}

Period Presence::extent() const {
  return spans_.empty() ? Period{} : Period{spans_.front().from, spans_.back().to};
}

Presence Presence::within(Period period) const {
  Presence part;
  for (const Period& span : spans_) {
    part.add(common_part(span, period));
  }
  return part;
}

std::vector<Period> Presence::gaps_in(Period period) const {
  std::vector<Period> gaps;
  const auto gap_until = [&](Time end) {
    const Period gap{period.from, std::min(end, period.to)};
    if (gap.length() >= shortest_gap) gaps.push_back(gap);
  };
  for (const Period& span : spans_) {
    gap_until(span.from);
    period.from = std::max(period.from, span.to);
  }
  gap_until(period.to);
  return gaps;
}

bool Presence::is_sound() const {
  const auto touch = [](const Period& a, const Period& b) { return b.from <= a.to; };
  return spans_.size() <= max_spans && std::ranges::none_of(spans_, &Period::empty) &&
         std::ranges::adjacent_find(spans_, touch) == spans_.end();
}

void Presence::pack(ByteWriter& out) const {
  out.varint(spans_.size());
  for (const Period& span : spans_) {
    pack_time(out, span.from);
    pack_time(out, span.to);
  }
}

Presence Presence::unpack(Cursor& in) {
  Presence presence;
  const uint64_t count = in.varint();
  if (count > max_spans) in.fail();
  for (uint64_t i = 0; i < count && in.ok(); ++i) presence.add({unpack_time(in), unpack_time(in)});
  return presence;
}

}  // namespace netgist
