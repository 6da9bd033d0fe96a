#include "daemon/history/merger.hpp"

#include "api/query/time_limit.hpp"
#include "core/base/text.hpp"

namespace netgist::daemon {
namespace {

constexpr uint64_t most_bytes_in_one_pass = 1 << 20;

std::vector<Parts> passes_over(std::span<const Entry> entries) {
  uint64_t bytes = 0;
  for (const Entry& entry : entries) bytes += entry.piece.bytes;
  if (bytes <= most_bytes_in_one_pass) return {Parts::all()};
  std::vector<Parts> passes;
  for (size_t index = 1; index < section_count; ++index) passes.push_back(section_parts(index));
  return passes;
}

// A second is not compressed, so a large one must be packed anew.
bool can_stand_for(const Entry& entry, const Entry& product) {
  return entry.piece.seed == product.piece.seed &&
         (entry.piece.level > Level::second || entry.piece.bytes < 8192);
}

}  // namespace

std::string Damage::describe() const {
  return "a damaged summary of " + (node.empty() ? "the fleet" : node) + " for " +
         format_time(piece.span.from) + " to " + format_time(piece.span.to) + " (" +
         format_count(piece.figures.scalars.volume.packets) + " packets) is left out: " + cause;
}

PackedSummary Merger::read(const Entry& entry, Parts parts) {
  PackedSummary packed;
  for (SectionTag i = 0; i < section_count; ++i) {
    if (!parts.has(section_parts(i))) continue;
    packed.sections[i] = entry.encoded ? decode_envelope(entry.encoded->envelopes.at(i))
                                       : decode_envelope(store_->envelope(entry.piece.id, i));
  }
  return packed;
}

// Null if it is damaged, which a merge then finds and notes.
std::shared_ptr<const EncodedSummary> Merger::whole(const Entry& entry) try {
  if (entry.encoded) return entry.encoded;
  auto encoded = std::make_shared<EncodedSummary>(store_->summary(entry.piece.id));
  return encoded->is_whole() ? encoded : nullptr;
} catch (const Failure&) {
  return nullptr;
}

std::optional<Summary> Merger::open(const Entry& entry, Parts parts) {
  api::check_time_limit();
  try {
    const auto seed = seeds_.find(entry.piece.seed);
    if (seed == seeds_.end()) throw Failure("its seed is lost");
    Summary summary = unpack(read(entry, parts), seed->second, parts);
    if (summary.totals.volume != entry.piece.figures.scalars.volume) {
      throw Failure("it is not the one that was stored");
    }
    return summary;
  } catch (const Failure& error) {
    damage_.push_back({entry.piece, entry.track.node, error.what()});
    return std::nullopt;
  }
}

Summary Merger::merge(std::span<const Entry> entries, const SketchConfig& shape, Parts parts,
                      Keep keep) {
  const bool fits = parts == Parts::all() && builder_ && shape == builder_shape_;
  SummaryBuilder builder = fits ? *std::exchange(builder_, {}) : SummaryBuilder(shape, parts);
  for (const Entry& entry : entries) {
    if (auto summary = open(entry, parts)) builder.merge(reseeded(std::move(*summary), shape.seed));
  }
  Summary merged = builder.seal(keep);
  if (parts == Parts::all()) {
    builder_ = std::move(builder);
    builder_shape_ = shape;
  }
  return merged;
}

void Merger::merge_into(Entry& product, std::vector<Entry> entries, const SketchConfig& shape) {
  product.piece.seed = shape.seed.fingerprint();
  const Entry& first = entries.front();
  product.encoded = entries.size() == 1 && can_stand_for(first, product) ? whole(first) : nullptr;
  if (product.encoded) {
    product.piece.figures.scalars = first.piece.figures.scalars;
  } else {
    repack_into(product, std::move(entries), shape);
  }
}

// A piece that is damaged in one part must be missing from all, so the merge then starts again.
void Merger::repack_into(Entry& product, std::vector<Entry> entries, const SketchConfig& shape) {
  for (size_t known = damage_.size(); !try_merge_into(product, entries, shape);) {
    for (; known < damage_.size(); ++known) {
      const Piece& damaged = damage_[known].piece;
      product.piece.figures.lost_packets += damaged.figures.scalars.volume.packets;
      std::erase_if(entries, [&](const Entry& entry) { return entry.piece.id == damaged.id; });
    }
  }
}

bool Merger::try_merge_into(Entry& product, std::span<const Entry> entries,
                            const SketchConfig& shape) {
  const size_t damaged_before = damage_.size();
  auto encoded = std::make_shared<EncodedSummary>();
  Scalars& scalars = product.piece.figures.scalars;
  for (const Parts parts : passes_over(entries)) {
    const Summary summary = merge(entries, shape, parts, Keep::counters);
    if (damage_.size() > damaged_before) return false;
    for (SectionTag i = 0; i < section_count; ++i) {
      if (!parts.has(section_parts(i))) continue;
      encoded->envelopes[i] = encode_envelope(pack_section(summary, i));
    }
    const Scalars found = scalars_of(summary);
    scalars.volume = found.volume;
    for (const KeyKind kind : key_kinds) {
      if (parts.has(Parts::key(kind))) scalars.keys[index_of(kind)] = found.of(kind);
    }
  }
  product.encoded = std::move(encoded);
  return true;
}

}  // namespace netgist::daemon
