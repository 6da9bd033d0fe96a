#include "capture/io/udp_receiver.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>
#include <cstring>
#include <thread>

#include <linux/sock_diag.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include "core/base/byte_writer.hpp"
#include "core/base/error.hpp"
#include "core/base/time.hpp"

namespace netgist::capture {

union UdpAddress {
  sockaddr any;
  sockaddr_in v4;
  sockaddr_in6 v6;
};

namespace {

constexpr size_t datagrams_per_call = 64;
constexpr size_t max_datagram_size = 65'536;

// Waking for each datagram costs more than decoding it. So the receiver lets them gather for as
// long as the fastest link would need to fill the buffer, within a limit.
constexpr uint64_t bytes_in_a_millisecond = 4 << 20;
constexpr Duration longest_gathering = 8ms;

UdpAddress to_socket_address(const Endpoint& endpoint) {
  if (endpoint.address.is_v4()) {
    return {.v4 = {AF_INET, htons(endpoint.port), {htonl(endpoint.address.v4_bits())}}};
  }
  UdpAddress address{.v6 = {AF_INET6, htons(endpoint.port)}};
  ByteWriter bytes;
  bytes.ip(endpoint.address);
  std::memcpy(&address.v6.sin6_addr, bytes.view().data(), bytes.size());
  return address;
}

Endpoint to_endpoint(const UdpAddress& address) {
  if (address.any.sa_family == AF_INET) {
    return {Address::v4(ntohl(address.v4.sin_addr.s_addr)), ntohs(address.v4.sin_port)};
  }
  return {Cursor(Bytes(address.v6.sin6_addr.s6_addr)).ipv6(), ntohs(address.v6.sin6_port)};
}

Time udp_clock() {
  return std::clamp<Time>(std::chrono::system_clock::now(), earliest_time, latest_time);
}

// The kernel's stamp is believed only within the period, since the clock may have been set.
Time stamp_within(const msghdr& message, Time from, Time to) {
  const cmsghdr* control = CMSG_FIRSTHDR(&message);
  if (control == nullptr || control->cmsg_type != SCM_TIMESTAMPNS) return to;
  timespec stamp{};
  std::memcpy(&stamp, CMSG_DATA(control), sizeof stamp);
  return std::clamp(Time(std::chrono::seconds(stamp.tv_sec) + Duration(stamp.tv_nsec)),
                    std::min(from, to), to);
}

bool set_socket_option(const Descriptor& socket, int level, int option, int value) {
  return setsockopt(socket.get(), level, option, &value, sizeof value) == 0;
}

}  // namespace

// The payloads are left uninitialised, so only the pages that datagrams reach take up memory.
struct UdpReceiver::Slots {
  Slots() {
    for (size_t i = 0; i < datagrams_per_call; ++i) {
      vectors[i] = {payloads[i].data(), max_datagram_size};
      headers[i] = {{.msg_name = &senders[i],
                     .msg_iov = &vectors[i],
                     .msg_iovlen = 1,
                     .msg_control = &stamps[i]},
                    0};
    }
  }

  struct alignas(cmsghdr) Stamp {
    std::array<char, CMSG_SPACE(sizeof(timespec))> bytes;
  };

  std::array<mmsghdr, datagrams_per_call> headers;
  std::array<Stamp, datagrams_per_call> stamps;
  std::array<iovec, datagrams_per_call> vectors;
  std::array<UdpAddress, datagrams_per_call> senders;
  std::array<std::array<uint8_t, max_datagram_size>, datagrams_per_call> payloads;
};

UdpReceiver::UdpReceiver(const Endpoint& local, uint64_t buffer)
    : slots_(std::make_unique<Slots>()), drained_(udp_clock()) {
  UdpAddress address = to_socket_address(local);
  socklen_t size = sizeof address;
  socket_ = Descriptor(socket(address.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  if (socket_ && !local.address.is_v4()) set_socket_option(socket_, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  if (!socket_ || bind(socket_.get(), &address.any, size) != 0 ||
      getsockname(socket_.get(), &address.any, &size) != 0) {
    throw Failure("cannot listen on UDP " + to_string(local) + ": " + error_text(errno));
  }
  local_ = to_endpoint(address);
  set_socket_option(socket_, SOL_SOCKET, SO_TIMESTAMPNS, 1);

  // Only CAP_NET_ADMIN may exceed net.core.rmem_max. The kernel doubles the size for its overhead.
  int bytes = static_cast<int>(std::min<uint64_t>(buffer, INT_MAX / 2));
  if (!set_socket_option(socket_, SOL_SOCKET, SO_RCVBUFFORCE, bytes)) {
    set_socket_option(socket_, SOL_SOCKET, SO_RCVBUF, bytes);
  }
  size = sizeof bytes;
  getsockopt(socket_.get(), SOL_SOCKET, SO_RCVBUF, &bytes, &size);
  granted_buffer_ = bytes / 2;
}

UdpReceiver::~UdpReceiver() = default;

std::span<const UdpReceiver::Received> UdpReceiver::receive(Deadline deadline) {
  if (received_.size() < datagrams_per_call) {
    const auto milliseconds = static_cast<int64_t>(granted_buffer_ / bytes_in_a_millisecond);
    std::this_thread::sleep_for(std::min<Duration>(milliseconds * 1ms, longest_gathering));
    wait_readable(socket_.get(), deadline);
  }
  for (mmsghdr& header : slots_->headers) {
    header.msg_hdr.msg_namelen = sizeof(UdpAddress);
    header.msg_hdr.msg_controllen = sizeof(Slots::Stamp);
  }
  const Time before = udp_clock();
  const int count =
      recvmmsg(socket_.get(), slots_->headers.data(), datagrams_per_call, MSG_DONTWAIT, nullptr);
  const Time now = udp_clock();
  received_.clear();
  for (int i = 0; i < count; ++i) {
    received_.push_back({to_endpoint(slots_->senders[i]),
                         Bytes(slots_->payloads[i]).first(slots_->headers[i].msg_len),
                         stamp_within(slots_->headers[i].msg_hdr, drained_, now)});
  }
  if (received_.size() < datagrams_per_call) drained_ = before;
  return received_;
}

uint64_t UdpReceiver::drops() {
  std::array<uint32_t, SK_MEMINFO_VARS> counters{};
  socklen_t size = sizeof counters;
  if (getsockopt(socket_.get(), SOL_SOCKET, SO_MEMINFO, counters.data(), &size) == 0) {
    drops_ += counters[SK_MEMINFO_DROPS] - static_cast<uint32_t>(drops_);
  }
  return drops_;
}

}  // namespace netgist::capture
