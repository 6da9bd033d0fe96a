#include "core/timeline/piece.hpp"

#include <bit>
#include <cmath>
#include <map>

namespace netgist {
namespace {

constexpr std::array key_figures{&KeyScalars::entropy, &KeyScalars::rarity, &KeyScalars::distinct};

void raise_peak(Volume& peak, const Volume& volume, Duration length) {
  const auto seconds = static_cast<uint64_t>(std::max<int64_t>(length / 1s, 1));
  for (const Measure by : {Measure::packets, Measure::bytes}) {
    peak[by] = std::max(peak[by], (volume[by] + seconds - 1) / seconds);
  }
}

// In doubles, so that it lies among its parts whatever their counts, and can be stored.
float mean_of(const Pieces& pieces, size_t key, float KeyScalars::*figure) {
  double sum = 0, packets = 0;
  for (const Piece* piece : pieces) {
    const Scalars& scalars = piece->figures.scalars;
    const auto weight = static_cast<double>(scalars.volume.packets);
    sum += weight * scalars.keys[key].*figure;
    packets += weight;
  }
  return static_cast<float>(sum / std::max(packets, 1.0));
}

}  // namespace

PieceFigures combined_figures(const Pieces& pieces) {
  PieceFigures sum;
  std::map<std::pair<Time, Time>, Volume> by_span;
  for (const Piece* piece : pieces) {
    sum.scalars.volume += piece->figures.scalars.volume;
    sum.lost_packets += piece->figures.lost_packets;
    raise_peak(sum.peak, piece->figures.peak, 1s);
    by_span[{piece->span.from, piece->span.to}] += piece->figures.scalars.volume;
  }
  for (const auto& [span, volume] : by_span) raise_peak(sum.peak, volume, span.second - span.first);

  for (size_t key = 0; key < key_kinds.size(); ++key) {
    for (const auto figure : key_figures)
      sum.scalars.keys[key].*figure = mean_of(pieces, key, figure);
  }
  return sum;
}

void pack_time(ByteWriter& out, Time time) { out.varint(time.time_since_epoch() / 1s); }

Time unpack_time(Cursor& in) {
  const uint64_t seconds = in.varint();
  if (seconds > static_cast<uint64_t>(all_time.length() / 1s)) in.fail();
  return in.ok() ? Time(std::chrono::seconds(seconds)) : earliest_time;
}

void pack_piece(ByteWriter& out, const Piece& piece) {
  const PieceFigures& figures = piece.figures;
  out.varint(length_of(piece.level) / 1s);
  pack_time(out, piece.span.from);
  pack_time(out, piece.span.to);
  out.u32(piece.seed);
  for (const uint64_t count : {figures.scalars.volume.packets, figures.scalars.volume.bytes,
                               figures.peak.packets, figures.peak.bytes, figures.lost_packets}) {
    out.varint(count);
  }
  for (const KeyScalars& key : figures.scalars.keys) {
    for (const auto figure : key_figures) out.u32(std::bit_cast<uint32_t>(key.*figure));
  }
}

Piece unpack_piece(Cursor& in) {
  Piece piece;
  const auto seconds = static_cast<int64_t>(in.varint());
  const auto* level =
      std::ranges::find(levels, seconds, [](Level each) { return length_of(each) / 1s; });
  if (level == levels.end()) in.fail();
  if (in.ok()) piece.level = *level;
  piece.span = {unpack_time(in), unpack_time(in)};
  if (piece.span.empty() || !piece.cell().contains(piece.span)) in.fail();
  piece.seed = in.u32();
  PieceFigures& figures = piece.figures;
  for (uint64_t* count : {&figures.scalars.volume.packets, &figures.scalars.volume.bytes,
                          &figures.peak.packets, &figures.peak.bytes, &figures.lost_packets}) {
    *count = in.varint();
  }
  for (KeyScalars& key : figures.scalars.keys) {
    for (const auto figure : key_figures) {
      key.*figure = std::bit_cast<float>(in.u32());
      if (!std::isfinite(key.*figure)) in.fail();
    }
  }
  return piece;
}

}  // namespace netgist
