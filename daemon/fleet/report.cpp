#include "daemon/fleet/report.hpp"

#include "core/base/error.hpp"
#include "core/base/serial.hpp"

namespace netgist::daemon {
namespace {

constexpr std::string_view report_magic = "ngst";
constexpr size_t longest_node_name = 255, longest_origin = 4096;

void require_sound_report(bool sound) {
  if (!sound) throw Failure("the report is damaged");
}

// The anomalies and the piece have versions of their own.
struct ReportHead {
  Report report;
  std::vector<std::string> anomalies;
  std::string piece;

  void transfer(auto& archive) {
    archive.tagged(Tagged{1, report.node}, Tagged{2, report.sender}, Tagged{3, report.lasting},
                   Tagged{4, report.number}, Tagged{5, report.previous}, Tagged{6, report.started},
                   Tagged{7, report.made}, Tagged{8, report.seed}, Tagged{9, report.presence},
                   Tagged{10, anomalies}, Tagged{11, piece}, Tagged{12, report.shares},
                   Tagged{13, report.losses}, Tagged{14, report.lineage},
                   Tagged{15, report.absences});
  }
};

ReportHead unpack_head_v1(std::string_view bytes) {
  Cursor in(bytes);
  ReportHead head{{.node = std::string(in.text()),
                   .sender = in.u64(),
                   .lasting = in.u8() != 0,
                   .number = in.u64(),
                   .previous = in.u64(),
                   .started = unpack_time(in),
                   .made = unpack_time(in),
                   .seed = in.u32(),
                   .presence = Presence::unpack(in)}};
  Loader load(in);
  load(head.anomalies);
  if (in.u8() != 0) head.piece = as_text(in.rest());
  require_sound_report(in.ok());
  return head;
}

Report report_with_head(uint8_t version, std::string_view bytes) {
  ReportHead head;
  if (version == 1) {
    head = unpack_head_v1(bytes);
  } else {
    require_sound_report(deserialize(bytes, head));
  }
  Report& report = head.report;
  require_sound_report(!report.node.empty() && report.node.size() <= longest_node_name &&
                       printable(report.node) == report.node);
  for (const std::string& packed : head.anomalies) {
    const Anomaly& anomaly = report.anomalies.emplace_back(unpack_anomaly(packed));
    require_sound_report(anomaly.node == report.node && anomaly.origin.size() <= longest_origin &&
                         printable(anomaly.origin) == anomaly.origin);
  }
  for (const Loss& loss : report.losses) require_sound_report(loss.node == report.node);
  if (report.absences) {
    require_sound_report(report.absences->losses.size() <= LossLog::most_of_a_node);
    for (const Loss& loss : report.absences->losses) require_sound_report(loss.node == report.node);
  }
  if (Cursor in(head.piece); !in.empty()) {
    report.piece = unpack_piece(in);
    require_sound_report(in.ok());
  }
  return std::move(report);
}

}  // namespace

std::string pack_report(const Report& report) {
  ReportHead head{report};
  // A hub keeps whole seconds, and must find the same after a restart.
  for (Time* time : {&head.report.started, &head.report.made}) *time = round_down(*time, 1s);
  for (const Anomaly& anomaly : report.anomalies) head.anomalies.push_back(pack_anomaly(anomaly));
  ByteWriter out;
  if (report.piece) pack_piece(out, *report.piece);
  head.piece = out.take();

  out.raw(report_magic);
  out.u8(report_format_version);
  Saver save(out);
  save(encode_envelope(serialize(head)));
  if (report.piece) save(report.encoded->envelopes);
  return out.take();
}

Report unpack_report(std::string_view bytes) {
  Cursor in(bytes);
  if (as_text(in.take(report_magic.size())) != report_magic) throw Failure("it is not a report");
  const uint8_t version = in.u8();
  if (version > report_format_version) {
    throw Failure("the report has format version " + std::to_string(version) +
                  ", from a newer netgist");
  }
  Report report = report_with_head(version, decode_envelope(in.text()));
  if (!report.piece) return report;

  auto encoded = std::make_shared<EncodedSummary>();
  if (Loader load(in); version == 1) {
    for (SectionTag tag = 0; tag < section_count; ++tag) load(encoded->envelopes[tag]);
  } else {
    load(encoded->envelopes);
  }
  require_sound_report(in.ok() && encoded->is_whole());
  const uint32_t seed = seed_fingerprint({{decode_envelope(encoded->envelopes.at(0))}});
  require_sound_report(seed == report.seed && seed == report.piece->seed &&
                       report.piece->level >= Level::minute);
  report.encoded = std::move(encoded);
  return report;
}

}  // namespace netgist::daemon
