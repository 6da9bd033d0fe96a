// The logs that flow tools write.
#include <gtest/gtest.h>

#include "tests/capture/log/read_log.hpp"
#include "tests/support/files.hpp"

namespace netgist::test {
namespace {

TEST(LogFormats, EveryLogOfTheCorpusHasItsTotals) {
  SKIP_WITHOUT_CORPUS();
  const auto rows = corpus_table("LOGS.tsv");
  ASSERT_FALSE(rows.empty());
  for (const TableRow& row : rows) {
    const LogResult log = read_log_file(corpus_path(row.at("file")));
    EXPECT_EQ(std::to_string(log.total().packets), row.at("packets")) << row.at("file");
    EXPECT_EQ(std::to_string(log.total().bytes), row.at("bytes")) << row.at("file");
    EXPECT_EQ(log.status.skipped.total(), 0U) << log.warnings;
  }
}

TEST(LogFormats, NfdumpCsvGivesBothDirectionsAndItsSummaryIsNoRow) {
  const std::string row =
      "2024-03-01 12:00:00,2024-03-01 12:00:02,1.500,10.0.0.1,10.0.0.2,4000,80,TCP,...A..S.,0,0,"
      "3,180,2,120";
  const LogResult log =
      read_log("ts,te,td,sa,da,sp,dp,pr,flg,fwd,stos,ipkt,ibyt,opkt,obyt\n" + row +
               "\nSummary\nflows,bytes,packets,avg_bps,avg_pps,avg_bpp\n1,300,5,1600,3,60\n");
  EXPECT_EQ(log.flows(), (Texts{"tcp 10.0.0.1:4000 > 10.0.0.2:80 3p 180B SA",
                                "tcp 10.0.0.2:80 > 10.0.0.1:4000 2p 120B SA"}));
  EXPECT_EQ(log.times()[0], "2024-03-01T12:00:00Z 1500ms");
  EXPECT_EQ(log.status.skipped.total(), 0U);
  EXPECT_EQ(log.warnings, "");

  std::string quiet = row;
  for (int column = 15; column < 48; ++column) quiet += ",0";
  EXPECT_EQ(read_log(quiet).records, log.records);
}

TEST(LogFormats, NewerNfdumpCsvIsReadWithOrWithoutItsHeader) {
  const std::string row = "2024-03-01 12:00:00.250,0.020,1,10.0.0.1,0,10.0.0.2,8.0,2,168,1\n";
  const LogResult log = read_log(
      "firstSeen,duration,proto,srcAddr,srcPort,dstAddr,dstPort,packets,bytes,flows\n" + row);
  EXPECT_EQ(log.flows(), Texts{"icmp 10.0.0.1:0 > 10.0.0.2:0 2p 168B"});
  EXPECT_EQ(log.times(), Texts{"2024-03-01T12:00:00.250Z 20ms"});
  EXPECT_EQ(read_log(row).records, log.records);
}

TEST(LogFormats, NfdumpTextHasScaledCountsAndPortsInItsAddresses) {
  const LogResult log = read_log(
      R"(Date first seen             Duration     Proto      Src IP Addr:Port          Dst IP Addr:Port     Flags Tos  Packets    Bytes Flows
2024-03-01 12:00:00.491     00:01:02.500 TCP           10.0.0.6:21536 ->       10.0.0.138:443   ...AP.SF   0      900    1.2 M     1
2024-03-01 12:00:01.000  1d 00:00:00.000 UDP        2001:db8::1.53    ->      2001:db8::2.4000  ........   0    2.5 M    3.1 G     1
Summary: total flows: 2, total bytes: 3.1 G, total packets: 2.5 M, avg bps: 65684, avg pps: 105, avg bpp: 78
Time window: 2024-03-01 12:00:00 - 2024-03-02 12:00:01
Total flows processed: 2, passed: 2, Blocks skipped: 0, Bytes read: 20596
Sys: 0.0024s User: 0.0000s Wall: 0.0005s flows/second: 3876.4 Runtime: 0.0005s
)");
  EXPECT_EQ(log.flows(), (Texts{"tcp 10.0.0.6:21536 > 10.0.0.138:443 900p 1200000B FSPA",
                                "udp [2001:db8::1]:53 > [2001:db8::2]:4000 2500000p 3100000000B"}));
  EXPECT_EQ(log.times(),
            (Texts{"2024-03-01T12:00:00.491Z 62500ms", "2024-03-01T12:00:01Z 86400000ms"}));
  EXPECT_EQ(log.status.skipped.total(), 0U);
}

TEST(LogFormats, NfdumpJsonIsAnArrayOfObjectsOverManyLines) {
  const LogResult log = read_log(R"([
{
  "type" : "FLOW", "first" : "2024-03-01T12:00:00.491", "last" : "2024-03-01T12:00:01.491",
  "in_packets" : 1, "in_bytes" : 62, "proto" : 17, "src_port" : 4000, "dst_port" : 53,
  "src4_addr" : "10.0.0.6", "dst4_addr" : "10.0.0.138", "label" : "}{\""
}
,
{
  "t_first" : "2024-03-01T12:00:05.000", "in_packets" : 2, "in_bytes" : 160, "proto" : 6,
  "tcp_flags" : "......S.", "src_port" : 1, "dst_port" : 2, "src6_addr" : "::1", "dst6_addr" : "::2"
}])");
  EXPECT_EQ(log.flows(),
            (Texts{"udp 10.0.0.6:4000 > 10.0.0.138:53 1p 62B", "tcp [::1]:1 > [::2]:2 2p 160B S"}));
  EXPECT_EQ(log.times()[0], "2024-03-01T12:00:00.491Z 1000ms");
  EXPECT_EQ(log.warnings, "");
}

TEST(LogFormats, ZeekCountsIpBytesAndTakesFlagsFromTheHistory) {
  const LogResult table = read_log(
      "#separator "
      "\\x09\n#path\tconn\n#fields\tts\tid.orig_h\tid.orig_p\tid.resp_h\tid.resp_p\tproto"
      "\tservice\tduration\torig_bytes\thistory\torig_pkts\torig_ip_bytes\tresp_pkts\tresp_ip_"
      "bytes\n"
      "#types\ttime\taddr\tport\taddr\tport\tenum\n"
      "1709294400.714845\t10.0.0.1\t4000\t10.0.0.2\t22\ttcp\thttp\t1.500\t0\tSr\t2\t104\t1\t40\n"
      "1709294401.000000\tfe80::1\t135\tff02::1\t136\ticmp\t-\t-\t-\t-\t1\t72\t0\t0\n"
      "#close\t2024-03-01-13-00-00\n");
  EXPECT_EQ(table.flows(), (Texts{"tcp 10.0.0.1:4000 > 10.0.0.2:22 2p 104B S",
                                  "tcp 10.0.0.2:22 > 10.0.0.1:4000 1p 40B R",
                                  "icmpv6 [fe80::1]:0 > [ff02::1]:0 1p 72B"}));
  EXPECT_EQ(table.times()[0], "2024-03-01T12:00:00.714845Z 1500ms");
  EXPECT_EQ(table.warnings, "");

  const LogResult json = read_log(
      R"({"ts":1709294400.714845,"id.orig_h":"10.0.0.1","id.orig_p":4000,"id.resp_h":"10.0.0.2","id.resp_p":22,"proto":"tcp","duration":1.500,"orig_bytes":0,"history":"Sr","orig_pkts":2,"orig_ip_bytes":104,"resp_pkts":1,"resp_ip_bytes":40,"tunnel_parents":["a"]}
{"ts":"2024-03-01T12:00:01Z","id":{"orig_h":"fe80::1","resp_h":"ff02::1"},"proto":"icmp","duration":null,"orig_pkts":"1","orig_ip_bytes":72,}
)");
  EXPECT_EQ(json.records, table.records);
  EXPECT_EQ(json.warnings, "");
}

TEST(LogFormats, AwsIsReadWithOrWithoutItsHeaderAndNoDataIsNoError) {
  const std::string header =
      "version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes "
      "start end action log-status\n";
  const std::string idle = "2 111122223333 eni-0a1b - - - - - - - 1709294400 1709294460 - NODATA\n";
  const std::string row =
      "2 111122223333 eni-0a1b 10.0.0.1 10.0.0.2 4000 22 6 20 4249 1709294400 1709294460 ACCEPT "
      "OK\n";
  const Texts logs{header + idle + row, idle + row, row + idle,
                   "2024-03-01T12:01:00Z " + idle + "2024-03-01T12:01:00Z " + row};
  for (const std::string& text : logs) {
    const LogResult log = read_log(text);
    EXPECT_EQ(log.flows(), Texts{"tcp 10.0.0.1:4000 > 10.0.0.2:22 20p 4249B"}) << text;
    EXPECT_EQ(log.times(), Texts{"2024-03-01T12:00:00Z 60000ms"});
    EXPECT_EQ(log.status.skipped, (Skipped{.non_ip = 1}));
  }
  EXPECT_EQ(read_log(header + idle).total(), Volume{});
}

TEST(LogFormats, ACustomAwsLogNeedsItsHeaderOrItsFormatString) {
  const std::string row = "vpc-1 10.9.9.9 10.0.0.1 10.0.0.2 6 568 8 18 1709294400\n";
  const std::string format =
      "${vpc-id} ${pkt-srcaddr} ${srcaddr} ${dstaddr} ${protocol} ${bytes} ${packets} ${tcp-flags} "
      "${start}";
  const Texts expected{"tcp 10.0.0.1:0 > 10.0.0.2:0 8p 568B SA"};
  EXPECT_EQ(read_log(format + "\n" + row).flows(), expected);
  EXPECT_EQ(read_log(row, {parse_log_columns(format)}).flows(), expected);
  EXPECT_NE(log_error(row).find("--columns"), std::string::npos);
}

TEST(LogFormats, ArgusTotalsAreSplitByTheSourcesShare) {
  const std::string header =
      "StartTime,Dur,Proto,SrcAddr,Sport,Dir,DstAddr,Dport,State,TotPkts,TotBytes,SrcBytes";
  const std::string row =
      "2024/03/01 12:00:00.5,2.0,tcp,10.0.0.1,0x0fa0,   ->,10.0.0.2,https,S_RA,10,1000,300";
  EXPECT_EQ(read_log(header + ",SrcPkts\n" + row + ",4\n").flows(),
            (Texts{"tcp 10.0.0.1:4000 > 10.0.0.2:443 4p 300B S",
                   "tcp 10.0.0.2:443 > 10.0.0.1:4000 6p 700B RA"}));
  const LogResult shared =
      read_log(header + "\n" + row + "\n" +
               "2024/03/01 12:00:01,0,llc,0:1:2:3:4:5,0,->,1:80:c2:0:0:0,0,INT,1,60,60\n");
  EXPECT_EQ(shared.total(), (Volume{10, 1000}));
  EXPECT_EQ(shared.records[0].packets, 3U);
  EXPECT_EQ(shared.status.skipped, (Skipped{.non_ip = 1}));
  EXPECT_NE(shared.warnings.find("in proportion"), std::string::npos);
}

TEST(LogFormats, ArgusTextHasBlankCellsAndNoDate) {
  const LogResult log = read_log(
      R"(         StartTime      Flgs  Proto            SrcAddr  Sport   Dir            DstAddr  Dport  TotPkts   TotBytes State
   06:51:43.714981  e s         tcp       198.51.100.7.1460      ->       192.168.1.66.139           2        124   REQ
   06:51:44.000000  e          igmp           10.0.0.1           ->          224.0.0.1               1         60   INT
   06:51:45.000000              udp           10.0.0.1.domain   <->           10.0.0.2.4000          3        300   CON
)");
  EXPECT_EQ(log.flows(), (Texts{"tcp 198.51.100.7:1460 > 192.168.1.66:139 2p 124B",
                                "igmp 10.0.0.1:0 > 224.0.0.1:0 1p 60B",
                                "udp 10.0.0.1:53 > 10.0.0.2:4000 3p 300B"}));
  EXPECT_EQ(log.times()[0], "1970-01-01T06:51:43.714981Z 0ms");
  EXPECT_NE(log.warnings.find("without a year"), std::string::npos);
}

TEST(LogFormats, SilkIsReadWithOrWithoutTitles) {
  const std::string row =
      "010.000.000.001|       10.0.0.2| 4000|  443|  6|         6|       261|FS PA   |"
      "2024/03/01T12:00:00.000|    0.004|2024/03/01T12:00:00.004| S0|\n";
  const LogResult log = read_log(
      "            sIP|            dIP|sPort|dPort|pro|   packets|     bytes|   flags|"
      "                  sTime| duration|                  eTime|sen|\n" +
      row);
  EXPECT_EQ(log.flows(), Texts{"tcp 10.0.0.1:4000 > 10.0.0.2:443 6p 261B FSPA"});
  EXPECT_EQ(log.times(), Texts{"2024-03-01T12:00:00Z 4ms"});
  EXPECT_EQ(read_log(row).records, log.records);
}

TEST(LogFormats, CicFlowMeterHasMicrosecondsAndPayloadBytes) {
  const LogResult log = read_log(
      " Source IP, Source Port, Destination IP, Destination Port, Protocol, Timestamp, Flow "
      "Duration,"
      " Total Fwd Packets, Total Backward Packets,Total Length of Fwd Packets, Total Length of Bwd "
      "Packets,Flow Bytes/s\n10.0.0.1,4000,10.0.0.2,443,6,21/02/2018 04:23:20 "
      "PM,1500000,1,4,0.0,1.2E3,Infinity\n");
  EXPECT_EQ(log.flows(), (Texts{"tcp 10.0.0.1:4000 > 10.0.0.2:443 1p 0B",
                                "tcp 10.0.0.2:443 > 10.0.0.1:4000 4p 1200B"}));
  EXPECT_EQ(log.times()[0], "2018-02-21T16:23:20Z 1500ms");
  EXPECT_NE(log.warnings.find("payload"), std::string::npos);
}

TEST(LogFormats, AWiresharkPacketListHasFramesThatAreNotIp) {
  const LogResult log = read_log(
      "No.,Time,Source,Destination,Protocol,Length\n"
      "1,0.5,10.0.0.1,10.0.0.2,TLSv1.2,66\n2,0.6,Cisco_0a:0b:0c,Broadcast,ARP,60\n");
  EXPECT_EQ(log.flows(), Texts{"tcp 10.0.0.1:0 > 10.0.0.2:443 1p 66B"});
  EXPECT_EQ(log.status.skipped, (Skipped{.non_ip = 1}));
}

TEST(LogFormats, SuricataCountsItsFlowEventsOnly) {
  const std::string rest =
      R"("flow_id":1,"src_ip":"10.0.0.1","dest_ip":"10.0.0.2","proto":"UDP","flow":{"pkts_toserver":2,"pkts_toclient":0,"bytes_toserver":200,"bytes_toclient":0,"start":"2024-03-01T13:00:00.000000+0100"}})";
  const LogResult log =
      read_log(R"({"event_type":"alert",)" + rest + R"({"event_type":"flow",)" + rest);
  EXPECT_EQ(log.flows(), Texts{"udp 10.0.0.1:0 > 10.0.0.2:0 2p 200B"});
  EXPECT_EQ(log.times(), Texts{"2024-03-01T12:00:00Z 0ms"});
}

TEST(LogFormats, ADeepJsonKeyIsKnownByItsEnd) {
  const LogResult log = read_log(R"({"a.b.c.d":{"e.f":{"source":{"ip":"::1"},"dst":"::2"}}})");
  EXPECT_EQ(log.flows(), Texts{"0 [::1]:0 > [::2]:0 1p 0B"});
}

TEST(LogFormats, ARowWithoutCountsIsOnePacketAndAServiceGivesProtocolAndPort) {
  const LogResult log = read_log(
      "Source,Destination,Duration,Bytes,Protocol\n10.0.0.1,10.0.0.2,12,20K,http\n"
      "10.0.0.1,10.0.0.3,0,1.2 "
      "M,DNS\n10.0.0.1,10.0.0.4,0,5,udp/123\n10.0.0.1,10.0.0.5,0,5,gopher\n");
  EXPECT_EQ(
      log.flows(),
      (Texts{"tcp 10.0.0.1:0 > 10.0.0.2:80 1p 20000B", "udp 10.0.0.1:0 > 10.0.0.3:53 1p 1200000B",
             "udp 10.0.0.1:0 > 10.0.0.4:123 1p 5B", "0 10.0.0.1:0 > 10.0.0.5:0 1p 5B"}));
  EXPECT_EQ(log.times()[0], "1970-01-01T00:00:00Z 12000ms");
  EXPECT_NE(log.warnings.find("without a time"), std::string::npos);
  EXPECT_NE(log.warnings.find("\"gopher\" on line 5"), std::string::npos);
  for (const char* text :
       {"src,dst\n10.0.0.1,::2\n", "10.0.0.1 ::2\n", "To\tFrom\n::2\t10.0.0.1"}) {
    EXPECT_EQ(read_log(text).flows(), Texts{"0 10.0.0.1:0 > [::2]:0 1p 0B"}) << text;
  }
}

}  // namespace
}  // namespace netgist::test
