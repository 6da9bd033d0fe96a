#include "daemon/store/encoded_summary.hpp"

#include <algorithm>
#include <memory>

#include <zstd.h>

#include "core/base/byte_writer.hpp"
#include "core/base/cursor.hpp"
#include "core/base/error.hpp"
#include "core/base/owned.hpp"

namespace netgist::daemon {
namespace {

enum class Encoding : uint8_t { plain, zstd };

constexpr size_t least_compressed = 512;
constexpr int zstd_level = 1;
// Each block has a code of its own, so short ones suit content that is a row of unlike columns.
constexpr size_t least_zstd_block = 4096, most_zstd_blocks = 64;

uint64_t checksum(std::string_view body, uint8_t encoding) {
  return sample_hash(body, Seed{encoding});
}

// Empty if it would be no smaller, or too small to be believed.
std::string compressed(std::string_view content) {
  thread_local const Owned<ZSTD_CCtx, ZSTD_freeCCtx> context(ZSTD_createCCtx());
  if (!context) return {};
  std::string body(content.size(), '\0');
  ZSTD_CCtx_reset(context.get(), ZSTD_reset_session_only);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, zstd_level);
  ZSTD_CCtx_setPledgedSrcSize(context.get(), content.size());
  ZSTD_outBuffer out{body.data(), body.size(), 0};
  const size_t block_size = std::max(least_zstd_block, content.size() / most_zstd_blocks + 1);
  for (size_t done = 0; done < content.size(); done += block_size) {
    const std::string_view block = content.substr(done, block_size);
    ZSTD_inBuffer in{block.data(), block.size(), 0};
    const bool last = done + block.size() == content.size();
    if (ZSTD_compressStream2(context.get(), &out, &in, last ? ZSTD_e_end : ZSTD_e_flush) != 0)
      return {};
  }
  body.resize(content.size() <= max_envelope_content(out.pos) ? out.pos : 0);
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

std::string encode_envelope(std::string_view content, Compress compress) {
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

std::string decode_envelope(std::string_view envelope) {
  if (!is_intact(envelope)) throw Failure("its checksum is wrong");
  Cursor in(envelope);
  const auto encoding = static_cast<Encoding>(in.u8());
  in.u64();
  const std::string_view body = as_text(in.rest());
  return encoding == Encoding::zstd ? decompressed(body) : std::string(body);
}

bool EncodedSummary::is_whole() const {
  for (SectionTag tag = 0; tag < section_count; ++tag) {
    if (!envelopes.contains(tag)) return false;
  }
  return std::ranges::all_of(envelopes,
                             [](const auto& section) { return is_intact(section.second); });
}

size_t EncodedSummary::size() const {
  size_t bytes = 0;
  for (const auto& [tag, envelope] : envelopes) bytes += envelope.size();
  return bytes;
}

EncodedSummary encode_summary(const Summary& summary, Compress compress) {
  EncodedSummary encoded;
  for (SectionTag i = 0; i < section_count; ++i) {
    encoded.envelopes[i] = encode_envelope(pack_section(summary, i), compress);
  }
  return encoded;
}

}  // namespace netgist::daemon
