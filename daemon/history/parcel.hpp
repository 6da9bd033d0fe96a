// A summary as it is held, stored and sent: its packed sections, each in an envelope of its own.
#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

#include "core/summary/packing.hpp"

namespace netgist {

// The most that a compressed body of this size may claim to hold, so that a few bytes cannot take
// much memory. Content that would shrink further is left plain.
constexpr size_t max_envelope_content(size_t body_size) {
  return std::min((size_t{1} << 20) + 32 * body_size, size_t{256} << 20);
}

enum class Compress : bool { no, if_large };

// Adds a checksum, and compresses if that is asked for and pays. docs/formats.md.
std::string enclose(std::string_view content, Compress compress = Compress::if_large);

// Throws Failure if the envelope is damaged.
std::string disclose(std::string_view envelope);
bool is_intact(std::string_view envelope);

struct Parcel {
  std::array<std::string, section_count> envelopes;

  size_t size() const;
};

Parcel wrap(const Summary& summary, Compress compress);

}  // namespace netgist
