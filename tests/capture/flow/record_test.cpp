// What single records mean: counters, sampling and times.

#include <gmock/gmock.h>

#include "tests/capture/flow/collecting.hpp"

namespace netgist::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Reading one_flow(const std::vector<Element>& fields, const std::string& values,
                 const std::string& earlier_sets = "") {
  return Collecting()
      .send(ipfix(on_time, earlier_sets + flow_template(fields) + flow_data(values)))
      .after();
}

Period period_of(const Reading& reading) {
  return {reading.records.at(0).time, reading.records.at(0).end()};
}

uint64_t ms_at(Duration offset) { return (capture_start + offset).time_since_epoch() / 1ms; }

TEST(Netflow5, GivesEveryFieldAndIgnoresTheSamplingMode) {
  Record flow = flow_at(capture_start - 30min, 1'799'000);
  const std::string datagram = netflow5({.time = capture_start, .sampling = 0x4064}, {flow});
  const Reading reading = Collecting().send(datagram).after();
  flow.packets *= 100;
  flow.bytes *= 100;
  EXPECT_THAT(reading.records, ElementsAre(flow));
  EXPECT_EQ(reading.batches.at(0).sampling_rate, 100U);
}

TEST(FlowCounters, AreTakenFromTheBestFieldsAndNeverAddedUp) {
  struct Example {
    std::vector<Element> fields;
    std::string values;
    Volume volume;
  };
  const std::vector<Example> examples = {
      {{{24, 1}, {23, 1}, {2, 1}, {1, 3}}, "09 09 02 010000", {2, 65'536}},
      {{{24, 1}, {23, 1}}, "02 64", {2, 100}},
      {{{2, 1}, {1, 1}, {24, 1}, {23, 1}}, "00 00 02 64", {2, 100}},
      {{{86, 1}, {85, 1}, {2, 1}, {1, 1}}, "09 09 02 64", {2, 100}},
      {{{86, 1}, {85, 1}}, "02 64", {2, 100}},
      {{{298, 1}, {299, 1}, {231, 1}, {232, 1}}, "02 03 64 c8", {5, 300}},
      {{{2, 1}, {1, 1}, {231, 1}, {232, 1}}, "02 64 10 20", {2, 100}},
      {{{2, 1, 9}, {1, 1, 9}, {2, 1}, {1, 1}}, "09 09 02 64", {2, 100}},
      {{{82, 65'535}, {83, 65'535}, {210, 0}, {2, 1}, {1, 1}}, "01 41 ff0002 4142 02 64", {2, 100}},
      {{{85, 2}}, "0bb9", {3, 3001}},
      {{{233, 1}}, "03", {1, 0}},
      {{{233, 1}}, "01", {0, 0}},
      {{{2, 1}, {1, 1}}, "00 00", {0, 0}},
  };
  for (const Example& example : examples) {
    const Reading reading = one_flow(example.fields, hex(example.values));
    EXPECT_EQ(reading.volume, example.volume) << example.values;
    EXPECT_TRUE(reading.adds_up());
  }
  EXPECT_THAT(one_flow({{85, 1}}, hex("64")).status.warnings,
              ElementsAre(HasSubstr("without packet counts")));
}

TEST(Biflows, GiveARecordForEachDirectionWithTheirOwnAddresses) {
  const Reading reading = one_flow({{225, 4},
                                    {7, 2},
                                    {11, 2},
                                    {4, 1},
                                    {6, 2},
                                    {2, 1},
                                    {1, 2},
                                    {6, 1, 29'305},
                                    {2, 1, 29'305},
                                    {1, 1, 29'305}},
                                   hex("c0000263 0fa0 01bb 06 0012 03 012c 04 01 28"));
  const Record reverse{.time = capture_start,
                       .src = ip("10.0.0.2"),
                       .dst = ip("10.0.0.1"),
                       .src_port = 443,
                       .dst_port = 4000,
                       .proto = 6,
                       .tcp_flags = 4,
                       .bytes = 40};
  EXPECT_THAT(reading.records, ElementsAre(flow_at(capture_start), reverse));
  EXPECT_EQ(reading.status.exporters.at(0).records, 1U);
}

TEST(FlowPorts, DoNotHoldAnIcmpType) {
  EXPECT_EQ(one_flow({{11, 2}, {4, 1}, {2, 1}}, hex("0800 01 01")).records.at(0).dst_port, 0);
}

TEST(HugeFlows, AreSplitExactlyAndAbsurdOnesRefused) {
  Collecting collecting;
  collecting.send(
      ipfix(on_time, domain_rate(1000) + counts_template() + counts(10'000'001, 7'000'000'001)));
  EXPECT_EQ(collecting.after().records.size(), 3U);
  collecting.send(ipfix(on_time, counts(uint64_t{1} << 62, 1) + counts(1, uint64_t{1} << 40)));
  EXPECT_EQ(collecting.after().volume, (Volume{10'000'001'000, 7'000'000'001'000}));
  EXPECT_EQ(collecting.after().skipped.malformed, 2U);
}

TEST(SamplingRates, AreReadInEveryFormFromARecordOrFromOptions) {
  const std::vector<std::pair<std::vector<Element>, std::string>> forms = {
      {{{34, 4}}, "000001f4"},
      {{{50, 2}}, "01f4"},
      {{{305, 4}, {306, 4}}, "00000001 000001f3"},
      {{{309, 1}, {310, 2}}, "02 03e8"},
      {{{311, 8}}, "3f60624dd2f1a9fc"},
      {{{311, 4}}, "3b03126f"},
  };
  for (auto [fields, values] : forms) {
    fields.insert(fields.begin(), {2, 1});
    EXPECT_EQ(one_flow(fields, hex("01" + values)).volume.packets, 500U) << values;
    fields.front() = {149, 1};
    const std::string options = template_set(3, 900, fields) + export_set(900, hex("00" + values));
    EXPECT_EQ(one_flow({{2, 1}}, hex("01"), options).volume.packets, 500U) << values;
  }
}

TEST(SamplingRates, BelongToTheirSamplerInterfaceOrTemplate) {
  const auto announce = [](uint16_t scope, std::string_view rows) {
    return domain_rate(7) + template_set(3, 901, {{scope, 2}, {34, 2}}) +
           export_set(901, hex(rows));
  };
  for (const uint16_t scope : {uint16_t{48}, uint16_t{302}, uint16_t{10}}) {
    const std::string options = announce(scope, "0001 0064 0002 00c8");
    EXPECT_EQ(one_flow({{scope, 1}, {2, 1}}, hex("01 01"), options).volume.packets, 100U);
    EXPECT_EQ(one_flow({{scope, 1}, {2, 1}}, hex("03 01"), options).volume.packets, 7U);
  }
  EXPECT_EQ(one_flow({{2, 1}}, hex("01"), announce(145, "0100 0064 0101 00c8")).volume.packets,
            100U);
}

TEST(SamplingRates, ThatAreNeverAnnouncedAreWarnedOfAndCanBeSet) {
  const std::string datagram =
      ipfix(on_time, flow_template({{48, 1}, {2, 1}}) + flow_data(hex("01 02")));
  EXPECT_THAT(Collecting().send(datagram).after().status.warnings,
              ElementsAre(HasSubstr("sampling_rate")));

  Collecting overridden({.exporters = {{router.address, "", 1000}}});
  overridden.send(datagram).send(
      netflow5({.time = capture_start, .sampling = 10}, {flow_at(capture_start)}));
  EXPECT_EQ(overridden.after().volume.packets, 5000U);
  EXPECT_THAT(overridden.after().status.warnings, testing::IsEmpty());
}

TEST(FlowTimes, AreReadInEveryForm) {
  const uint64_t ntp = (ms_at(0s) / 1000 + 2'208'988'800) << 32;
  const std::vector<std::pair<std::vector<Element>, std::string>> forms = {
      {{{150, 4}, {151, 4}}, be(ms_at(-70s) / 1000, 4) + be(ms_at(-10s) / 1000, 4)},
      {{{152, 8}, {153, 8}}, be(ms_at(-70s), 8) + be(ms_at(-10s), 8)},
      {{{152, 8}, {323, 8}}, be(ms_at(-70s), 8) + be(ms_at(-10s), 8)},
      {{{152, 8}, {161, 4}}, be(ms_at(-70s), 8) + be(60'000, 4)},
      {{{156, 8}, {157, 8}}, be(ntp - (70ULL << 32), 8) + be(ntp - (10ULL << 32), 8)},
      {{{158, 4}, {159, 4}}, be(70'000'000, 4) + be(10'000'000, 4)},
      {{{160, 8}, {22, 4}, {21, 4}}, be(ms_at(-100s), 8) + be(30'000, 4) + be(90'000, 4)},
  };
  const Period expected{capture_start - 70s, capture_start - 10s};
  for (const auto& [fields, values] : forms) {
    EXPECT_EQ(period_of(one_flow(fields, values)), expected) << fields.front().id;
  }
  const std::string boot = template_set(3, 900, {{160, 8}}) + export_set(900, be(ms_at(-100s), 8));
  const std::string uptimes = be(30'000, 4) + be(90'000, 4);
  EXPECT_EQ(period_of(one_flow({{22, 4}, {21, 4}}, uptimes, boot)), expected);
  EXPECT_EQ(period_of(one_flow({{22, 4}, {21, 4}}, uptimes)),
            (Period{capture_start - 60s, capture_start}));
}

TEST(FlowTimes, SurviveTheUptimesWrapAndAWrongClock) {
  for (const Duration error : {0h, 3h, -400'000h}) {
    const ExportHeader header{.time = capture_start + error, .uptime_ms = 20'000};
    const std::string sets =
        flow_template({{22, 4}, {21, 4}}, 0) + flow_data(be(-50'000, 4) + be(10'000, 4));
    EXPECT_EQ(period_of(Collecting().send(netflow9(header, sets)).after()),
              (Period{capture_start - 70s, capture_start - 10s}));
  }
}

TEST(FlowTimes, ThatMakeNoSenseEndAtTheArrival) {
  const auto between = [](uint64_t start, uint64_t end) {
    return period_of(one_flow({{152, 8}, {153, 8}}, be(start, 8) + be(end, 8)));
  };
  EXPECT_EQ(between(ms_at(1h), ms_at(1h + 5s)), (Period{capture_start - 5s, capture_start}));
  EXPECT_EQ(between(1000, 6000), (Period{capture_start - 5s, capture_start}));
  EXPECT_EQ(between(UINT64_MAX, ms_at(0s)), (Period{capture_start, capture_start}));
  EXPECT_EQ(between(1, UINT64_MAX), (Period{capture_start - 24h, capture_start}));
}

TEST(Sflow, CountsEachSampleOnceByItsIpLength) {
  const std::string frame = ethernet(0x0800, ip_packet({}, udp(4000, 53, std::string(972, 'x'))));
  const std::string summary =
      hex("000003e8 00000011 c0000201 c6336402 00000fa0 00000035 0000000000000000");
  const std::string counters = hex("00000002 00000004 00000000");
  const Reading reading =
      Collecting()
          .send(sflow(
              1, {counters,
                  sflow_sample(64, {{1001, "other"}, {1, sflow_header(frame, 61)}, {3, summary}}),
                  sflow_sample(64, {{1, sflow_header(frame, 20)}, {3, summary}}),
                  sflow_sample(64, {{1, sflow_header(ethernet(0x0806, ""))}})}))
          .after();
  const Record scaled{.time = capture_start,
                      .src = ip("192.0.2.1"),
                      .dst = ip("198.51.100.2"),
                      .src_port = 4000,
                      .dst_port = 53,
                      .proto = 17,
                      .bytes = 64'000,
                      .packets = 64};
  EXPECT_THAT(reading.records, ElementsAre(scaled, scaled));
  EXPECT_EQ(reading.skipped, Skipped{.non_ip = 1});
}

}  // namespace
}  // namespace netgist::test
