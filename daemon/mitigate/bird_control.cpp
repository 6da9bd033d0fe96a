#include "daemon/mitigate/bird_control.hpp"

#include <array>
#include <cerrno>

#include <sys/socket.h>
#include <sys/un.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace netgist::daemon::mitigation {
namespace {

constexpr std::chrono::seconds bird_patience{10};  // A large configuration takes seconds to read.
constexpr size_t longest_bird_reply = 1 << 20;

}  // namespace

BirdControl::BirdControl(std::string socket_path)
    : path_(std::move(socket_path)),
      socket_(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)) {
  sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
  if (path_.size() >= sizeof address.sun_path) fail("the path is too long for a socket");
  path_.copy(address.sun_path, path_.size());
  if (!socket_ ||
      connect(socket_.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) != 0) {
    const int cause = errno;
    fail(error_text(cause) + (cause == EACCES ? "; add this user to the group bird" : ""));
  }
  read_reply();  // Its greeting.
}

void BirdControl::fail(const std::string& why) const {
  throw Failure("cannot talk to BIRD at " + printable(path_) + ": " + why);
}

BirdControl::Reply BirdControl::ask(const std::string& command) {
  const std::string line = command + '\n';
  if (send(socket_.get(), line.data(), line.size(), MSG_NOSIGNAL) < 0) fail(error_text(errno));
  return read_reply();
}

// The last line has four digits and a space. The others have a hyphen there, or no digits.
std::optional<BirdControl::Reply> BirdControl::take_reply(std::string& received) {
  for (size_t end = 0; (end = received.find('\n')) != std::string::npos;) {
    const std::string line = received.substr(0, end);
    received.erase(0, end + 1);
    const auto code = parse_unsigned(line.substr(0, 4));
    if (code && line.size() > 4 && line[4] == ' ')
      return Reply{static_cast<int>(*code), line.substr(5)};
  }
  return std::nullopt;
}

BirdControl::Reply BirdControl::read_reply() {
  const capture::Deadline deadline = std::chrono::steady_clock::now() + bird_patience;
  std::string text;
  std::array<char, 4096> buffer{};
  for (size_t size = 0; size < longest_bird_reply;) {
    if (!capture::wait_readable(socket_.get(), deadline)) fail("it does not answer");
    const ssize_t count = recv(socket_.get(), buffer.data(), buffer.size(), 0);
    if (count <= 0) fail("it closed the connection");
    text.append(buffer.data(), count);
    size += count;
    if (std::optional<Reply> reply = take_reply(text)) return std::move(*reply);
  }
  fail("it does not answer as BIRD does");
}

}  // namespace netgist::daemon::mitigation
