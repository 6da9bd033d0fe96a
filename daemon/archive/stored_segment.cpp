#include "daemon/archive/stored_segment.hpp"

#include <algorithm>

#include "core/base/error.hpp"
#include "core/base/periods.hpp"
#include "daemon/store/encoded_summary.hpp"

namespace netgist::daemon {
namespace {

int64_t slot_row_id(uint64_t segment, archive::Slot slot) {
  return static_cast<int64_t>(segment << 16 | slot);
}

// SQLite fills the pages of a long value, but leaves part of the first one empty.
uint64_t room_in_store(const StoredSegment::Envelopes& envelopes) {
  constexpr uint64_t for_a_head = 300, for_a_row = 24, most_left_empty = 700;
  uint64_t bytes = for_a_head;
  for (const auto& [slot, envelope] : envelopes) {
    bytes += envelope.size() + for_a_row + std::min<uint64_t>(envelope.size() / 3, most_left_empty);
  }
  return bytes;
}

std::string stored_envelope(sqlite::Database* database, int64_t id) {
  if (database != nullptr) {
    auto rows = database->query("SELECT content FROM flow_slots WHERE id = ?", {id});
    if (rows.next()) return std::string(rows.bytes(0));
  }
  throw Failure("part of it is missing");
}

struct HeadRow {
  StoredSegment& segment;

  void transfer(auto& archive) {
    archive.tagged(Tagged{1, segment.node}, Tagged{2, segment.head}, Tagged{3, segment.bytes},
                   Tagged{4, segment.unsent});
  }
};

struct SharedSegment {
  archive::SegmentHead head;
  StoredSegment::Envelopes envelopes;

  void transfer(auto& archive) { archive.tagged(Tagged{1, head}, Tagged{2, envelopes}); }
};

bool has_flow_tables(sqlite::Database& database) {
  return database.integer("SELECT count(*) FROM sqlite_schema WHERE name = 'flow_segments'") > 0;
}

}  // namespace

archive::LoadSlot StoredSegment::loader(sqlite::Database* database) const {
  return [this, database](archive::Slot slot) {
    if (!envelopes) return decode_envelope(stored_envelope(database, slot_row_id(id, slot)));
    const auto found = envelopes->find(slot);
    if (found == envelopes->end()) throw Failure("part of it is missing");
    return decode_envelope(found->second);
  };
}

StoredSegment encode_segment(std::string node, const archive::Flows& flows,
                             const schema::Lookups& lookups) {
  auto envelopes = std::make_shared<StoredSegment::Envelopes>();
  const archive::SegmentHead head =
      pack_segment(flows, lookups, [&](archive::Slot slot, std::string_view bytes) {
        (*envelopes)[slot] = encode_envelope(bytes);
      });
  return {.node = std::move(node),
          .head = head,
          .bytes = room_in_store(*envelopes),
          .envelopes = envelopes};
}

std::string pack_share(const StoredSegment& segment, sqlite::Database* database) {
  SharedSegment shared{segment.head};
  if (segment.envelopes) {
    shared.envelopes = *segment.envelopes;
  } else {
    const int64_t first = slot_row_id(segment.id, 0);
    auto rows = database->query("SELECT id, content FROM flow_slots WHERE id >= ? AND id < ?",
                                {first, slot_row_id(segment.id + 1, 0)});
    while (rows.next()) shared.envelopes.emplace(rows.integer(0) - first, rows.bytes(1));
  }
  return serialize(shared);
}

StoredSegment unpack_share(std::string node, std::string_view bytes) {
  SharedSegment shared;
  if (!deserialize(bytes, shared) || shared.head.outline.span.empty())
    throw Failure("its flows make no sense");
  return {.node = std::move(node),
          .head = std::move(shared.head),
          .bytes = room_in_store(shared.envelopes),
          .envelopes = std::make_shared<StoredSegment::Envelopes>(std::move(shared.envelopes))};
}

StoredSegments load_segments(sqlite::Database& database) {
  StoredSegments stored;
  if (!has_flow_tables(database)) return stored;

  for (auto rows = database.query("SELECT id, start, stop, head FROM flow_segments");
       rows.next();) {
    StoredSegment segment{.id = static_cast<uint64_t>(rows.integer(0))};
    HeadRow row{segment};
    if (is_intact(rows.bytes(3)) && deserialize(decode_envelope(rows.bytes(3)), row)) {
      stored.segments.push_back(std::move(segment));
    } else {
      stored.unreadable[segment.id] = {
          {clamped_time(rows.integer(1)), clamped_time(rows.integer(2))}, "", LossCause::damage};
    }
  }
  return stored;
}

void write_segment(sqlite::Database& database, const StoredSegment& segment) {
  if (!has_flow_tables(database)) {
    database.run(
        "CREATE TABLE flow_segments (id INTEGER PRIMARY KEY, start INTEGER NOT NULL, stop INTEGER "
        "NOT NULL, head BLOB NOT NULL)");
    database.run(
        "CREATE TABLE IF NOT EXISTS flow_slots (id INTEGER PRIMARY KEY, content BLOB NOT NULL)");
  }
  StoredSegment copy = segment;
  const Period& span = segment.head.outline.span;
  database.run(
      "REPLACE INTO flow_segments VALUES (?, ?, ?, ?)",
      {static_cast<int64_t>(segment.id), span.from.time_since_epoch() / 1s,
       span.to.time_since_epoch() / 1s, sqlite::Blob{encode_envelope(serialize(HeadRow{copy}))}});
  if (!segment.envelopes) return;
  for (const auto& [slot, envelope] : *segment.envelopes) {
    database.run("REPLACE INTO flow_slots VALUES (?, ?)",
                 {slot_row_id(segment.id, slot), sqlite::Blob{envelope}});
  }
}

void erase_segment(sqlite::Database& database, uint64_t id) {
  database.run("DELETE FROM flow_segments WHERE id = ?", {static_cast<int64_t>(id)});
  database.run("DELETE FROM flow_slots WHERE id >= ? AND id < ?",
               {slot_row_id(id, 0), slot_row_id(id + 1, 0)});
}

}  // namespace netgist::daemon
