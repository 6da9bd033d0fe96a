// The stored form of an Anomaly, for a Saver or a Loader: the fields of version 1 in their order,
// and then the later ones under their tags.
#pragma once

#include "core/base/serial.hpp"
#include "core/detect/anomaly.hpp"

namespace netgist {

void transfer(auto& archive, Estimate& e) { archive(e.estimate, e.lower, e.upper, e.certain); }
void transfer(auto& archive, LengthRange& range) { archive(range.least, range.most); }
void transfer(auto& archive, Signal& s) { archive(s.name, s.value, s.baseline, s.score); }
void transfer(auto& archive, TopSource& source) { archive(source.address, source.share); }
void transfer(auto& archive, AnomalySources& s) { archive(s.distinct, s.spoofed, s.top); }

void transfer(auto& archive, Match& m) {
  archive(m.src, m.dst, m.proto, m.src_port, m.dst_port, m.tcp_flags, m.length, m.fragment);
}

void transfer(auto& archive, Signature& s) {
  archive(s.matches, s.covers, s.collateral, s.bpf, s.nftables, s.flowspec);
  archive.require(!s.matches.empty());
}

void transfer(auto& archive, AnomalyCause& c) {
  archive.tagged(Tagged{1, c.match}, Tagged{2, c.change}, Tagged{3, c.share}, Tagged{4, c.text});
}

void transfer(auto& archive, AnomalyPart& p) {
  archive.tagged(Tagged{1, p.node}, Tagged{2, p.id}, Tagged{3, p.peak_packets_per_second},
                 Tagged{4, p.peak_bits_per_second}, Tagged{5, p.origin});
}

void transfer(auto& archive, Anomaly& a) {
  archive(a.id, a.node, a.kind, a.vector, a.start, a.detected, a.end, a.target, a.source, a.summary,
          a.peak_packets_per_second, a.peak_bits_per_second, a.signals, a.sources, a.signature);
  archive.require(static_cast<size_t>(a.kind) < anomaly_kinds.size());
}

namespace detection {

// The fields that version 2 added. They follow those above.
struct LaterAnomalyFields {
  Anomaly& a;

  void transfer(auto& archive) {
    bool unused = false;
    bool& collateral_known = a.signature ? a.signature->collateral_known : unused;
    archive.tagged(Tagged{1, a.certainty}, Tagged{2, a.doubt}, Tagged{3, a.direction},
                   Tagged{4, a.group}, Tagged{5, a.interface}, Tagged{6, a.targets},
                   Tagged{7, a.total}, Tagged{8, a.explanation}, Tagged{9, a.parts},
                   Tagged{10, a.alert_only}, Tagged{11, collateral_known}, Tagged{12, a.origin});
    archive.require(a.certainty <= Certainty::low);
  }
};

// Gives an anomaly of version 1 those of the later fields that follow from its own.
void complete_version_1(Anomaly& anomaly);

}  // namespace detection
}  // namespace netgist
