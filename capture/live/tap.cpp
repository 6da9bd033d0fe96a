#include "capture/live/tap.hpp"

#include <array>
#include <cerrno>
#include <climits>

#include <linux/if_packet.h>
#include <pcap/pcap.h>
#include <sys/socket.h>

#include "core/base/error.hpp"

namespace netgist::capture {
namespace {

// Room for tags, a tunnel and the headers inside it; with decapsulation, for tunnels in tunnels.
constexpr int live_snap_length = 192;
constexpr int decap_snap_length = 384;

// The kernel hands over a block of packets when it is full or this old. A block has 256 KiB, so a
// small buffer has few, and on a quiet link each lasts only this long while the reader is held up.
int block_timeout_ms(uint64_t buffer) { return buffer < 16 << 20 ? 40 : 20; }

struct Delivery {
  PacketDecoder& decoder;
  Batch& batch;
  LinkType link;
  Duration tick;
  Time earliest;
};

void deliver(u_char* context, const pcap_pkthdr* header, const u_char* bytes) {
  auto& delivery = *reinterpret_cast<Delivery*>(context);
  const Time time(std::chrono::seconds(header->ts.tv_sec) + delivery.tick * header->ts.tv_usec);
  if (time < delivery.earliest) return;
  const Frame frame{
      std::min(time, latest_time), {bytes, header->caplen}, header->len, delivery.link};
  delivery.decoder.decode({&frame, 1}, delivery.batch);
}

// The growth of a 32-bit counter that wraps. One that went back was reset.
uint32_t counter_growth(uint32_t& last, uint32_t now) {
  const uint32_t growth = now - std::exchange(last, now);
  return growth <= INT32_MAX ? growth : 0;
}

}  // namespace

void require_capture_permission(const std::string& interface) {
  if (Descriptor(socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0))) return;
  const bool denied = errno == EPERM || errno == EACCES;
  const std::string reason =
      denied ? "permission denied; run as root or grant CAP_NET_RAW" : error_text(errno);
  throw Failure("cannot capture on " + printable(interface) + ": " + reason);
}

Tap::Tap(const std::string& interface, InterfaceState state, const InterfaceOptions& options,
         FanoutGroup* group)
    : interface_(interface),
      state_(state),
      handle_(nullptr, pcap_close),
      card_drops_(card_drops(interface, state.index)) {
  std::array<char, PCAP_ERRBUF_SIZE> message{};
  handle_.reset(pcap_create(interface.c_str(), message.data()));
  if (!handle_) fail(message.data());
  pcap* handle = handle_.get();
  pcap_set_snaplen(handle, options.decap.empty() ? live_snap_length : decap_snap_length);
  pcap_set_promisc(handle, options.promiscuous && interface != "any" ? 1 : 0);
  pcap_set_timeout(handle, block_timeout_ms(options.buffer));
  pcap_set_buffer_size(handle, static_cast<int>(std::min<uint64_t>(options.buffer, INT_MAX)));
  if (pcap_set_tstamp_precision(handle, PCAP_TSTAMP_PRECISION_NANO) != 0) tick_ = 1us;
  if (const int result = pcap_activate(handle); result < 0) {
    const std::string detail = pcap_geterr(handle);
    fail(detail.empty() ? pcap_statustostr(result) : detail);
  }
  if (pcap_setnonblock(handle, 1, message.data()) != 0) fail(message.data());
  link_ = static_cast<LinkType>(pcap_datalink(handle));
  set_filter(options.filter);

  // Loopback shows each packet leaving and arriving. libpcap hides the first, but it would still
  // fill the ring and count among the drops.
  if (const int on = 1; state.loopback) {
    setsockopt(pcap_fileno(handle), SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof on);
  }
  if (group != nullptr) {
    if (!group->join(pcap_fileno(handle), state.index)) {
      fail("it cannot be shared among threads: " + error_text(errno));
    }
    joined_ = std::chrono::system_clock::now();
  }
}

void Tap::fail(const std::string& reason) const {
  throw Failure("cannot capture on " + printable(interface_) + ": " + printable(reason));
}

// Even an empty filter is set, since only a filter makes the kernel apply the snap length.
void Tap::set_filter(const std::string& expression) {
  bpf_program code{};
  if (pcap_compile(handle_.get(), &code, expression.c_str(), 1, PCAP_NETMASK_UNKNOWN) != 0) {
    throw UsageError("filter " + quote(expression) + " on " + printable(interface_) + ": " +
                     printable(pcap_geterr(handle_.get())));
  }
  const int result = pcap_setfilter(handle_.get(), &code);
  pcap_freecode(&code);
  if (result != 0) fail(pcap_geterr(handle_.get()));
}

bool Tap::read(PacketDecoder& decoder, Batch& batch, Deadline deadline) {
  Delivery delivery{decoder, batch, link_, tick_, joined_};
  bool idle = true;
  do {
    const int count = pcap_dispatch(handle_.get(), static_cast<int>(Batch::capacity - batch.size),
                                    deliver, reinterpret_cast<u_char*>(&delivery));
    if (count < 0) return false;
    if (count > 0) idle = false;
    if (count == 0) wait_readable(pcap_get_selectable_fd(handle_.get()), deadline);
  } while (!batch.full() && std::chrono::steady_clock::now() < deadline);

  if (!batch.full()) joined_ = {};  // Those are read by now, and the clock may step back.
  // An interface that goes down only falls silent.
  return !idle || interface_state(interface_) == state_;
}

void Tap::collect_drops(Dropped& total) {
  pcap_stat counts{};
  if (pcap_stats(handle_.get(), &counts) != 0) return;
  total.kernel += counter_growth(kernel_drops_, counts.ps_drop);
  const std::optional<uint64_t> now = card_drops(interface_, state_.index);
  const std::optional<uint64_t> before = std::exchange(card_drops_, now);
  if (now && before && *now > *before) total.interface += *now - *before;
}

}  // namespace netgist::capture
