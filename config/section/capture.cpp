#include "config/section/capture.hpp"

#include <algorithm>

#include "config/table.hpp"

namespace netgist::config {
namespace {

// A size that may be left to the program, and is then held as 0.
setting::Type<uint64_t> size_or_auto(uint64_t least, uint64_t most) {
  const setting::Type<uint64_t> size = setting::size(least, most);
  const setting::Value automatic = std::string("auto");
  return {R"("auto" or )" + size.accepts,
          [=](const setting::Value& value) { return value == automatic ? 0 : size.read(value); },
          [=](uint64_t value) { return value == 0 ? automatic : size.write(value); }};
}

}  // namespace

uint64_t buffer_of_each(const CaptureSettings& capture) {
  if (capture.buffer > 0) return capture.buffer;
  constexpr uint64_t in_all = 96 * mebibyte, least = 2 * mebibyte, most = 32 * mebibyte;
  const uint64_t threads = std::max<uint64_t>(capture.interfaces.size() * capture.threads, 1);
  return std::clamp(in_all / threads, least, most);
}

void declare_keys(setting::Table& table, CaptureSettings& capture) {
  using namespace setting;
  table
      .list(
          "interfaces", capture.interfaces,
          text_where("the name of an interface",
                     [](std::string_view name) { return !name.empty(); }),
          R"(Interfaces to capture on; "auto" is the default route's, and "NODE=eth0" names a node.)")
      .such_as(R"(["eth0"])");
  table.key("filter", capture.filter, text(), "Count only the packets that match this BPF filter.")
      .such_as(R"("not port 22")");
  table
      .list("decap", capture.decap,
            choice({"erspan", "vxlan", "gre", "geneve", "gtp", "ipip", "tzsp", "all"}),
            "Tunnels to count by their inner header, which the sender chooses.")
      .such_as(R"(["erspan"])");
  table.key("promiscuous", capture.promiscuous, boolean(),
            "Also see frames that are addressed to other hosts, as a mirror port needs.");
  table.key(
      "buffer", capture.buffer, size_or_auto(256 * kibibyte, gibibyte),
      R"(The kernel's buffer for each capture thread; "auto" divides 96 MiB among them, from 2 to 32 MiB each.)");
  table.key("threads", capture.threads, integer(1, 64),
            "Capture threads for each interface; the kernel spreads packets over them.");
  table.key("wait_for_interfaces", capture.wait_for_interfaces, boolean(),
            "Start even if an interface is missing, and open it when it appears.");
  table.key("ring", capture.ring, size(512 * kibibyte, gibibyte),
            "The queue from a node's capture threads to the workers, at 64 bytes a packet.");
}

}  // namespace netgist::config
