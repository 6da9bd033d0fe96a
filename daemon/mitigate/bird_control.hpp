// A connection to BIRD's control socket.
#pragma once

#include <optional>
#include <string>

#include "capture/io/descriptor.hpp"

namespace netgist::daemon::mitigation {

// Throws Failure if BIRD is not there, or does not answer within seconds.
class BirdControl {
 public:
  // The last line of a reply.
  struct Reply {
    int code = 0;
    std::string text;

    bool ok() const { return code < 8000; }
  };

  // Takes the whole lines from the start of what was received, up to the last of a reply.
  static std::optional<Reply> take_reply(std::string& received);

  explicit BirdControl(std::string socket_path);

  Reply ask(const std::string& command);

 private:
  [[noreturn]] void fail(const std::string& why) const;
  Reply read_reply();

  std::string path_;
  capture::Descriptor socket_;
};

}  // namespace netgist::daemon::mitigation
