#include "core/detect/traffic/traffic_sample.hpp"

#include <bitset>
#include <map>
#include <utility>

#include "core/base/protocol.hpp"
#include "core/detect/match.hpp"

namespace netgist {
namespace {

constexpr int rough_place_bits = 16;
constexpr size_t brief_sightings = 8;
constexpr uint64_t least_bulk_packets = 32;
constexpr uint64_t most_bulk_flows =
    2000;  // An eighth of the flow table, which so cannot lose one.
constexpr size_t pooled_sightings = 256;
constexpr Duration longest_pool = 10s;
constexpr Duration longest_export_delay = 5min;

// Both directions of a flow, under the key of the one that sorts first.
struct Conversation {
  Key key;
  std::array<Volume, 2> sent;
};

struct Direction {
  Key key;
  size_t side;
};

Direction direction_of(const Key& flow) {
  if (std::pair(flow.first.low ^ flow.first.high, flow.src_port()) <=
      std::pair(flow.second.low ^ flow.second.high, flow.dst_port())) {
    return {flow, 0};
  }
  return {
      {flow.second, flow.first, Key::transport_of(flow.proto(), flow.dst_port(), flow.src_port())},
      1};
}

// The same for both directions. It only saves look-ups, so it need not withstand crafted keys.
size_t rough_place(const Key& flow) {
  const uint64_t ends = flow.first.low + flow.first.high + flow.second.low + flow.second.high;
  const auto ports = static_cast<uint64_t>(flow.src_port() + flow.dst_port());
  return (ends + (ports << 24)) * 0x9e37'79b9'7f4a'7c15 >> (64 - rough_place_bits);
}

FlatTable<Conversation> conversations_of(const Summary& summary) {
  FlatTable<Conversation> table;
  std::bitset<size_t{1} << rough_place_bits> sampled;
  for (const Record& record : summary.sample(Measure::packets).items()) {
    const Key flow = key_of(KeyKind::flow, record);
    table.find_or_add(direction_of(flow).key);
    sampled[rough_place(flow)] = true;
  }
  for (const auto& held : summary.counts(KeyKind::flow).held) {
    if (!sampled[rough_place(held.key)]) continue;
    const auto [key, side] = direction_of(held.key);
    if (table.find(key) != nullptr) table.find_or_add(key).sent[side] = held.count;
  }
  return table;
}

// Resets and SYN-ACKs come back to a flood too, so a TCP conversation is one that carries data.
bool is_tcp_conversation(const SampledPacket& packet, const Volume& sent, const Volume& back) {
  const uint64_t bare = packet.dst.is_v4() ? 66 : 86;
  const uint64_t own =
      packet.kind == PacketClass::ack ? bare : std::max<uint64_t>(bare, packet.length);
  return back.bytes > back.packets * bare ||
         (sent.bytes > sent.packets * own && sent.packets + back.packets >= 4);
}

// A receiver of data may say little, but questions get answers more often than this.
bool is_datagram_conversation(const Volume& sent, const Volume& back) {
  constexpr uint64_t most_questions_for_an_answer = 50;
  return sent.bytes >= sent.packets * detection::least_data_length ||
         sent.packets <= back.packets * most_questions_for_an_answer;
}

Standing standing_of(const SampledPacket& packet, const Volume& sent, const Volume& back,
                     const Summary& summary) {
  const bool flows = summary.totals.flow_records > 0;
  const bool tcp = packet.proto == proto::tcp;
  const bool connected =
      flows && packet.kind == PacketClass::ack && (packet.tcp_flags & tcp_flag::syn) != 0;
  // Pings are answered whether they are wanted or not.
  const bool answered =
      back.packets > 0 && packet.kind != PacketClass::icmp &&
      (tcp ? is_tcp_conversation(packet, sent, back) : is_datagram_conversation(sent, back));
  if (connected || answered) {
    const uint64_t large =
        std::max(least_bulk_packets, summary.totals.volume.packets / most_bulk_flows);
    return sent.packets + back.packets >= large ? Standing::bulk : Standing::answered;
  }
  const uint64_t floor = summary.counts(KeyKind::flow).floor.packets;
  const bool certain = !flows && back.packets == 0 && sent.packets / 16 >= floor;
  return certain ? Standing::ignored : Standing::doubtful;
}

double phase_of(const Record& record, Period period) {
  return to_seconds(record.end() - period.from);
}

double packets_behind(const Record& record, const Summary& summary) {
  return std::max<double>(record.packets, summary.sample(Measure::packets).threshold());
}

SampledPacket sighting_of(const Record& record, Period period, const Summary& summary) {
  return {
      .src = record.src,
      .dst = record.dst,
      .rate = static_cast<float>(packets_behind(record, summary)),
      .phase = static_cast<float>(phase_of(record, period)),
      .length = packet_length(record),
      .src_port = record.src_port,
      .dst_port = record.dst_port,
      .proto = record.proto,
      .tcp_flags = record.tcp_flags,
      .fragment = record.fragment,
      .kind = classify(record, summary.totals.flow_records > 0),
      .duration = static_cast<uint16_t>(std::min<uint32_t>(record.duration_ms / 1000, UINT16_MAX))};
}

TrafficSample empty_glimpse(Period period, const Summary& summary) {
  const double sampling = std::max(summary.totals.most_sampling, 1U);
  return {.period = period,
          .rate = static_cast<double>(summary.totals.volume.packets),
          .unit = std::max<double>(sampling, summary.sample(Measure::packets).threshold()),
          .flows = summary.totals.flow_records > 0,
          .sampling = sampling};
}

}  // namespace

void TrafficSample::stretch_to(double new_seconds) {
  const double factor = seconds / new_seconds;
  for (SampledPacket& packet : sightings) packet.rate *= static_cast<float>(factor);
  rate *= factor;
  unit *= factor;
  seconds = new_seconds;
}

double TrafficSample::extent(double trimmed) const {
  if (sightings.empty()) return 0;
  std::vector<float> phases;
  phases.reserve(sightings.size());
  for (const SampledPacket& packet : sightings) phases.push_back(packet.phase);
  std::ranges::sort(phases);
  const auto skipped = static_cast<size_t>(trimmed * static_cast<double>(phases.size()));
  return phases[phases.size() - 1 - skipped] - phases[skipped];
}

TrafficSample traffic_sample_of(Period period, const Summary& summary) {
  TrafficSample traffic = empty_glimpse(period, summary);
  const FlatTable<Conversation> conversations = conversations_of(summary);
  const auto records = summary.sample(Measure::packets).items();
  traffic.sightings.reserve(records.size());
  for (const Record& record : records) {
    SampledPacket& packet = traffic.sightings.emplace_back(sighting_of(record, period, summary));
    const auto [key, side] = direction_of(key_of(KeyKind::flow, record));
    const auto& sent = conversations.find(key)->sent;
    packet.standing = standing_of(packet, sent[side], sent[1 - side], summary);
    const auto packets = static_cast<double>(sent[side].packets);
    if (packets > traffic.sampling || record.duration_ms > 0) {
      packet.flow_rate = static_cast<float>(packets);
    }
    traffic.delay = std::max(traffic.delay, record.end() - record.time);
  }
  traffic.delay = std::min(traffic.delay, longest_export_delay);
  return traffic;
}

TrafficSample brief_traffic_sample_of(Period period, const Summary& summary) {
  TrafficSample traffic = empty_glimpse(period, summary);
  const auto records = summary.sample(Measure::packets).items();
  const size_t count = std::min(records.size(), brief_sightings);
  for (size_t i = 0; i < count; ++i) {
    SampledPacket packet = sighting_of(records[i * records.size() / count], period, summary);
    packet.rate = static_cast<float>(traffic.rate / static_cast<double>(count));
    packet.standing = Standing::answered;
    traffic.sightings.push_back(packet);
  }
  traffic.stretch_to(to_seconds(period.length()));
  return traffic;
}

std::vector<TrafficSample> busy_seconds_of(Period period, const Summary& summary, double packets) {
  const auto second_of = [&](const Record& record) {
    return round_down(std::clamp(record.end(), period.from, period.to - 1ns), 1s);
  };
  const auto records = summary.sample(Measure::packets).items();
  std::map<Time, TrafficSample> seconds;
  TrafficSample whole = traffic_sample_of(period, summary);
  const std::vector<SampledPacket> sightings = std::exchange(whole.sightings, {});
  whole.rate = 0;
  for (size_t first = 0, end = 0; first < records.size(); first = end) {
    whole.period = period_around(second_of(records[first]), 1s);
    while (end < records.size() && second_of(records[end]) == whole.period.from) ++end;
    TrafficSample& second = seconds.try_emplace(seconds.end(), whole.period.from, whole)->second;
    if (second.sightings.empty()) second.sightings.reserve(end - first);
    for (size_t i = first; i < end; ++i) {
      second.rate += packets_behind(records[i], summary);
      second.sightings.push_back(sightings[i]);
      second.sightings.back().phase = static_cast<float>(phase_of(records[i], second.period));
    }
  }
  std::vector<TrafficSample> busy;
  for (auto& [from, second] : seconds) {
    if (second.rate >= packets) busy.push_back(std::move(second));
  }
  return busy;
}

const TrafficSample& TrafficSamplePool::add(const TrafficSample& now) {
  if (now.sampling > 1) return join(now, pooled_sightings, longest_pool);
  recent_.clear();
  return now;
}

const TrafficSample& TrafficSamplePool::join(const TrafficSample& now, size_t enough,
                                             Duration longest) {
  if (now.sightings.size() >= enough) {
    recent_.clear();
    return now;
  }
  joined_ = now;
  size_t joined = 0;
  for (const TrafficSample& earlier : recent_) {
    const Duration age = now.period.from - earlier.period.from;
    if (age <= 0s || age >= longest || joined_.sightings.size() >= enough) break;
    joined_.stretch_to(to_seconds(age) + earlier.seconds);
    TrafficSample part = earlier;
    part.stretch_to(joined_.seconds);
    joined_.sightings.insert(joined_.sightings.end(), part.sightings.begin(), part.sightings.end());
    joined_.rate += part.rate;
    ++joined;
  }
  recent_.resize(joined);
  recent_.push_front(now);
  return joined_;
}

}  // namespace netgist
