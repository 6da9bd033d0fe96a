// Compressed files and pcapng blocks, for the tests and the fuzzers' seeds.
#pragma once

#include <zlib.h>
#include <zstd.h>

#include "capture/packet/frame.hpp"
#include "tests/support/wire.hpp"

namespace netgist::test {

inline std::string gzipped(std::string bytes) {
  constexpr int gzip_wrapper = 16;
  z_stream stream{};
  deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + gzip_wrapper, 8, Z_DEFAULT_STRATEGY);
  std::string packed(deflateBound(&stream, bytes.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = static_cast<uInt>(packed.size());
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

inline std::string zstd_packed(std::string_view bytes) {
  std::string packed(ZSTD_compressBound(bytes.size()), '\0');
  packed.resize(ZSTD_compress(packed.data(), packed.size(), bytes.data(), bytes.size(), 1));
  return packed;
}

// The parts of a big-endian pcapng file.
inline std::string block(uint32_t type, std::string body) {
  body.resize((body.size() + 3) / 4 * 4);
  return be(type, 4) + be(body.size() + 12, 4) + body + be(body.size() + 12, 4);
}
inline std::string section() {
  return block(0x0a0d0d0a, hex("1a2b3c4d 0001 0000 ffffffffffffffff"));
}
inline std::string interface(LinkType link, std::string_view options = "") {
  return block(1, be(static_cast<uint16_t>(link), 2) + hex("0000 00000000") + hex(options));
}
inline std::string timed_packet(uint32_t index, uint64_t ticks, const std::string& frame) {
  return block(6, be(index, 4) + be(ticks, 8) + be(frame.size(), 4) + be(frame.size(), 4) + frame);
}

}  // namespace netgist::test
