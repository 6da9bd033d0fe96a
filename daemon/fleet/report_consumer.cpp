#include "daemon/fleet/report_consumer.hpp"

#include "core/base/error.hpp"
#include "daemon/log/log.hpp"

namespace netgist::daemon {
namespace {

constexpr const char* place_state = "fleet/place";
constexpr const char* lower_hubs_state = "fleet/below";
constexpr const char* sender_state_prefix = "fleet/node/";

constexpr size_t most_refusals_listed = 100, most_refusals_in_answers = 3;
constexpr Duration refusal_news_time = 10min;

// With another seed or a later version, a hub may accept what it refused before.
uint64_t hub_abilities(const History& history) {
  return uint64_t{history.shape().seed.fingerprint()} << 32 | report_format_version << 16 |
         summary_format_version << 8 | anomaly_format_version;
}

}  // namespace

void ReportConsumer::Node::count(const std::optional<Piece>& piece) {
  if (piece) {
    received += piece->figures.scalars.volume;
    unrated += piece->figures.scalars.volume;
  }
  const Time reported_to = sender_state.reported_to();
  if (reported_to == earliest_time || reported_to == rated_to) return;
  if (rated_to && reported_to > *rated_to) {
    step = reported_to - *rated_to;
    step_volume = unrated;
  }
  rated_to = reported_to;
  unrated = {};
}

ReportConsumer::ReportConsumer(History& history)
    : history_(history),
      lower_hubs_(LowerHubs::unpack(history.load_state(lower_hubs_state).value_or(""))) {
  for (const auto& [node, bytes] : history.load_states(sender_state_prefix)) {
    nodes_[node] = {SenderState::unpack(bytes)};
  }
  const std::string place = history.load_state(place_state).value_or("");
  if (Cursor in(place); in.u64() == hub_abilities(history)) {
    stream_ = static_cast<int64_t>(in.u64());
    last_sequence_ = in.u64();
  }
}

std::string ReportConsumer::packed_place() const {
  ByteWriter out;
  out.u64(hub_abilities(history_));
  out.u64(stream_);
  out.u64(assembler_.first_needed().value_or(next_sequence()) - 1);
  return out.take();
}

bool ReportConsumer::continues(const StreamState& stream) {
  if (stream.created == stream_ && stream.last_sequence >= last_sequence_) return true;
  const std::lock_guard lock(mutex_);
  stream_ = stream.created;
  last_sequence_ = 0;
  assembler_ = {};
  return false;
}

void ReportConsumer::take(const StreamMessage& message) {
  if (message.sequence <= last_sequence_) return;
  last_sequence_ = message.sequence;
  std::shared_ptr<const RemoteUpdate> report;
  std::map<std::string, std::string> states;
  try {
    const auto bytes = assembler_.add(message);
    if (!bytes) return;
    Report unpacked = unpack_report(*bytes);
    const bool from_a_hub = unpacked.lineage.has_value();
    report = admit(std::move(unpacked), message);
    if (from_a_hub) states[lower_hubs_state] = lower_hubs_.pack();
    if (report)
      states[sender_state_prefix + report->node] = nodes_.at(report->node).sender_state.pack();
  } catch (const Failure& error) {
    const std::lock_guard lock(mutex_);
    ++status_.source.received;
    ++status_.source.skipped.malformed;
    refuse(printable(message.subject.substr(message.subject.find('.') + 1, 64)), error.what(),
           message.time);
  }
  states[place_state] = packed_place();
  history_.receive(std::move(report), std::move(states));
}

std::optional<std::string> ReportConsumer::objection_to_hub(const Report& report) {
  if (report.lineage->has_passed(static_cast<uint64_t>(stream_)) ||
      report.lineage->has_passed(history_.sender())) {
    return "it forwards traffic that came from this stream, which is a loop; change fleet.forward "
           "of one hub in it";
  }
  return lower_hubs_.objection_to(report);
}

std::shared_ptr<const RemoteUpdate> ReportConsumer::admit(Report report,
                                                          const StreamMessage& message) {
  const Time heard = message.time;
  if (report.sender == history_.sender()) return nullptr;  // A hub that publishes too.
  const bool is_local = history_.counts_locally(report.node);
  const std::lock_guard lock(mutex_);
  ++status_.source.received;
  const auto refused = [&](const std::string& reason) {
    ++status_.source.refused;
    refuse(report.node, reason, heard);
    return nullptr;
  };
  if (report.seed != history_.shape().seed.fingerprint()) {
    return refused("it has another seed; give all daemons the same --seed-file");
  }
  if (is_local) return refused("the hub itself has that name; give each node its own with --node");
  if (nodes_.size() >= max_fleet_nodes && !nodes_.contains(report.node)) {
    return refused("the hub has its limit of " + std::to_string(max_fleet_nodes) + " nodes");
  }

  if (const auto known = nodes_.find(report.node);
      report.lineage && (known == nodes_.end() || !known->second.sender_state.has_had(report))) {
    if (const auto objection = objection_to_hub(report)) return refused(*objection);
  }

  Node& node = nodes_[report.node];
  const SenderState::Verdict verdict = node.sender_state.admit(report, heard);
  switch (verdict) {
    case SenderState::Verdict::duplicate:
      ++status_.duplicates;
      return nullptr;
    case SenderState::Verdict::name_taken:
      return refused("a second node uses that name; give each node its own with --node");
    case SenderState::Verdict::after_gap:
      ++status_.gaps;
      log_warning("hub: reports of node {} are missing from the stream", report.node);
      break;
    case SenderState::Verdict::next:
      break;
  }
  node.count(report.piece);
  if (report.lineage) lower_hubs_.book(report, heard);
  return std::make_shared<RemoteUpdate>(RemoteUpdate{
      std::move(report.node), report.made, std::move(report.presence), std::move(report.anomalies),
      report.piece, std::move(report.encoded), std::move(report.shares), std::move(report.losses),
      std::move(report.absences), verdict == SenderState::Verdict::after_gap,
      static_cast<uint64_t>(stream_), message.sequence, report.lineage.value_or(Lineage{}).passed});
}

void ReportConsumer::refuse(const std::string& node, const std::string& reason, Time heard) {
  std::vector<Refusal>& refusals = status_.refusals;
  auto refusal = std::ranges::find_if(
      refusals, [&](const Refusal& each) { return each.node == node && each.reason == reason; });
  if (refusal == refusals.end()) {
    if (refusals.size() < most_refusals_listed) {
      log_warning("hub: reports of node {} are refused: {}", node, reason);
    } else {
      refusals.erase(std::ranges::min_element(refusals, {}, &Refusal::last));
    }
    refusal = refusals.insert(refusals.end(), {node, reason});
  }
  ++refusal->reports;
  refusal->last = heard;
}

bool ReportConsumer::is_fed_by(const StreamState& stream, Time now) const {
  const std::lock_guard lock(mutex_);
  return stream.created == stream_ ||
         lower_hubs_.has_below(static_cast<uint64_t>(stream.created), now);
}

HubStatus ReportConsumer::status(Time now) const {
  const std::lock_guard lock(mutex_);
  HubStatus status = status_;
  for (const auto& [name, node] : nodes_) {
    const Time heard = node.sender_state.heard(), reported_to = node.sender_state.reported_to();
    const Duration lag = now - (reported_to == earliest_time ? heard : reported_to);
    status.nodes.push_back({name, reported_to, heard, std::max(lag, Duration{}), node.received,
                            node.step_volume, node.step});
  }
  for (const Refusal& refusal : status.refusals) {
    std::vector<std::string>& warnings = status.source.warnings;
    if (now - refusal.last < refusal_news_time && warnings.size() < most_refusals_in_answers) {
      warnings.push_back("reports of node " + refusal.node + " are refused: " + refusal.reason);
    }
  }
  return status;
}

}  // namespace netgist::daemon
