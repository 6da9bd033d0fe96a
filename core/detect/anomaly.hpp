// One incident, from its start to its end, as the detector reports it.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/estimate.hpp"
#include "core/detect/match.hpp"

namespace netgist {

class ByteWriter;
class Cursor;

// The numbers are part of the stored format.
enum class AnomalyKind : uint8_t { flood, scan, shift };

inline constexpr std::array anomaly_kinds{AnomalyKind::flood, AnomalyKind::scan,
                                          AnomalyKind::shift};
inline constexpr std::array<std::string_view, anomaly_kinds.size()> anomaly_kind_names{
    "flood", "scan", "shift"};

constexpr std::string_view name_of(AnomalyKind kind) {
  return anomaly_kind_names[static_cast<size_t>(kind)];
}
std::optional<AnomalyKind> parse_anomaly_kind(std::string_view name);

// Whether the evidence leaves a harmless reading. The numbers are part of the stored format.
enum class Certainty : uint8_t { high, low };

constexpr std::string_view name_of(Certainty certainty) {
  return certainty == Certainty::high ? "high" : "low";
}

// A figure that left its usual range.
struct Signal {
  std::string name;  // "rarity.src", "target.packets"
  double value = 0;
  double baseline = 0;
  double score = 0;  // How many of its usual deviations it is from the baseline.

  bool operator==(const Signal&) const = default;
};

struct TopSource {
  Address address;
  double share = 0;  // Of the anomaly's packets.

  bool operator==(const TopSource&) const = default;
};

struct AnomalySources {
  Estimate distinct;
  bool spoofed = false;
  std::vector<TopSource> top;  // Largest first. Empty if they look spoofed.

  bool operator==(const AnomalySources&) const = default;
};

// What tells a flood from its target's usual traffic.
struct Signature {
  std::vector<Match> matches;  // A packet that fits any belongs. Never empty; the widest first.
  double covers = 0;           // The share of the attack that it matches,
  double collateral = 0;       // and of the target's usual traffic.
  std::string bpf;
  std::string nftables;           // A line for each match.
  std::string flowspec;           // Likewise.
  bool collateral_known = false;  // Not if none of the target's usual traffic was seen.

  bool operator==(const Signature&) const = default;
};

// One part of a change in the traffic, as the query `why` gives it.
struct AnomalyCause {
  std::map<std::string, std::string> match;  // Filters and their values.
  Estimate change;                           // In packets a second.
  double share = 0;                          // Of the whole change.
  std::string text;

  bool operator==(const AnomalyCause&) const = default;
};

// What one node saw of an incident that passed several.
struct AnomalyPart {
  std::string node;
  std::string id;
  double peak_packets_per_second = 0;
  double peak_bits_per_second = 0;
  std::string origin;

  bool operator==(const AnomalyPart&) const = default;
};

struct Anomaly {
  std::string id;  // 16 hex digits, from the node, the start and the subject. It never changes.
  std::string node;
  AnomalyKind kind = AnomalyKind::flood;
  std::string vector;  // "tcp-syn", "dns-reflection", "port-scan", "entropy.dst"
  Time start;
  Time detected;
  std::optional<Time> end;
  std::optional<Prefix> target;  // A shift may have none.
  std::optional<Prefix> source;  // Of a scan, or the host that sends more than its limit.
  std::string summary;           // One line for a person.
  double peak_packets_per_second = 0;
  double peak_bits_per_second = 0;
  std::vector<Signal> signals;
  AnomalySources sources;
  std::optional<Signature> signature;  // Of a flood.
  Certainty certainty = Certainty::high;
  std::string doubt;  // The harmless reading, in words, if the certainty is low.
  // Each of these three is empty if it is not known.
  std::string direction;  // "in", "out", "internal" or "transit"
  std::string group;
  std::string interface;        // Whose limit was exceeded.
  std::vector<Prefix> targets;  // All its prefixes, `target` first.
  Volume total;                 // An estimate of all that it has sent.
  std::vector<AnomalyCause> explanation;
  std::vector<AnomalyPart> parts;  // Empty unless it was joined from those of several nodes.
  bool alert_only = false;         // Only a limit found it, and one that may not block.

  // If `node` is a hub that forwards: the node below it that saw this, as "r1" or "east/r1".
  std::string origin;

  std::string observer() const { return origin.empty() ? node : node + "/" + origin; }
  bool active() const { return !end; }
  bool operator==(const Anomaly&) const = default;
};

// Each anomaly starts once and ends once. Between the two it is updated at most once a second.
enum class AnomalyChange : uint8_t { started, updated, ended };

constexpr std::string_view name_of(AnomalyChange change) {
  constexpr std::array<std::string_view, 3> names{"started", "updated", "ended"};
  return names[static_cast<size_t>(change)];
}

struct AnomalyEvent {
  AnomalyChange change = AnomalyChange::started;
  Anomaly anomaly;  // All that is known now.
};

inline constexpr uint8_t anomaly_format_version = 2;

// Unpacking throws Failure, naming the cause, for a later version or damage.
void pack_anomaly(const Anomaly& anomaly, ByteWriter& out);
Anomaly unpack_anomaly(Cursor& in);

std::string pack_anomaly(const Anomaly& anomaly);
Anomaly unpack_anomaly(std::string_view bytes);

}  // namespace netgist
