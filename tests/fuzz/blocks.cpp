// A segment of the archive, as it is after its checksums have been checked: its head, totals and
// thresholds, and the sections of a block. What can be read must survive being thinned and
// rewritten.

#include "core/archive/minute_sampler.hpp"
#include "core/archive/row_matcher.hpp"
#include "core/archive/segment.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/generate/provider.hpp"
#include "tests/generate/traffic.hpp"

namespace netgist::test {
namespace {

// The parts after the head.
size_t part_of_slot(archive::Slot slot) { return slot < 16 ? 1 + slot : 3 + slot % 16; }

Inputs segment_parts(const archive::Flows& flows) {
  Inputs parts(3 + archive::block_sections);
  parts[0] = serialize(pack_segment(
      flows, *schema::Lookups::defaults(),
      [&](archive::Slot slot, std::string_view bytes) { parts.at(part_of_slot(slot)) = bytes; }));
  return parts;
}

Inputs block_seeds() {
  const schema::Lookups& lookups = *schema::Lookups::defaults();
  Inputs seeds;
  for (const size_t limit : {8, 1000}) {
    archive::MinuteSampler sampler(TrafficOptions{}.start, limit, 1);
    const std::vector<Record> packets =
        generate_traffic({.packets = 30, .flows = 10, .ipv6_share = 0.3, .flood_share = 0.2});
    sampler.add_packets({packets}, lookups);
    for (const ProviderFlow& flow :
         generate_provider({.subscribers = 5, .flows_per_day = 12, .duration = 24h})) {
      sampler.add_flows({{&flow.record, 1}, {&flow.labels, 1}}, lookups);
    }
    for (const unsigned choice : {0U, 0x3fU, 0x61U, 0xa4U})
      seeds.push_back(fuzz_input(choice, segment_parts(sampler.flows())));
  }
  return seeds;
}

// The choice has the parts to read, and whether to filter by a prefix and by flags.
void run_block(std::string_view bytes) {
  const FuzzInput input(bytes);
  archive::SegmentHead head;
  if (!deserialize(input.part(0), head) || head.blocks.size() > 2) return;
  const archive::LoadSlot load = [&](archive::Slot slot) {
    return std::string(input.part(part_of_slot(slot)));
  };

  ScanRequest request{.parts = static_cast<uint8_t>(input.choice & schema::reads::everything)};
  if (input.chooses(6))
    request.filter.conditions.push_back(
        {&schema::dimension("host"), {schema::Range(Prefix::of(Address::v4(0xc612'0000), 24))}});
  if (input.chooses(7))
    request.filter.conditions.push_back(
        {&schema::dimension("tcp_flags"), {}, {schema::Range(FlagsMatch{tcp_flag::syn})}});
  const archive::RowMatcher matcher(request, period_around(head.outline.span.from, 1h));
  archive::BlockReader reader;
  size_t rows = 0;
  const size_t damaged =
      read_rows(head, load, reader, matcher.parts_for(head.outline.span),
                archive::AddressChoice::all_of(request.filter), [&](std::span<Row> some) {
                  for (const Row& row : matcher.keep_matching(some, head.outline.span))
                    ensure(row.record.packets > 0 && row.chance > 0, "a row stands for nothing");
                  rows += some.size();
                });
  ensure(rows + damaged <= head.rows(), "a block has more rows than its head says");

  archive::Flows flows;
  if (is_refused([&] { unpack_segment(head, load, flows); })) return;
  Random random(1);
  archive::order_by_pairs(flows.rows);
  thin(flows.rows, flows.thresholds, flows.rows.size() / 2, *schema::Lookups::defaults(), random);
  std::map<archive::Slot, std::string> slots;
  const archive::SegmentHead again =
      pack_segment(flows, *schema::Lookups::defaults(),
                   [&](archive::Slot slot, std::string_view packed) { slots[slot] = packed; });
  archive::Flows read;
  unpack_segment(
      again, [&](archive::Slot slot) { return slots[slot]; }, read);
  ensure(read.rows.size() == flows.rows.size(), "rows were lost in rewriting");
}

}  // namespace

FuzzTarget blocks_target() { return {"blocks", block_seeds, run_block}; }

}  // namespace netgist::test
