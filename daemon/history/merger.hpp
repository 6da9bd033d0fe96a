// Opens pieces and merges them. One that cannot be read is left out and noted.
#pragma once

#include <span>
#include <vector>

#include "core/summary/summary_builder.hpp"
#include "daemon/store/store.hpp"

namespace netgist::daemon {

// Every seed that a store has had, by fingerprint.
using Seeds = std::map<uint32_t, Seed>;

struct Damage {
  Piece piece;
  std::string node;
  std::string cause;

  std::string describe() const;
};

class Merger {
 public:
  // `store` is needed only for entries without their summary.
  Merger(const Seeds& seeds, Store* store) : seeds_(seeds), store_(store) {}

  std::optional<Summary> open(const Entry& entry, Parts parts);

  // Entries of another seed than the shape's are reseeded.
  Summary merge(std::span<const Entry> entries, const SketchConfig& shape, Parts parts, Keep keep);

  // Merges all parts, large ones one at a time to save memory. Gives `product` its summary, seed
  // and scalars, and adds what was damaged to its lost packets.
  void merge_into(Entry& product, std::vector<Entry> entries, const SketchConfig& shape);

  // The same without the shortcut of sharing a lone summary, so that the shape's sizes apply.
  void repack_into(Entry& product, std::vector<Entry> entries, const SketchConfig& shape);

  std::vector<Damage> take_damage() { return std::exchange(damage_, {}); }

 private:
  PackedSummary read(const Entry& entry, Parts parts);
  std::shared_ptr<const EncodedSummary> whole(const Entry& entry);
  bool try_merge_into(Entry& product, std::span<const Entry> entries, const SketchConfig& shape);

  const Seeds& seeds_;
  Store* store_;
  std::vector<Damage> damage_;

  // Kept for the next merge of all parts, which then allocates little.
  std::optional<SummaryBuilder> builder_;
  SketchConfig builder_shape_;
};

}  // namespace netgist::daemon
