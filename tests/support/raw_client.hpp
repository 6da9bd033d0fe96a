// A bare TCP client, so that tests can send what no HTTP library would.
#pragma once

#include <array>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

namespace netgist::test {

struct RawReply {
  int status = 0;  // 0 if the server closed the connection instead.
  std::string head;
  std::string body;

  bool has(std::string_view field) const { return head.find(field) != head.npos; }
};

class RawClient {
 public:
  // Connects over loopback, from 127.0.0.`from`.
  explicit RawClient(uint16_t port, uint8_t from = 1)
      : socket_(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    const timeval longest_wait{120, 0};
    setsockopt(socket_, SOL_SOCKET, SO_RCVTIMEO, &longest_wait, sizeof longest_wait);
    const sockaddr_in here{AF_INET, 0, {htonl(0x7f000000 | from)}};
    const sockaddr_in there{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
    if (bind(socket_, reinterpret_cast<const sockaddr*>(&here), sizeof here) != 0 ||
        connect(socket_, reinterpret_cast<const sockaddr*>(&there), sizeof there) != 0) {
      throw std::runtime_error("cannot connect");
    }
  }
  RawClient(const RawClient&) = delete;
  RawClient& operator=(const RawClient&) = delete;
  ~RawClient() { close(socket_); }

  // False once the server has closed the connection.
  bool send(std::string_view bytes) const {
    return ::send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL) > 0;
  }

  void ask(const std::string& target, const std::string& fields = "Host: localhost\r\n") const {
    send("GET " + target + " HTTP/1.1\r\n" + fields + "\r\n");
  }

  RawReply reply(bool with_body = true) {
    while (input_.find("\r\n\r\n") == input_.npos) {
      if (!fill()) return {};
    }
    RawReply reply{std::stoi(input_.substr(9, 3)), take(input_.find("\r\n\r\n") + 4), ""};
    const size_t size =
        with_body ? std::stoul(reply.head.substr(reply.head.find("Length:") + 7)) : 0;
    while (input_.size() < size) {
      if (!fill()) return {};
    }
    reply.body = take(size);
    return reply;
  }

  RawReply get(const std::string& target, const std::string& fields = "Host: localhost\r\n") {
    ask(target, fields);
    return reply();
  }

 private:
  bool fill() {
    std::array<char, 65536> chunk{};
    const ssize_t size = recv(socket_, chunk.data(), chunk.size(), 0);
    if (size < 0 && errno == EAGAIN) throw std::runtime_error("the server did not answer");
    if (size > 0) input_.append(chunk.data(), size);
    return size > 0;
  }

  std::string take(size_t size) {
    return std::exchange(input_, input_.substr(size)).substr(0, size);
  }

  int socket_;
  std::string input_;
};

}  // namespace netgist::test
