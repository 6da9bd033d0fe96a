// Address databases of a few bytes, in both formats.
#pragma once

#include <map>
#include <string>

#include "tests/support/wire.hpp"

namespace netgist::test {

// A MaxMind DB in which all of IPv4 has one record, of these fields with text.
inline std::string tiny_mmdb(const std::map<std::string, std::string>& fields) {
  const auto text = [](const std::string& value) { return be(0x40 + value.size(), 1) + value; };
  std::string bytes = be(17, 3) + be(17, 3) + std::string(16, '\0') + be(0xe0 + fields.size(), 1);
  for (const auto& [name, value] : fields) bytes += text(name) + text(value);
  return bytes + "\xab\xcd\xefMaxMind.com" + hex("e9") + text("node_count") + hex("c1 01") +
         text("record_size") + hex("a1 18") + text("ip_version") + hex("a1 04") +
         text("database_type") + text("test") + text("languages") + hex("00 04") +
         text("binary_format_major_version") + hex("a1 02") + text("binary_format_minor_version") +
         hex("a0") + text("build_epoch") + hex("04 02") + be(1'772'323'200, 4) +
         text("description") + hex("e0");
}

// An IPFire file with no networks, whose tree has two nodes with these children.
inline std::string tiny_ipfire(uint32_t child_of_root, uint32_t child_of_other) {
  constexpr uint64_t page = 4096;
  std::string bytes = "LOCDBXX\x01" + std::string(20, '\0') + be(0, 8) + be(0, 8) +
                      be(2 * page, 4) + be(24, 4) + be(0, 8) + be(3 * page, 4) + be(1, 4);
  bytes.resize(2 * page);
  for (const uint32_t child : {child_of_root, child_of_other})
    bytes += be(child, 4) + be(child, 4) + be(UINT32_MAX, 4);
  bytes.resize(3 * page + 1);
  return bytes;
}

}  // namespace netgist::test
