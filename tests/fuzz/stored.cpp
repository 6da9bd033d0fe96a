// All that is read back from a data directory, as it is after its checksum has been checked. The
// choice picks what the input is, and for a summary, which key's section it has.

#include "core/summary/packing.hpp"
#include "core/timeline/rate_shape.hpp"
#include "daemon/fleet/sender_state.hpp"
#include "daemon/import/import_message.hpp"
#include "daemon/store/page_file.hpp"
#include "tests/fuzz/examples.hpp"
#include "tests/fuzz/uses.hpp"
#include "tests/support/files.hpp"
#include "tests/support/reading.hpp"

namespace netgist::test {
namespace {

// After the kinds of key.
enum StoredKind : uint8_t {
  stored_piece = key_kinds.size(),
  stored_presence,
  stored_sender_state,
  stored_anomaly,
  stored_detector,
  stored_pages,
  stored_import
};

template <class Write>
std::string written(Write write) {
  ByteWriter out;
  write(out);
  return out.take();
}

// Its counts are as long as they can be, which the fuzzer would not make of short ones.
Summary vast_summary() {
  constexpr uint64_t vast = uint64_t{1} << 62;
  Summary summary = example_summary(40);
  summary.totals.volume = {2 * vast, 2 * vast};
  summary.totals.note_sampling(1 << 30);
  for (KeyCounts& counts : summary.keys) {
    counts.floor += {vast, vast};
    counts.held.at(0).count += {vast, vast};
    counts.held.at(0).excess += {vast, vast};
    for (auto& entry : counts.evicted) entry.count += vast / 64;
  }
  return summary;
}

// A small database with interior pages, overflow pages, and a table without rowids.
std::string example_database() {
  const ScratchDir dir;
  {
    sqlite::Database database(dir.write("db", ""), sqlite::Access::write);
    for (const char* sql : {"PRAGMA page_size = 512", "PRAGMA auto_vacuum = INCREMENTAL",
                            "CREATE TABLE a (id INTEGER PRIMARY KEY, x)",
                            "CREATE TABLE b (x PRIMARY KEY, y) WITHOUT ROWID"})
      database.run(sql);
    for (int64_t size = 1; size < 1000; size *= 3) {
      database.run("INSERT INTO a VALUES (?, zeroblob(?1))", {size});
      database.run("INSERT INTO a VALUES (-?1, printf('%200d', ?1))", {size});
      database.run("INSERT INTO b VALUES (?, 0.5)", {size});
    }
  }
  return read_file(dir.path("db"));
}

std::string example_import_message() {
  const auto batch = std::make_unique<capture::Batch>();
  batch->push({.time = capture_start, .bytes = 40}, {.in_if = 3});
  return pack_import_message({.node = "edge",
                              .states = {{"files/a", "b"}},
                              .losses = {{{capture_start, capture_start + 1s}, "edge"}},
                              .names = {{.name = "uplink"}}},
                             *batch);
}

Inputs stored_seeds() {
  Inputs seeds;
  for (const Summary& summary : {example_summary(3), example_summary(400), vast_summary()}) {
    const auto sections = pack(summary).sections;
    for (unsigned key = 0; key < key_kinds.size(); ++key) {
      seeds.push_back(fuzz_input(key, {sections.front(), sections[key + 1], sections.back()}));
    }
  }
  Report report{.number = 1,
                .piece = Piece{.level = Level::minute,
                               .span = cell_at(Level::minute, capture_start),
                               .figures = {scalars_of(example_summary(40))}}};
  for (const Duration ago : {0h, 1h})
    report.presence.add({capture_start - ago - 9min, capture_start - ago});
  seeds.push_back(
      fuzz_input(stored_piece, {written([&](auto& out) { pack_piece(out, *report.piece); })}));
  Piece shaped = *report.piece, first = shaped, rest = shaped;
  first.span.to = rest.span.from = shaped.span.from + 7s;
  shaped.figures = combined_figures({&first, &rest});
  shaped.figures.shapes = combined_shapes({&first, &rest}, shaped.level);
  seeds.push_back(fuzz_input(stored_piece, {written([&](auto& out) { pack_piece(out, shaped); })}));
  seeds.push_back(
      fuzz_input(stored_presence, {written([&](auto& out) { report.presence.pack(out); })}));
  SenderState sender_state;
  sender_state.admit(report, capture_start);
  seeds.push_back(fuzz_input(stored_sender_state, {sender_state.pack()}));

  for (const Anomaly& anomaly : example_watch().anomalies) {
    seeds.push_back(fuzz_input(stored_anomaly, {pack_anomaly(anomaly)}));
  }
  for (const std::string& state : example_watch().states) {
    seeds.push_back(fuzz_input(stored_detector, {state}));
  }
  seeds.push_back(fuzz_input(stored_pages, {example_database()}));
  seeds.push_back(fuzz_input(stored_import, {example_import_message()}));
  return seeds;
}

void fuzz_summary(const FuzzInput& input, KeyKind kind) {
  PackedSummary packed;
  packed.sections.front() = input.part(0);
  packed.sections[index_of(kind) + 1] = input.part(1);
  packed.sections.back() = input.part(2);
  Summary summary;
  if (!is_refused([&] { summary = unpack(packed, {}, Parts::key(kind) | Parts::records()); })) {
    use_summary(summary, kind);
  }
}

void fuzz_piece(Cursor in) {
  const Piece piece = unpack_piece(in);
  if (!in.ok()) return;
  ensure(!piece.span.empty() && piece.cell().contains(piece.span), "a piece lies in its cell");
  Piece rolled = piece;
  rolled.figures = combined_figures({&piece, &piece});
  rolled.figures.shapes = combined_shapes({&piece, &piece}, Level::minute);
  const RateShape shape({&rolled}, Measure::packets);
  const Estimate first = shape.amount({piece.span.from, piece.span.from + shape.grain()});
  ensure(first.estimate >= 0 && first.holds(first.estimate), "an amount lies within its bounds");
  const std::string bytes = written([&](auto& out) { pack_piece(out, rolled); });
  Cursor again(bytes);
  ensure(unpack_piece(again).figures == rolled.figures && again.ok(), "a roll-up can be read back");
}

void fuzz_presence(Cursor in) {
  const Presence presence = Presence::unpack(in);
  if (!in.ok()) return;
  const std::string bytes = written([&](auto& out) { presence.pack(out); });
  Cursor again(bytes);
  ensure(Presence::unpack(again) == presence, "a presence is packed as it is");
  for (const Period& gap : presence.gaps_in(all_time)) {
    ensure(presence.within(gap).spans().empty(), "nobody is present in a gap");
  }
}

void fuzz_sender_state(std::string_view bytes) {
  SenderState sender_state = SenderState::unpack(bytes);
  Report report{.number = 2, .previous = 1, .started = capture_start, .made = capture_start};
  sender_state.admit(report, capture_start);
  ensure(SenderState::unpack(sender_state.pack()).pack() == sender_state.pack(),
         "a sender's state is packed as it is");
}

void fuzz_anomaly(std::string_view bytes) {
  Anomaly anomaly;
  if (!is_refused([&] { anomaly = unpack_anomaly(bytes); })) use_anomaly(anomaly);
}

void fuzz_detector(std::string_view state) {
  Detector detector("edge");
  if (is_refused([&] { detector.restore(state); })) return;
  const auto& seconds = example_watch().seconds;
  for (const auto& second : std::span(seconds).last(2)) {  // One under attack, and a calm one.
    detector.observe(second.period, second.summary, second.scalars);
  }
  Detector("edge").restore(detector.save());
  for (const AnomalyEvent& event : detector.finish()) use_anomaly(event.anomaly);
}

void fuzz_pages(const FuzzInput& input) {
  static const ScratchDir dir;
  dir.write("db-wal", input.part(1));
  const PageFile file(dir.write("db", input.part(0)));
  for (const uint32_t root : {1, 3, 4}) {
    file.scan(root, root < 4, [&](const RawRow& row) {
      ensure(row.values.size() <= input.part(0).size() + input.part(1).size(),
             "a row is no larger than its file");
    });
  }
}

void fuzz_import_message(std::string_view bytes) {
  static const auto batch = std::make_unique<capture::Batch>();
  ImportMessage message;
  if (is_refused([&] { message = unpack_import_message(bytes, *batch); })) return;
  const std::string packed = pack_import_message(message, *batch);
  message = unpack_import_message(packed, *batch);
  ensure(pack_import_message(message, *batch) == packed, "a message is packed as it is");
}

void fuzz_stored(std::string_view bytes) {
  const FuzzInput input(bytes);
  switch (input.choice) {
    case stored_piece:
      return fuzz_piece(Cursor(input.part(0)));
    case stored_presence:
      return fuzz_presence(Cursor(input.part(0)));
    case stored_sender_state:
      return fuzz_sender_state(input.part(0));
    case stored_anomaly:
      return fuzz_anomaly(input.part(0));
    case stored_pages:
      return fuzz_pages(input);
    case stored_import:
      return fuzz_import_message(input.part(0));
    case stored_detector:
      return fuzz_detector(input.part(0));
    default:
      return fuzz_summary(input, key_kinds[input.choice % key_kinds.size()]);
  }
}

}  // namespace

FuzzTarget stored_target() { return {"stored", stored_seeds, fuzz_stored}; }

}  // namespace netgist::test
