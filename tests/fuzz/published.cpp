// What a hub reads from the fleet's stream. The parts are messages; or they are the head and the
// sections of a report, which get sound checksums and fragments here, so as to reach the parsers.

#include "daemon/fleet/fragments.hpp"
#include "daemon/fleet/lower_hubs.hpp"
#include "daemon/fleet/sender_state.hpp"
#include "tests/capture/file/containers.hpp"
#include "tests/fuzz/examples.hpp"
#include "tests/fuzz/uses.hpp"
#include "tests/support/files.hpp"
#include "tests/support/reading.hpp"

namespace netgist::test {
namespace {

constexpr int messages_bit = 7, compressed_bit = 6, first_version_bit = 5;
constexpr size_t report_preamble_size = 5;

Report example_report(bool with_traffic) {
  const Period minute = cell_at(Level::minute, capture_start);
  Report report{"edge", 1, true, 2, 1, minute.from, minute.to, Seed().fingerprint()};
  report.presence.add(minute);
  if (!with_traffic) return report;
  const Summary summary = example_summary(20);
  report.piece = {0, Level::minute, minute, report.seed, {scalars_of(summary)}};
  report.encoded = std::make_shared<EncodedSummary>(encode_summary(summary, Compress::no));
  return report;
}

Inputs contents_of(const Report& report) {
  const std::string packed = pack_report(report);
  Cursor in(packed);
  in.skip(report_preamble_size);
  Inputs contents{decode_envelope(in.text())};
  if (!report.encoded) return contents;
  for (const auto& [tag, envelope] : report.encoded->envelopes)
    contents.push_back(decode_envelope(envelope));
  return contents;
}

Inputs published_seeds() {
  const Report traffic = example_report(true);
  Report news = example_report(false);
  Inputs seeds{fuzz_input(1 << messages_bit, fragments_of(1, 2, pack_report(news), 60)),
               fuzz_input(1 << messages_bit, fragments_of(1, 2, pack_report(traffic), 500)),
               fuzz_input(0, contents_of(news)),
               fuzz_input(1 << compressed_bit, {zstd_packed(contents_of(news)[0])})};
  for (unsigned key = 0; key < key_kinds.size(); ++key) {
    // Only one key's section is opened, so the others need not take the fuzzer's time.
    Inputs contents = contents_of(traffic);
    for (size_t other = 0; other < key_kinds.size(); ++other) {
      if (other != key) contents[other + 2].clear();
    }
    seeds.push_back(fuzz_input(key, contents));
  }
  const std::string released = read_file(source_path("tests/released/v1/message-1"));
  seeds.push_back(fuzz_input(1 << messages_bit, {released}));
  Cursor head(std::string_view(released).substr(released.find("ngst") + report_preamble_size));
  seeds.push_back(fuzz_input(1 << first_version_bit, {decode_envelope(head.text())}));
  Report forwarded = news;
  const Period minute = news.presence.extent();
  forwarded.lineage = {7, 1, 20, {1, 7}};
  forwarded.absences = {minute.from, {{minute, news.node, LossCause::not_running}}};
  seeds.push_back(fuzz_input(0, contents_of(forwarded)));
  for (const Anomaly& anomaly : example_watch().anomalies) {
    news.anomalies = {anomaly};
    seeds.push_back(fuzz_input(0, contents_of(news)));
  }
  return seeds;
}

// With `compressed`, the first part is taken to be that already.
std::string report_of(const FuzzInput& input, bool compressed, uint8_t version) {
  ByteWriter out;
  out.raw("ngst");
  out.u8(version);
  for (size_t i = 0; i < input.parts.size(); ++i) {
    const std::string_view part = input.parts[i];
    if (version > 1 && i == 1) out.varint(input.parts.size() - 1);
    if (version > 1 && i >= 1) out.varint(i - 1);
    const uint8_t encoding = std::exchange(compressed, false) ? 1 : 0;
    out.text(be(encoding, 1) + be(sample_hash(part, Seed{encoding}), 8).append(part));
  }
  return out.take();
}

void open_summary(const EncodedSummary& encoded, KeyKind kind) {
  const Parts parts = Parts::key(kind) | Parts::records();
  Summary summary;
  const bool refused = is_refused([&] {
    PackedSummary packed;
    for (SectionTag i = 0; i < section_count; ++i)
      packed.sections[i] = decode_envelope(encoded.envelopes.at(i));
    summary = unpack(packed, {}, parts);
  });
  if (!refused) use_summary(summary, kind);
}

void take_forwarded(Report report) {
  KeyValueStore notes({});
  LossLog losses(notes, false);
  for (int round = 0; round < 2 && report.absences; ++round)
    losses.replace_absences(report.node, *report.absences);
  ensure(LossLog(notes, false).absences() == losses.absences(), "absences outlive a restart");

  LowerHubs hubs;
  if (hubs.objection_to(report)) return;
  hubs.book(report, capture_start);
  ++report.sender;
  const bool covers_any =
      report.lineage->stream != 0 && report.lineage->first <= report.lineage->last;
  ensure(LowerHubs::unpack(hubs.pack()).objection_to(report).has_value() == covers_any,
         "no second hub forwards the same part of a stream");
}

void take_report(const std::string& bytes, KeyKind kind) {
  Report report;
  if (is_refused([&] { report = unpack_report(bytes); })) return;
  const std::string packed = pack_report(report);
  ensure(pack_report(unpack_report(packed)) == packed, "a report is packed as it was read");
  for (const Anomaly& anomaly : report.anomalies) use_anomaly(anomaly);
  if (report.encoded) open_summary(*report.encoded, kind);
  if (report.lineage) take_forwarded(report);

  SenderState sender_state;
  sender_state.admit(report, capture_start);
  ensure(SenderState::unpack(sender_state.pack()).admit(report, capture_start) ==
             SenderState::Verdict::duplicate,
         "a report counts once, after a restart too");
}

void fuzz_published(std::string_view bytes) {
  const FuzzInput input(bytes);
  const KeyKind kind = key_kinds[(input.choice & 7) % key_kinds.size()];
  const Duration pause = input.chooses(3) ? 6min : 0min;
  ReportAssembler assembler;
  StreamMessage message{.time = capture_start};
  const auto add = [&](std::string_view fragment) {
    message = {message.sequence + 1, message.time + pause, "", std::string(fragment)};
    return assembler.add(message);
  };

  if (input.chooses(messages_bit)) {
    for (const std::string_view part : input.parts) {
      std::optional<std::string> report;
      if (!is_refused([&] { report = add(part); }) && report) take_report(*report, kind);
    }
    return;
  }
  const std::string report =
      report_of(input, input.chooses(compressed_bit),
                input.chooses(first_version_bit) ? 1 : report_format_version);
  const Inputs fragments = fragments_of(1, 2, report, 30 + report.size() / 3);
  add(fragments.front());  // The sender fails, and starts again.
  std::optional<std::string> assembled;
  for (const std::string& fragment : fragments) assembled = add(fragment);
  ensure(assembled == report && !assembler.first_needed(), "fragments make up their report");
  take_report(report, kind);
}

}  // namespace

FuzzTarget published_target() { return {"published", published_seeds, fuzz_published}; }

}  // namespace netgist::test
