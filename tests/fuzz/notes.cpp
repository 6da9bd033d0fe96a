// What the parts of a history read back: the shares that a hub gets for its archive and its ledger,
// and a store's descriptions and notes. The choice picks which.

#include "core/base/error.hpp"
#include "daemon/archive/flow_archive.hpp"
#include "daemon/history/loss_log.hpp"
#include "daemon/import/held_files.hpp"
#include "daemon/ledger/ledger_part.hpp"
#include "daemon/store/description.hpp"
#include "tests/fuzz/examples.hpp"
#include "tests/fuzz/small_dataset.hpp"
#include "tests/fuzz/sources.hpp"
#include "tests/support/reading.hpp"

namespace netgist::test {
namespace {

enum NoteKind : uint8_t {
  archive_share,
  ledger_share,
  piece_description,
  loss_notes,
  networks_note,
  held_file_note,
  note_kinds
};

ArchiveOptions small_archive_options() {
  return {.memory = mebibyte, .lookups = schema::Lookups::defaults};
}

std::string first_share_of(HistoryPart&& part) {
  part.start_publishing({});
  const auto intake = part.make_intake(false);
  Batch& batch = cleared_batch();
  for (const Record& packet : example_traffic(12)) batch.push(packet);
  intake->read(batch, "edge");
  intake->checkpoint(all_time.to)();
  const auto share = part.take_outgoing();
  ensure(share.has_value(), "a part has a share to send");
  return share ? share->bytes : "";
}

// What is remembered after a small log is read, given what was before.
States states_after_import(States before) {
  HeldFiles files(std::move(before), false);
  const auto source = files.open(
      {"edge", memory_file("time,src,dst,bytes\n1772366400,::1,::2,90\n1772366401,::1,::3,80\n")},
      {});
  while (source->read(cleared_batch())) continue;
  return files.take_changes();
}

Inputs loss_note_seed() {
  KeyValueStore notes({});
  LossLog log(notes, false);
  log.begin_run({"edge"}, capture_start);
  log.add_remote({{{capture_start, capture_start + 1s}, "edge", LossCause::socket, 7}});
  return {notes.get("run").value_or(""), notes.get("losses/edge").value_or("")};
}

Inputs note_seeds() {
  const auto networks = small_networks();
  networks->interface_names().announce({Address::v4(1), 2}, "uplink");
  const Entry entry{{Role::local, "edge"},
                    {.level = Level::minute,
                     .span = cell_at(Level::minute, capture_start),
                     .figures = {scalars_of(example_summary(40))}}};
  return {fuzz_input(archive_share, {first_share_of(FlowArchive(small_archive_options()))}),
          fuzz_input(ledger_share, {first_share_of(LedgerPart({networks}))}),
          fuzz_input(piece_description, {decode_envelope(encode_description(entry))}),
          fuzz_input(loss_notes, loss_note_seed()),
          fuzz_input(networks_note, {networks->remember()}),
          fuzz_input(held_file_note, {states_after_import({}).begin()->second})};
}

// Twice, so that there is something to join.
bool receives(HistoryPart& part, std::string_view bytes) {
  const HistoryPart::Share share{"edge", std::string(bytes)};
  if (is_refused([&] { part.receive(share); })) return false;
  part.receive(share);
  for (int step = 0; part.tend({.now = capture_start + 72h}); ++step)
    ensure(step < 100, "upkeep ends");
  return true;
}

void fuzz_archive_share(const FuzzInput& input) {
  FlowArchive archive(small_archive_options());
  if (!receives(archive, input.part(0))) return;
  const ScanRequest request;
  Scanned scanned;
  archive.view({}, &request.filter)
      .scan(
          request, period_around(capture_start, 1h),
          [](std::span<const Row> rows) {
            for (const Row& row : rows) ensure(row.chance > 0, "a shared row has a chance");
          },
          scanned);
  archive.status();
}

void fuzz_ledger_share(const FuzzInput& input) {
  LedgerPart part({small_networks()});
  if (!receives(part, input.part(0))) return;
  Losses damaged;
  for (const ledger::Book book : ledger::books)
    part.read(
        {}, book, [](const auto&...) {}, damaged);
  ensure(damaged.empty(), "a page that was taken can be read");
}

void fuzz_description(const FuzzInput& input) {
  const auto entry = decode_description(1, encode_envelope(input.part(0), Compress::no));
  if (!entry) return;
  const auto again = decode_description(1, encode_description(*entry));
  ensure(again && again->piece.figures == entry->piece.figures, "a description reads back");
}

void fuzz_loss_notes(const FuzzInput& input) {
  KeyValueStore notes(std::map<std::string, std::string>{
      {"run", std::string(input.part(0))}, {"losses/edge", std::string(input.part(1))}});
  LossLog log(notes, input.parts.size() > 2);
  log.begin_run({"edge"}, capture_start + 1h);
  for (const std::string& sentence : describe_losses(log.select({{}, true, all_time, all_time})))
    ensure(!sentence.empty(), "a loss can be described");
}

// Not recall(), which would open whatever files the input names.
void fuzz_networks_note(const FuzzInput& input) {
  const auto networks = small_networks();
  networks->recall_names(input.part(0));
  for (const auto& [interface, name] : networks->interface_names().announced())
    ensure(printable(name) == name, "an interface's name is printable");
}

void fuzz_held_file(const FuzzInput& input) {
  static const std::string name = states_after_import({}).begin()->first;
  is_refused([&] { states_after_import({{name, std::string(input.part(0))}}); });
}

void fuzz_notes(std::string_view bytes) {
  const FuzzInput input(bytes);
  constexpr std::array readers{fuzz_archive_share, fuzz_ledger_share,  fuzz_description,
                               fuzz_loss_notes,    fuzz_networks_note, fuzz_held_file};
  readers.at(input.choice % note_kinds)(input);
}

}  // namespace

FuzzTarget notes_target() { return {"notes", note_seeds, fuzz_notes}; }

}  // namespace netgist::test
