// Sends generated packets at a steady rate, to each of some interfaces in turn. It makes them as it
// goes, so a flood never repeats itself, and prints how many it sent and in how many seconds.

#include <array>
#include <cerrno>
#include <cstdio>
#include <span>
#include <thread>

#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/socket.h>

#include "capture/io/descriptor.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "tests/generate/pcap_writer.hpp"
#include "tests/generate/traffic.hpp"

namespace netgist {
namespace {

constexpr const char* usage = "usage: bench_live SECONDS RATE_OF_EACH FLOOD_SHARE INTERFACE...";

capture::Descriptor open_for_sending(const char* interface) {
  capture::Descriptor wire(socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0));
  const sockaddr_ll address{.sll_family = AF_PACKET,
                            .sll_ifindex = static_cast<int>(if_nametoindex(interface))};
  if (!wire || address.sll_ifindex == 0 ||
      bind(wire.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    throw Failure("cannot send on " + printable(interface) + ": " + error_text(errno));
  }
  const int on = 1;
  setsockopt(wire.get(), SOL_PACKET, PACKET_QDISC_BYPASS, &on, sizeof on);
  return wire;
}

// Packets that go in one system call. Each is cut after its headers.
class Burst {
 public:
  static constexpr unsigned size = 64;

  // Returns how many the kernel took.
  uint64_t send(TrafficGenerator& traffic, const capture::Descriptor& wire) {
    for (size_t i = 0; i < size; ++i) {
      const Frame frame = builder_.build(traffic.next());
      std::ranges::copy(frame.bytes, frames_[i].begin());
      pieces_[i] = {frames_[i].data(), frame.bytes.size()};
      messages_[i] = {.msg_hdr = {.msg_iov = &pieces_[i], .msg_iovlen = 1}};
    }
    return static_cast<uint64_t>(std::max(sendmmsg(wire.get(), messages_.data(), size, 0), 0));
  }

 private:
  FrameBuilder builder_{headers_snap_length};
  std::array<std::array<uint8_t, headers_snap_length>, size> frames_{};
  std::array<iovec, size> pieces_{};
  std::array<mmsghdr, size> messages_{};
};

void send_traffic(std::span<char*> arguments) {
  using Clock = std::chrono::steady_clock;
  using Seconds = std::chrono::duration<double>;
  if (arguments.size() < 5) throw UsageError(usage);
  const Seconds length(parse_decimal(arguments[1]).value_or(0));
  const double rate = parse_decimal(arguments[2]).value_or(0);
  const double flood_share = parse_decimal(arguments[3]).value_or(-1);
  if (length <= 0s || rate <= 0 || flood_share < 0) throw UsageError(usage);
  std::vector<capture::Descriptor> wires;
  wires.reserve(arguments.size());
  for (const char* interface : arguments.subspan(4)) wires.push_back(open_for_sending(interface));

  TrafficGenerator traffic({.seed = static_cast<uint64_t>(Clock::now().time_since_epoch().count()),
                            .packets = UINT32_MAX,
                            .flows = 1'000'000,
                            .flood_share = flood_share});
  Burst burst;
  uint64_t sent = 0;
  const Clock::time_point start = Clock::now();
  // What a late sender makes up for at once is limited, or its rate would not be steady.
  constexpr Seconds most_made_up = 20ms;
  for (Seconds due{}, now{}; now < length; now = Clock::now() - start) {
    if (due > now) std::this_thread::sleep_for(std::max<Seconds>(due - now, 1ms));
    for (const capture::Descriptor& wire : wires) sent += burst.send(traffic, wire);
    due = std::max(due, now - most_made_up) + Seconds(Burst::size / rate);
  }
  std::printf("%ju %.3f\n", uintmax_t{sent}, Seconds(Clock::now() - start).count());
}

}  // namespace
}  // namespace netgist

int main(int argc, char** argv) try {
  netgist::send_traffic({argv, static_cast<size_t>(argc)});
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
