#include "daemon/history/parcel.hpp"

#include <memory>

#include <zstd.h>

#include "core/base/byte_writer.hpp"
#include "core/base/cursor.hpp"
#include "core/base/error.hpp"

namespace netgist {
namespace {

enum class Encoding : uint8_t { plain, zstd };

constexpr size_t least_compressed = 2048;
constexpr int zstd_level = 1;

uint64_t checksum(std::string_view body, uint8_t encoding) {
  return sample_hash(body, Seed{encoding});
}

// Empty if it would be no smaller, or too small to be believed.
std::string compressed(std::string_view content) {
  thread_local const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(),
                                                                                  ZSTD_freeCCtx);
  if (!context) return {};
  std::string body(content.size(), '\0');
  const size_t size = ZSTD_compressCCtx(context.get(), body.data(), body.size(), content.data(),
                                        content.size(), zstd_level);
  const bool usable = ZSTD_isError(size) == 0 && content.size() <= max_envelope_content(size);
  body.resize(usable ? size : 0);
  return body;
}

std::string decompressed(std::string_view body) {
  const auto size = ZSTD_getFrameContentSize(body.data(), body.size());
  if (size > max_envelope_content(body.size())) throw Failure("its compressed size makes no sense");
  std::string content(size, '\0');
  if (ZSTD_decompress(content.data(), content.size(), body.data(), body.size()) != size) {
    throw Failure("it cannot be decompressed");
  }
  return content;
}

}  // namespace

std::string enclose(std::string_view content, Compress compress) {
  const bool worth_trying = compress == Compress::if_large && content.size() >= least_compressed;
  const std::string smaller = worth_trying ? compressed(content) : std::string();
  const std::string_view body = smaller.empty() ? content : smaller;
  const auto encoding = static_cast<uint8_t>(smaller.empty() ? Encoding::plain : Encoding::zstd);

  ByteWriter head;
  head.u8(encoding);
  head.u64(checksum(body, encoding));
  std::string envelope;
  envelope.reserve(head.size() + body.size());
  envelope.append(head.view()).append(body);
  return envelope;
}

bool is_intact(std::string_view envelope) {
  Cursor in(envelope);
  const uint8_t encoding = in.u8();
  const uint64_t expected = in.u64();
  return in.ok() && encoding <= static_cast<uint8_t>(Encoding::zstd) &&
         checksum(as_text(in.rest()), encoding) == expected;
}

std::string disclose(std::string_view envelope) {
  if (!is_intact(envelope)) throw Failure("its checksum is wrong");
  Cursor in(envelope);
  const auto encoding = static_cast<Encoding>(in.u8());
  in.u64();
  const std::string_view body = as_text(in.rest());
  return encoding == Encoding::zstd ? decompressed(body) : std::string(body);
}

size_t Parcel::size() const {
  size_t bytes = 0;
  for (const std::string& envelope : envelopes) bytes += envelope.size();
  return bytes;
}

Parcel wrap(const Summary& summary, Compress compress) {
  Parcel parcel;
  for (size_t i = 0; i < section_count; ++i) {
    parcel.envelopes[i] = enclose(pack_section(summary, i), compress);
  }
  return parcel;
}

}  // namespace netgist
