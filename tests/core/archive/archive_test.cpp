#include <algorithm>
#include <cmath>
#include <map>

#include <gtest/gtest.h>

#include "core/archive/minute_sampler.hpp"
#include "core/archive/row_matcher.hpp"
#include "core/archive/segment.hpp"
#include "core/base/error.hpp"
#include "core/base/flow_span.hpp"
#include "core/query/group_counter.hpp"
#include "tests/generate/traffic.hpp"

namespace netgist::archive {
namespace {

constexpr Time archive_noon = TrafficOptions{}.start;
const schema::Lookups& private_ranges() { return *schema::Lookups::defaults(); }
Address subscriber(uint64_t number) {
  return Address::v4(0x0a00'0000 + static_cast<uint32_t>(number));
}

// Host n has about 1 / n of the flows, of heavy-tailed sizes.
std::vector<Row> subscriber_rows(size_t count, Random& random) {
  std::vector<Row> rows(count);
  for (Row& row : rows) {
    const auto packets = static_cast<uint32_t>(std::min(1 / random.uniform(), 1e5));
    row = {.record = {.time = archive_noon + 1ms * random.below(50'000),
                      .src = subscriber(static_cast<uint64_t>(std::pow(200, random.uniform()))),
                      .dst = Address::v4(0x0b00'0000 + static_cast<uint32_t>(random.below(50))),
                      .bytes = packets * (40 + random.below(1400)),
                      .packets = packets},
           .exported = true};
    if (random.chance(0.5)) std::swap(row.record.src, row.record.dst);
  }
  return rows;
}

Row arbitrary_row(Random& random) {
  const auto bits = [&](uint64_t most) { return random() >> (63 - random.below(most)); };
  const auto word = [&] { return static_cast<uint32_t>(bits(32)); };
  const auto address = [&] {
    const std::array all{subscriber(random.below(9)), Address::v4(word()),
                         Address{bits(64), bits(64)}, Address{0, random.below(3)}};
    return all.at(random.below(all.size()));
  };
  Row row{
      .record = {archive_noon + 1ms * bits(36), address(), address(),
                 static_cast<uint16_t>(bits(16)), static_cast<uint16_t>(bits(16)),
                 static_cast<uint8_t>(bits(8)), static_cast<uint8_t>(bits(8)), random.chance(0.1),
                 random.chance(0.1), bits(60), std::max(1U, word()), word()},
      .labels = {address(), word(), word(), word(), word()},
      .sampling_rate = std::max(1U, word()),
      .exported = random.chance(0.5)};
  row.syns = std::min(word(), row.record.packets);
  row.syn_bytes = static_cast<uint32_t>(std::min(bits(32), row.record.bytes));
  row.fragments = std::min(word(), row.record.packets);
  set_threshold(row, threshold_at(random.below(3) * 300));
  return row;
}

auto fields_of(const Row& row) {
  const Record& r = row.record;
  return std::tuple(r.time, schema::five_tuple(r), r.tcp_flags, r.fragment, r.continued, r.bytes,
                    r.packets, r.duration_ms, row.labels, row.threshold, row.chance,
                    row.sampling_rate, row.syns, row.syn_bytes, row.fragments, row.exported);
}

auto sorted_fields(std::span<const Row> rows) {
  std::vector<decltype(fields_of({}))> fields(rows.size());
  std::ranges::transform(rows, fields.begin(), fields_of);
  std::sort(fields.begin(), fields.end());
  return fields;
}

struct PackedSegment {
  explicit PackedSegment(std::vector<Row> rows) {
    head = pack_segment({.rows = std::move(rows)}, private_ranges(),
                        [&](Slot slot, std::string_view bytes) { slots[slot] = bytes; });
  }

  std::vector<Row> read(const Filter& filter = {}) {
    std::vector<Row> rows;
    BlockReader reader;
    const auto load = [&](Slot slot) {
      opened.push_back(slot);
      return slots.at(slot);
    };
    damaged =
        read_rows(head, load, reader, schema::reads::everything, AddressChoice::all_of(filter),
                  [&](std::span<Row> some) { rows.insert(rows.end(), some.begin(), some.end()); });
    return rows;
  }

  std::map<Slot, std::string> slots;
  SegmentHead head;
  std::vector<Slot> opened;
  size_t damaged = 0;
};

Filter host_filter(const Prefix& prefix) {
  return {.conditions = {{&schema::dimension("host"), {schema::Range(prefix)}}}};
}

RowSum sum_of(std::span<const Row> rows, const Filter& filter, RowMeasure by = RowMeasure::bytes) {
  RowSum sum;
  for (const Row& row : rows) {
    if (filter.matches(row.record)) sum.add(row, by);
  }
  return sum;
}

TEST(ArchiveBlocks, GiveBackEveryFieldOfAnyRows) {
  Random random(1);
  for (const size_t count : {1, 2, 3, 50, 700}) {
    std::vector<Row> rows;
    while (rows.size() < count)
      rows.push_back(rows.empty() || random.chance(0.8) ? arbitrary_row(random) : Row(rows.back()));
    EXPECT_TRUE(sorted_fields(PackedSegment(rows).read()) == sorted_fields(rows)) << count;
  }
}

TEST(ArchiveBlocks, AFilterOnAHostOpensOnlyItsBlockAndMissesNoRow) {
  Random random(2);
  std::vector<Row> rows = subscriber_rows(3 * most_block_rows, random);
  PackedSegment segment(rows);
  EXPECT_EQ(sum_of(segment.read(host_filter(Prefix::host(subscriber(150)))), {}).sum(),
            sum_of(rows, host_filter(Prefix::host(subscriber(150)))).sum());
  EXPECT_EQ(std::ranges::count_if(
                segment.opened,
                [](Slot slot) { return slot % 16 == static_cast<Slot>(Section::counts); }),
            1);
  for (const Prefix& prefix : {Prefix::host(Address::v4(0x0b00'0007)),
                               Prefix::of(subscriber(16), 28), Prefix::host(Address::v4(1))}) {
    EXPECT_EQ(sum_of(segment.read(host_filter(prefix)), {}).sum(),
              sum_of(rows, host_filter(prefix)).sum());
  }
}

TEST(ArchiveBlocks, OneThatIsCutShortIsSkippedWholeAndCounted) {
  Random random(3);
  PackedSegment segment(subscriber_rows(most_block_rows + 2, random));
  segment.slots[slot_of(1, Section::times)].pop_back();
  EXPECT_EQ(segment.read().size(), most_block_rows / 2 + 1);
  EXPECT_EQ(segment.damaged, most_block_rows / 2 + 1);
}

TEST(ArchiveTotals, DivideAFlowAmongItsMinutesAsQueriesDo) {
  Random random(4);
  for (int trial = 0; trial < 300; ++trial) {
    const Record flow{
        .time = archive_noon + 20ms * random.below(6000),
        .bytes = random() >> 24,
        .packets = 1 + static_cast<uint32_t>(random() >> (32 + random.below(32))) / 2,
        .duration_ms = static_cast<uint32_t>(random.below(4) * 60'000 * random.below(30) +
                                             random.below(2) * random.below(60'000))};
    std::map<Time, Volume> expected, found;
    split_by(flow, 1min,
             [&](const Record& part) { expected[round_down(part.time, 1min)] = part.volume(); });
    MinuteTotals totals;
    totals.add_flows({&flow, 1});
    MinuteTotals::unpack(totals.pack()).for_each(all_time, [&](Time minute, const Total& total) {
      found[minute] = total.volume;
    });
    ASSERT_EQ(found, expected) << trial;
    ASSERT_EQ(totals.sum().records, 1U);
  }
}

TEST(ArchiveThinning, SumsStayUnbiasedAndWithinTheirBoundsAfterSeveralThinnings) {
  Random random(5);
  const std::vector<Row> all = subscriber_rows(6000, random);
  const std::array filters{host_filter(Prefix::host(subscriber(1))),
                           host_filter(Prefix::host(subscriber(30))),
                           host_filter(Prefix::host(Address::v4(0x0b00'0007)))};
  constexpr int trials = 40;
  std::array<double, 2> mean_share{};
  int held = 0;
  for (int trial = 0; trial < trials; ++trial) {
    std::vector<Row> rows = all;
    Thresholds thresholds;
    for (const size_t room : {3000, 1500, 900})
      thin(rows, thresholds, room, private_ranges(), random);
    ASSERT_NEAR(static_cast<double>(rows.size()), 870, 60);
    for (const Filter& filter : filters) {
      const float threshold = AddressChoice::all_of(filter).front().threshold_in(thresholds);
      for (const RowMeasure by : {RowMeasure::bytes, RowMeasure::flows}) {
        const double truth = sum_of(all, filter, by).sum();
        const Estimate estimate = sum_of(rows, filter, by).estimate({threshold, {}, by});
        held += estimate.holds(truth) ? 1 : 0;
        mean_share.at(by == RowMeasure::flows ? 1 : 0) +=
            estimate.estimate / truth / trials / filters.size();
      }
    }
  }
  EXPECT_NEAR(mean_share[0], 1, 0.02);
  EXPECT_NEAR(mean_share[1], 1, 0.15);
  EXPECT_GE(held, 0.9 * 2 * trials * filters.size());
}

// Floods a minute of the subscribers' flows, and returns what is kept.
Flows flooded_minute(const std::vector<Row>& usual, auto victim_of) {
  Random random(6);
  MinuteSampler sampler(archive_noon, 4000, 1);
  std::vector<Record> flood(50);
  for (const Row& row : usual) {
    for (Record& packet : flood)
      packet = {.time = archive_noon,
                .src = Address::v4(0x2000'0000 + static_cast<uint32_t>(random.below(1 << 28))),
                .dst = victim_of(random),
                .bytes = 40};
    sampler.add_packets({flood}, private_ranges());
    sampler.add_flows({{&row.record, 1}}, private_ranges());
    EXPECT_LE(sampler.flows().rows.size(), 4000 + FlowTable::chunk);
  }
  return sampler.hand_over(false);
}

TEST(ArchiveThinning, AFloodOrACarpetTakesNoFlowFromASmallSubscriberAndSaysSo) {
  Random random(7);
  std::vector<Row> usual = subscriber_rows(1000, random);
  for (Row& row : usual) {
    if (!private_ranges().is_local(row.record.src)) std::swap(row.record.src, row.record.dst);
  }
  const Filter small = host_filter(Prefix::host(subscriber(9))),
               flood{.conditions = {{&schema::dimension("src"),
                                     {schema::Range(Prefix::of(Address::v4(0x2000'0000), 4))}}}};
  for (const Flows& kept : {flooded_minute(usual, [](Random&) { return subscriber(2); }),
                            flooded_minute(usual, [](Random& draw) {
                              return subscriber(1000 + draw.below(1 << 16));
                            })}) {
    const float threshold = AddressChoice::all_of(small).front().threshold_in(kept.thresholds);
    EXPECT_EQ(sum_of(kept.rows, small).estimate({threshold, {}, RowMeasure::bytes}),
              Estimate::exactly(sum_of(usual, small).sum()));
    EXPECT_NEAR(sum_of(kept.rows, flood, RowMeasure::packets).sum(), 50'000, 3000);
    EXPECT_EQ(kept.totals.sum().volume.packets,
              50'000 + sum_of(usual, {}, RowMeasure::packets).sum());
  }
}

TEST(ArchiveThinning, PacketsOfFlowsThatGoOnAreCountedWithoutBias) {
  const auto packets = generate_traffic({.packets = 30'000, .flows = 8000, .exponent = 0.7});
  MinuteSampler whole(archive_noon, SIZE_MAX >> 44, 1);
  whole.add_packets({packets}, private_ranges());
  double bytes = 0, flows = 0;
  constexpr int trials = 12;
  for (int seed = 0; seed < trials; ++seed) {
    MinuteSampler sampler(archive_noon, 2000, seed);
    sampler.add_packets({packets}, private_ranges());
    bytes += sum_of(sampler.flows().rows, {}).sum() / sum_of(whole.flows().rows, {}).sum() / trials;
    flows += sum_of(sampler.flows().rows, {}, RowMeasure::flows).sum() /
             static_cast<double>(whole.flows().rows.size()) / trials;
  }
  EXPECT_NEAR(bytes, 1, 0.02);
  EXPECT_NEAR(flows, 1, 0.1);
}

TEST(ArchiveRows, AFlowThatACheckpointCutsCountsOnceAndKeepsItsSyn) {
  Record packet{.time = archive_noon + 1s,
                .src = subscriber(1),
                .dst = subscriber(2),
                .proto = proto::tcp,
                .tcp_flags = tcp_flag::syn,
                .bytes = 60};
  MinuteSampler sampler(archive_noon, 100, 1);
  sampler.add_packets({{&packet, 1}}, private_ranges());
  packet.tcp_flags = tcp_flag::ack;
  packet.bytes = 1000;
  sampler.add_packets({{&packet, 1}}, private_ranges());
  Flows flows = sampler.hand_over(true);
  sampler.add_packets({{&packet, 1}}, private_ranges());
  flows += sampler.hand_over(false);
  EXPECT_EQ(sum_of(flows.rows, {}, RowMeasure::flows).sum(), 1);
  EXPECT_EQ(sum_of(flows.rows, {}).sum(), 2060);

  const ScanRequest syns{.filter = {.conditions = {{&schema::dimension("tcp_flags"),
                                                    {schema::Range(FlagsMatch{tcp_flag::syn})}}}}};
  EXPECT_EQ(sum_of(RowMatcher(syns, all_time).keep_matching(flows.rows, {}), {}).sum(), 60);
}

TEST(RowGroups, PastTheirLimitBoundsWidenAndStillHold) {
  Random random(8);
  const std::vector<Row> rows = subscriber_rows(8000, random);
  const GroupKeys keys{&schema::dimension("local"), &schema::dimension("remote")};
  std::map<GroupValues, double> truth;
  for (const Row& row : rows)
    truth[values_of(keys, row, private_ranges())] += static_cast<double>(row.record.bytes);
  for (const size_t capacity : {1000, 100'000}) {
    GroupCounter counter(keys, RowMeasure::bytes, private_ranges(), capacity);
    counter.update(rows);
    std::map<GroupValues, Estimate> listed;
    for (const Group& group : counter.largest(SIZE_MAX, {})) listed[group.values] = group.amount;
    EXPECT_EQ(counter.unlisted({}).exact(), capacity > truth.size());
    EXPECT_LE(listed.size(), capacity);
    for (const auto& [values, bytes] : truth)
      ASSERT_TRUE((listed.contains(values) ? listed[values] : counter.unlisted({})).holds(bytes));
  }
}

}  // namespace
}  // namespace netgist::archive
