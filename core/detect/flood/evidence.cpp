#include "core/detect/flood/evidence.hpp"

#include <cmath>

#include "core/detect/flood/excess.hpp"

namespace netgist::detection {
namespace {

constexpr double clump = 8;  // Packets do not come one by one, but in flows of about this.
// Even the receiver of a transfer sends this much for what it gets.
constexpr double least_sent_share = 1.0 / 20;
// So many flows in the baseline show how a target behaves.
constexpr double least_history = 8;

// A source is a stream if its long flows are this share of the packets. Few reflectors are loud;
// without answers to set conversations aside, many more sources are.
double loud_share(PacketClass kind, Hearing hearing) {
  if (kind == PacketClass::reflection) return 1.0 / 4;
  return hearing == Hearing::unheard ? 1.0 / 32 : 1.0 / 12;
}

bool sends(const TargetRates& rates) {
  return rates.out.sum(payload_classes, &Rates::all) >
         least_sent_share * rates.in.sum(payload_classes, &Rates::all);
}

// A host without a history of its own is taken to be routed like its network.
Hearing hearing_of(const DetectionContext& context, const Target& target,
                   const TargetEvidence& evidence) {
  if (sends(context.cold() ? evidence.now : evidence.usual)) {
    // One that has fallen silent may have been routed another way.
    return evidence.now.out.sum(payload_classes, &Rates::all) > 0 ? Hearing::heard
                                                                  : Hearing::presumed;
  }
  if (!context.two_way()) return Hearing::unheard;
  if (context.cold()) return Hearing::presumed;
  const auto has_history = [&](const TargetRates& rates) {
    return rates.in.sum(payload_classes, &Rates::all) >
           least_history * (evidence.usual_unit + clump);
  };
  if (has_history(evidence.usual)) return Hearing::unheard;
  if (!evidence.host) return Hearing::presumed;
  const TargetRates network =
      target_rates_of(context.usual.sightings(), Target(network_of(target.prefix().address)));
  return has_history(network) && !sends(network) ? Hearing::unheard : Hearing::presumed;
}

std::vector<SampledPacket> packets_under_suspicion(std::span<const SampledPacket> all,
                                                   const RiseEvidence& evidence,
                                                   const Target& target) {
  std::vector<SampledPacket> found;
  for (const SampledPacket& packet : all) {
    const bool counts = evidence.answered ? packet.standing != Standing::bulk : packet.open();
    if (packet.kind == evidence.kind && counts && target.contains(packet.dst))
      found.push_back(packet);
  }
  return found;
}

double returned_in(std::span<const SampledPacket> all, const PacketMix& mix, const Target& target) {
  double rate = 0;
  for (const SampledPacket& packet : all) {
    const bool same_service = (mix.src_port.prevails() && packet.dst_port == mix.src_port.port) ||
                              (mix.dst_port.prevails() && packet.src_port == mix.dst_port.port);
    if (datagram_classes.has(packet.kind) && same_service && target.contains(packet.src))
      rate += packet.rate;
  }
  return rate;
}

double ignored_share(std::span<const SampledPacket> packets) {
  const auto had_time = [](const SampledPacket& packet) {
    return packet.phase <= 1 - slowest_answer;
  };
  const double ignored = share_of(packets, [&](const SampledPacket& packet) {
    return had_time(packet) && packet.standing == Standing::ignored;
  });
  return ignored > 0 ? ignored / share_of(packets, had_time) : 0;
}

bool come_from_fewer(std::span<const SampledPacket> packets, const Prefix& target) {
  if (packets.empty() || target.is_host()) return false;
  const Address& source = packets[packets.size() / 2].src;
  const Prefix narrower = Prefix::of(source, std::min(target.length + 1, source.width()));
  return share_of(packets,
                  [&](const SampledPacket& packet) { return narrower.contains(packet.src); }) > 0.5;
}

void add_downloads(RiseEvidence& evidence, const TrafficSample& traffic, const Target& target) {
  for (const SampledPacket& packet : traffic.sightings) {
    const bool in_a_flow = packet.flow_rate > 1 || evidence.sampled;
    if (!in_a_flow || packet.length < least_data_length || !is_from_a_server(packet) ||
        !target.contains(packet.dst))
      continue;
    evidence.downloads += packet.rate;
    if (packet.kind == PacketClass::ack) evidence.tcp_downloads += packet.rate;
  }
}

}  // namespace

double TargetEvidence::deviation(double rates_now, double usual_rates) const {
  // A rate that the usual sample does not show may yet be one of its units.
  return std::sqrt((unit + clump) * rates_now + usual_unit * (usual_rates + usual_unit));
}

TargetEvidence evidence_on(const DetectionContext& context, const Target& target, bool crowded) {
  TargetEvidence evidence{.now = target_rates_of(context.of_target().sightings, target),
                          .host = target.prefix().is_host(),
                          .cold = context.cold(),
                          .crowded = crowded,
                          .unit = context.of_target().unit,
                          .usual_unit = context.usual.unit(),
                          .link = context.recent.rate,
                          .usual_link = context.usual.rate()};
  if (!evidence.cold) evidence.usual = target_rates_of(context.usual.sightings(), target);
  evidence.hearing = hearing_of(context, target, evidence);
  return evidence;
}

void gather_details(RiseEvidence& evidence, const DetectionContext& context, const Target& target) {
  const TrafficSample& traffic = context.of_target();
  const auto before = context.cold() ? std::span<const SampledPacket>() : context.usual.sightings();
  const auto now = packets_under_suspicion(traffic.sightings, evidence, target);
  const auto usual = packets_under_suspicion(before, evidence, target);

  evidence.sampled = traffic.sampling > 1;
  evidence.mix = mix_of(now, traffic);
  evidence.timed = !traffic.flows || (evidence.sampled && evidence.mix.duration <= 1);
  evidence.from_fewer = come_from_fewer(now, target.prefix());
  evidence.usual_mix = mix_of(usual, traffic);
  evidence.sources = familiarity_of(now, usual);
  evidence.crowd = crowd_of(now, usual, loud_share(evidence.kind, evidence.target.hearing));

  evidence.link = rates_of(context.recent.sightings);
  evidence.usual_link = context.usual.rates();
  evidence.usual_link_bytes = context.cold() ? 0 : context.usual.bytes();

  evidence.connections = evidence.target.now.in[PacketClass::syn].all;
  if (context.previous != nullptr) {
    const TargetRates previous = target_rates_of(context.previous->sightings, target);
    evidence.asked_before = gain(questions_in(previous, evidence.kind),
                                 questions_in(evidence.target.usual, evidence.kind));
    evidence.connections = std::max(evidence.connections, previous.in[PacketClass::syn].all);
  }
  evidence.returned = gain(returned_in(traffic.sightings, evidence.mix, target),
                           returned_in(before, evidence.mix, target));
  evidence.ignored = ignored_share(now);
  add_downloads(evidence, traffic, target);
}

}  // namespace netgist::detection
