#include "daemon/fleet/sender_state.hpp"

namespace netgist::daemon {
namespace {

// No live source gives traffic from so long before the daemon started.
constexpr Duration replay_age = 1h;

}  // namespace

bool SenderState::Claim::excludes(const Report& report, Time now) const {
  const bool replayed = report.piece && report.piece->span.to + replay_age < report.started;
  if (replayed && report.piece->span.overlaps(traffic)) return true;
  return now - heard < takeover_silence && (lasting || report.started < made);
}

bool SenderState::has_had(const Report& report) const {
  const auto claim = std::ranges::find(claims_, report.sender, &Claim::sender);
  return report.number <= (claim != claims_.end() ? claim->number : last_forgotten_);
}

SenderState::Verdict SenderState::admit(Report& report, Time heard) {
  if (has_had(report)) return Verdict::duplicate;
  auto claim = std::ranges::find(claims_, report.sender, &Claim::sender);
  const bool known = claim != claims_.end();

  const auto in_the_way = [&](const Claim& elder) { return elder.excludes(report, heard); };
  if (std::any_of(claims_.begin(), claim, in_the_way)) return Verdict::name_taken;

  if (!known) {
    if (claims_.size() == max_claims) {
      last_forgotten_ = std::max(last_forgotten_, claims_.front().number);
      claims_.erase(claims_.begin());
    }
    claim = claims_.insert(claims_.end(), {report.sender, report.lasting});
  }
  const bool gap = report.previous > claim->number;
  if (gap && report.lineage) {
    // What a hub has sent may be of any time so far.
    claim->complete_from = round_up(report.made, 1min);
  } else if (gap) {
    claim->complete_from =
        report.presence.extent().to - (report.piece ? length_of(report.piece->level) : 0s);
    claim->complete_from = std::max(claim->complete_from, earliest_time);
  }
  claim->number = report.number;
  claim->made = report.made;
  claim->heard = heard;
  if (report.piece) claim->traffic = hull(claim->traffic, report.piece->span);
  if (!report.presence.spans().empty()) reported_to_ = report.presence.extent().to;
  report.presence = report.presence.within({claim->complete_from, all_time.to});
  return gap && known ? Verdict::after_gap : Verdict::next;
}

Time SenderState::heard() const {
  Time last;
  for (const Claim& claim : claims_) last = std::max(last, claim.heard);
  return last;
}

std::string SenderState::pack() const {
  ByteWriter out;
  pack_time(out, reported_to_);
  out.u64(last_forgotten_);
  out.varint(claims_.size());
  for (const Claim& claim : claims_) {
    out.u64(claim.sender);
    out.u8(claim.lasting ? 1 : 0);
    out.u64(claim.number);
    for (const Time time :
         {claim.made, claim.heard, claim.traffic.from, claim.traffic.to, claim.complete_from}) {
      pack_time(out, time);
    }
  }
  return out.take();
}

SenderState SenderState::unpack(std::string_view bytes) {
  Cursor in(bytes);
  SenderState sender_state;
  sender_state.reported_to_ = unpack_time(in);
  sender_state.last_forgotten_ = in.u64();
  sender_state.claims_.resize(std::min<uint64_t>(in.varint(), max_claims));
  for (Claim& claim : sender_state.claims_) {
    claim = {in.u64(), in.u8() != 0, in.u64()};
    for (Time* time : {&claim.made, &claim.heard, &claim.traffic.from, &claim.traffic.to,
                       &claim.complete_from}) {
      *time = unpack_time(in);
    }
  }
  return sender_state;
}

}  // namespace netgist::daemon
