// Generated flow exports, written into a capture or sent to a port on loopback.

#include <cstdio>
#include <thread>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "tests/generate/pcap_writer.hpp"
#include "tests/generate/traffic.hpp"
#include "tests/support/udp_sender.hpp"
#include "tests/support/wire.hpp"

namespace netgist::test {
namespace {

constexpr const char* usage =
    "usage: bench_flows netflow5|netflow9|ipfix FLOWS write FILE [PERCENT_LONG]\n"
    "       bench_flows netflow5|netflow9|ipfix FLOWS send PORT [PERCENT_LONG [PER_SECOND]]";

constexpr size_t flows_per_datagram = 24;
constexpr uint64_t flows_per_second_sent = 250'000;  // Slow enough for nfcapd to lose none.
constexpr uint64_t flows_per_second_written = 20'000;
constexpr uint32_t uptime_ms = 86'400'000;
constexpr Duration active_timeout = 30min;

// Most flows are short and small, a few last a minute, and all ended in the last 15 seconds.
class ExportGenerator {
 public:
  // A `long_share` of them last for a router's active timeout instead.
  ExportGenerator(std::string_view protocol, uint64_t flows, double long_share)
      : protocol_(protocol),
        long_share_(long_share),
        traffic_({.packets = flows, .flows = 10'000'000, .exponent = 0.8}) {}

  bool done() const { return traffic_.done(); }
  uint64_t packets() const { return packets_; }

  std::string next(Time now) {
    std::vector<Record> flows;
    while (flows.size() < flows_per_datagram && !done()) flows.push_back(next_flow(now));
    ExportHeader header{.time = now, .uptime_ms = uptime_ms, .sequence = flows_};
    flows_ += static_cast<uint32_t>(flows.size());
    if (protocol_ == "netflow5") return netflow5(header, flows);
    const bool v9 = protocol_ == "netflow9";
    if (v9) header.sequence = datagrams_;
    const std::string sets = (datagrams_++ % 1000 == 0 ? layout(v9) : "") + data(flows, now, v9);
    return v9 ? netflow9(header, sets) : ipfix(header, sets);
  }

 private:
  Record next_flow(Time now) {
    Record flow = traffic_.next();
    flow.packets = static_cast<uint32_t>(std::min(1 / random_.uniform(), 1e5));
    flow.bytes *= flow.packets;
    flow.duration_ms = static_cast<uint32_t>(random_.below(std::min(flow.packets * 500, 60'000U)));
    if (random_.chance(long_share_)) {
      // Enough for every minute to get a part, which costs the most.
      flow.bytes = flow.bytes / flow.packets * (flow.packets + 100);
      flow.packets += 100;
      flow.duration_ms = static_cast<uint32_t>(active_timeout / 1ms);
    }
    packets_ += flow.packets;
    flow.time = now - std::chrono::milliseconds(flow.duration_ms + random_.below(15'000));
    return flow;
  }

  static std::string layout(bool v9) {
    std::vector<Element> fields = {{8, 4},  {12, 4}, {7, 2}, {11, 2}, {4, 1},  {6, 1}, {5, 1},
                                   {61, 1}, {2, 4},  {1, 4}, {10, 4}, {14, 4}, {15, 4}};
    fields.push_back(v9 ? Element{22, 4} : Element{152, 8});
    fields.push_back(v9 ? Element{21, 4} : Element{153, 8});
    return template_set(v9 ? 0 : 2, 256, fields);
  }

  static std::string data(const std::vector<Record>& flows, Time now, bool v9) {
    ByteWriter out;
    for (const Record& flow : flows) {
      out.ip(flow.src);
      out.ip(flow.dst);
      out.u16(flow.src_port);
      out.u16(flow.dst_port);
      out.u32(uint32_t{flow.proto} << 24 | uint32_t{flow.tcp_flags} << 16);
      out.u32(flow.packets);
      out.u32(static_cast<uint32_t>(flow.bytes));
      for (const uint32_t route : {1, 2, 3}) out.u32(route);
      for (const Time time : {flow.time, flow.end()}) {
        v9 ? out.u32(uptime_ms - static_cast<uint32_t>((now - time) / 1ms))
           : out.u64(time.time_since_epoch() / 1ms);
      }
    }
    return export_set(256, out.take());
  }

  std::string_view protocol_;
  double long_share_;
  TrafficGenerator traffic_;
  Random random_{1};
  uint64_t packets_ = 0;
  uint32_t flows_ = 0;
  uint32_t datagrams_ = 0;
};

constexpr Duration datagram_interval(uint64_t flows_per_second) {
  return Duration(flows_per_datagram * 1'000'000'000 / flows_per_second);
}

void write_exports(ExportGenerator& exports, const std::string& path) {
  PcapWriter writer(path, 65'535);
  for (Time now = TrafficOptions{}.start; !exports.done();
       now += datagram_interval(flows_per_second_written)) {
    const std::string frame = ethernet(0x0800, ip_packet({}, udp(50'000, 2055, exports.next(now))));
    writer.write(Frame{now, as_bytes(frame), static_cast<uint32_t>(frame.size())});
  }
  writer.flush();
}

void send_exports(ExportGenerator& exports, uint16_t port, uint64_t flows_per_second) {
  const UdpSender sender(port);
  for (auto due = std::chrono::steady_clock::now(); !exports.done();
       due += datagram_interval(flows_per_second)) {
    std::this_thread::sleep_until(due);
    sender.send(exports.next(std::chrono::system_clock::now()));
  }
}

void run(const std::vector<std::string>& arguments) {
  if (arguments.size() < 5 || arguments.size() > 7) throw UsageError(usage);
  const auto flows = parse_unsigned(arguments[2], UINT32_MAX);
  const auto percent = arguments.size() > 5 ? parse_unsigned(arguments[5], 100) : 0;
  const auto rate =
      arguments.size() > 6 ? parse_unsigned(arguments[6], UINT32_MAX) : flows_per_second_sent;
  if (!flows || rate.value_or(0) == 0 || !percent) throw UsageError(usage);
  const std::string& protocol = arguments[1];
  if (protocol != "netflow5" && protocol != "netflow9" && protocol != "ipfix")
    throw UsageError(usage);
  ExportGenerator exports(protocol, *flows, static_cast<double>(*percent) / 100);
  if (arguments[3] == "write") return write_exports(exports, arguments[4]);
  const auto port = parse_unsigned(arguments[4], UINT16_MAX);
  if (arguments[3] != "send" || !port) throw UsageError(usage);
  send_exports(exports, static_cast<uint16_t>(*port), *rate);
  std::printf("%s\n", std::to_string(exports.packets()).c_str());
}

}  // namespace
}  // namespace netgist::test

int main(int argc, char** argv) try {
  const std::span arguments(argv, static_cast<size_t>(argc));
  netgist::test::run({arguments.begin(), arguments.end()});
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
