// What is kept about exporters, and how they are kept apart and in bounds.

#include <gmock/gmock.h>

#include "core/base/random.hpp"
#include "tests/capture/flow/collecting.hpp"

namespace netgist::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const Endpoint router_other_port{router.address, 50'001};
const ExportHeader other_domain{.time = capture_start, .domain = 7};

Endpoint numbered_router(uint32_t number) { return {Address::v4(0x0a00'0000 + number), 2055}; }

TEST(Templates, OfOneNumberAreKeptApartByExporterDomainPortAndProtocol) {
  const std::string swapped = flow_template({{1, 8}, {2, 8}});
  Collecting collecting;
  collecting.send(ipfix(on_time, counts_template()))
      .send(ipfix(on_time, swapped), second_router)
      .send(ipfix(other_domain, swapped))
      .send(ipfix(on_time, swapped), router_other_port)
      .send(netflow9(on_time, flow_template({{1, 8}, {2, 8}}, 0)))
      .send(ipfix(on_time, counts(1, 100)))
      .send(ipfix(on_time, counts(100, 1)), second_router)
      .send(ipfix(other_domain, counts(100, 1)))
      .send(ipfix(on_time, counts(100, 1)), router_other_port)
      .send(netflow9(on_time, counts(100, 1)));
  EXPECT_EQ(collecting.after().volume, (Volume{5, 500}));
}

TEST(Templates, AndRatesFromAnotherPortServeIfTheyFit) {
  Collecting collecting;
  collecting.send(ipfix(on_time, counts_template() + domain_rate(10)), router_other_port)
      .send(ipfix(on_time, counts(1, 100) + flow_data(std::string(22, '\1'))));
  EXPECT_EQ(collecting.after().volume, (Volume{10, 1000}));
  EXPECT_EQ(collecting.after().status.exporters.at(0).missing_templates, 1U);
}

TEST(Rates, OfAnotherDomainServeOnlyIfItHasNoFlowsOfItsOwn) {
  Collecting collecting;
  collecting.send(ipfix(other_domain, domain_rate(10)))
      .send(ipfix(on_time, counts_template() + counts(1, 1)));
  EXPECT_EQ(collecting.after().volume.packets, 10U);
  collecting.send(ipfix(other_domain, counts_template())).send(ipfix(on_time, counts(1, 1)));
  EXPECT_EQ(collecting.after().volume.packets, 11U);
}

TEST(Templates, ThatAreEmptyOrBrokenNeitherLoopNorReplaceOthers) {
  Collecting collecting;
  collecting.send(ipfix(on_time, counts_template()))
      .send(ipfix(on_time, template_set(2, 256, {}) + template_set(2, 300, {{8, 0}, {12, 0}})))
      .send(ipfix(on_time, export_set(300, "data")))
      .send(ipfix(on_time, export_set(2, hex("0100 0009 0008 0004"))))
      .send(ipfix(on_time, hex("0100 0000 01")))
      .send(ipfix(on_time, counts(1, 100)));
  EXPECT_EQ(collecting.after().volume, (Volume{1, 100}));
  EXPECT_EQ(collecting.after().status.exporters.at(0).malformed, 3U);
}

TEST(EarlyData, WaitsForItsTemplateAndKeepsItsTime) {
  Collecting collecting;
  collecting.send(netflow9(on_time, counts(1, 100)));
  EXPECT_THAT(collecting.after(30min).status.warnings,
              ElementsAre(HasSubstr("without its template")));
  const Reading reading = collecting.send(netflow9(on_time, counts_template(0))).after();
  EXPECT_EQ(reading.records.at(0).time, capture_start);
  EXPECT_THAT(reading.status.warnings, testing::IsEmpty());
}

TEST(EarlyData, IsGivenUpAndCountedWhenTooOldOrTooMuch) {
  Collecting collecting;
  for (int i = 0; i < 100; ++i)
    collecting.send(ipfix(on_time, export_set(300, std::string(60'000, 'x'))));
  EXPECT_THAT(collecting.after().skipped.malformed,
              testing::AllOf(testing::Gt(30), testing::Lt(40)));
  EXPECT_EQ(collecting.after(template_patience + 1s).skipped.malformed, 100U);
}

TEST(EarlyData, InARecordingWaitsAWhileForItsRate) {
  const std::string flows =
      ipfix(on_time, flow_template({{48, 1}, {2, 1}}) + flow_data(hex("01 02")));
  const std::string options =
      template_set(3, 900, {{48, 1}, {50, 2}}) + export_set(900, hex("01 03e8"));
  Collecting announced({}, Collector::Feed::recorded);
  announced.send(flows).after(1min);
  EXPECT_EQ(announced.send(ipfix(on_time, options)).after().volume.packets, 2000U);
  EXPECT_EQ(Collecting({}, Collector::Feed::recorded).send(flows).after(3min).volume.packets, 2U);
}

TEST(SavedTemplates, LetARestartedCollectorDecodeAtOnce) {
  std::vector<std::string> saved;
  const auto save = [&](std::string bytes) { saved.push_back(std::move(bytes)); };
  {
    Collecting before({.save_templates = save});
    before.send(ipfix(on_time, counts_template())).after();
    before.send(ipfix(on_time, counts_template())).after(1min);
    EXPECT_EQ(saved.size(), 1U);
    before.send(ipfix(on_time, domain_rate(10)));
  }
  ASSERT_EQ(saved.size(), 2U);
  const std::string data = ipfix(on_time, counts(1, 100));
  EXPECT_EQ(Collecting({.saved_templates = saved[1]}).send(data).after().volume,
            (Volume{10, 1000}));
  saved[1][20] ^= 1;
  EXPECT_EQ(Collecting({.saved_templates = saved[1]}).send(data).after().volume, Volume{});
}

TEST(SavedTemplates, OfTheFirstFormatStayReadable) {
  const std::string saved =
      hex("01 bbcfe23f 04 c0000201 1b 01 02 00 d08603 8002 00 00 03"
          "00 0008 0004 00 000c 0004 00 0002 0001 00");
  Collecting collecting({.saved_templates = saved});
  EXPECT_EQ(collecting.send(ipfix(on_time, flow_data(hex("05")))).after().volume.packets, 5U);
}

TEST(Exporters, OutsideTheAllowListOrBeyondTheLimitAreRefused) {
  const std::string datagram = netflow5(on_time, {flow_at(capture_start)});
  Collecting collecting({.allow = {*parse_prefix("10.0.0.0/8")},
                         .exporters = {{router.address, "edge1"}},
                         .max_exporters = 2});
  collecting.send(datagram, second_router)
      .send("junk", second_router)
      .send("junk", numbered_router(9));
  for (uint32_t i = 0; i < 3; ++i) collecting.send(datagram, numbered_router(i));
  const Reading reading = collecting.send(datagram, router).after();
  EXPECT_EQ(reading.status.refused, 3U);
  EXPECT_EQ(reading.skipped.malformed, 1U);
  EXPECT_EQ(reading.status.exporters.at(2).node, "edge1");

  collecting.after(2h);
  EXPECT_EQ(collecting.send(datagram, numbered_router(2)).after().records.size(), 4U);
}

TEST(Exporters, ThatInterleaveStillFillWholeBatchesOfTheirOwn) {
  Collecting collecting(
      {.exporters = {{second_router.address, "site", 10}, {router.address, "edge1"}}});
  const std::string datagram = netflow5(on_time, std::vector(16, flow_at(capture_start)));
  for (size_t i = 0; i < Batch::capacity / 16; ++i)
    collecting.send(datagram).send(datagram, second_router);
  EXPECT_THAT(collecting.after().batches,
              ElementsAre(testing::FieldsAre("edge1", 1, Batch::capacity),
                          testing::FieldsAre("site", 10, Batch::capacity)));
}

TEST(Exporters, ShowGapsInTheirSequenceButNotReorderingOrARestart) {
  const std::vector<std::function<std::string(uint32_t)>> protocols = {
      [](uint32_t n) {
        return netflow5({.sequence = 2 * n}, {flow_at({}), flow_at({})});
      },
      [](uint32_t n) { return netflow9({.sequence = n}, ""); },
      [](uint32_t n) {
        return ipfix({.sequence = 2 * n}, counts_template() + counts(1, 1) + counts(1, 1));
      },
      [](uint32_t n) { return sflow(n, {}); },
  };
  for (const auto& datagram : protocols) {
    Collecting collecting;
    for (const int number : {-1, 0, 1, 100, 102, 101, 103, 0, 1, 2, 4})
      collecting.send(datagram(number));
    EXPECT_EQ(collecting.after().status.exporters.at(0).sequence_gaps, 3U);
  }
}

TEST(Exporters, ThatFloodTemplatesCrowdOutOnlyTheirOwn) {
  size_t saved = 0;
  Collecting collecting(
      {.save_templates = [&](const std::string& bytes) { saved = bytes.size(); }});
  collecting.send(ipfix(on_time, counts_template()));
  const std::vector<Element> wide(1000, {999, 1});
  for (uint32_t exporter = 0; exporter < 30; ++exporter) {
    for (uint16_t id = 256; id < 336; ++id) {
      collecting.send(ipfix(on_time, template_set(2, id, wide)), numbered_router(exporter));
    }
  }
  collecting.send(ipfix(on_time, counts_template(2, 257) + counts(1, 100) + counts(1, 100, 257)));
  EXPECT_EQ(collecting.after().volume.packets, 2U);
  EXPECT_LT(saved, 12U << 20);
}

TEST(Exporters, AreUnharmedByAnothersMutatedDatagrams) {
  const std::string frame = ethernet(0x0800, ip_packet({}, udp(4000, 53, "")));
  const std::vector<Element> fields = {{82, 65'535},   {152, 8}, {153, 8}, {21, 4},
                                       {2, 1, 29'305}, {305, 1}, {306, 1}};
  const std::vector<std::string> seeds = {
      netflow5(on_time, {flow_at(capture_start)}),
      netflow9(on_time, export_set(1, hex("0101 0004 0004 0002 0004 0022 0004")) +
                            export_set(257, hex("00000001 00000010")) + counts_template(0) +
                            counts(1, 100)),
      ipfix(on_time, domain_rate(10) + flow_template(fields) + flow_data(std::string(25, '\1'))),
      ipfix(on_time,
            template_set(2, 300, {{315, 65'535}}) + export_set(300, be(frame.size(), 1) + frame)),
      sflow(1, {sflow_sample(64, {{1, sflow_header(frame)}, {4, std::string(56, '\1')}})}),
  };
  Collecting collecting({.exporters = {{router.address, "sound"}}});
  collecting.send(ipfix(on_time, counts_template()));
  Random random(1);
  for (int round = 0; round < 30'000; ++round) {
    std::string datagram = seeds[random.below(seeds.size())];
    for (uint64_t changes = 1 + random.below(4); changes > 0; --changes) {
      const std::array<uint64_t, 4> values{0, 0xff, random.below(16), random()};
      datagram[random.below(datagram.size())] = static_cast<char>(values[random.below(4)]);
    }
    if (random.chance(0.1)) datagram.resize(random.below(datagram.size()));
    collecting.send(datagram, second_router);
  }
  collecting.after(1h);
  const Reading& reading = collecting.send(ipfix(on_time, counts(7, 700))).after();
  EXPECT_TRUE(reading.adds_up());
  EXPECT_EQ(reading.batches.back().node, "sound");
  EXPECT_EQ(reading.records.back().volume(), (Volume{7, 700}));
  for (const Record& record : reading.records) {
    ASSERT_TRUE(record.packets > 0 && record.time >= capture_start - 49h &&
                record.end() <= capture_start + 1h);
  }
}

TEST(AFullTable, KeepsASilentExporterUntilItsWaitingDataIsCounted) {
  Collecting collecting({.max_exporters = 1});
  collecting.send(ipfix(on_time, counts(3, 300))).send(ipfix(on_time, counts_template()));
  const Reading& reading = collecting.after(2h);
  EXPECT_EQ(reading.volume, (Volume{3, 300}));
  EXPECT_EQ(reading.status.exporters.size(), 1U);
  EXPECT_TRUE(collecting.after(11s).status.exporters.empty());
}

}  // namespace
}  // namespace netgist::test
