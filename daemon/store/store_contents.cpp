#include "daemon/store/store_contents.hpp"

#include <algorithm>

#include "core/base/periods.hpp"
#include "core/base/serial.hpp"
#include "daemon/log/log.hpp"
#include "daemon/store/description.hpp"
#include "daemon/store/schema.hpp"

namespace netgist::daemon {
namespace {

// The rows of a table and of its copy, by their key. Those that are alike in both stand once.
template <class Name, class Row>
using RowVersions = std::map<Name, std::vector<std::pair<Row, int>>>;

template <class Row>
void add_version(std::vector<std::pair<Row, int>>& versions, Row row) {
  if (!versions.empty() && versions.front().first == row) {
    ++versions.front().second;
  } else {
    versions.emplace_back(std::move(row), 1);
  }
}

struct PieceRow {
  Period span;
  std::string description;

  bool operator==(const PieceRow&) const = default;
};

class ContentsLoader {
 public:
  explicit ContentsLoader(sqlite::Database& database)
      : database_(database), copies_(has_copies(database) ? 2 : 1) {}

  StoreContents load() {
    load_pieces();
    load_notes();
    check_schema();
    check_row_counts();
    return std::move(contents_);
  }

 private:
  void read_twice(const std::string& table, const std::string& columns,
                  const std::function<void(const sqlite::Rows&)>& take) {
    int failures = 0;
    for (int copy = 0; copy < copies_; ++copy) {
      try {
        const std::string name = copy == 0 ? table : table + "_copy";
        for (auto rows = database_.query(("SELECT " + columns + " FROM ").append(name));
             rows.next();)
          take(rows);
      } catch (const Failure& error) {
        if (++failures == copies_) throw sqlite::Corrupt(error.what());
        contents_.damage = error.what();
      }
    }
  }

  void load_pieces() {
    RowVersions<uint64_t, PieceRow> pieces;
    read_twice("pieces", "id, start, stop, description", [&](const sqlite::Rows& row) {
      add_version(pieces[static_cast<uint64_t>(row.integer(0))],
                  PieceRow{{clamped_time(row.integer(1)), clamped_time(row.integer(2))},
                           std::string(row.bytes(3))});
    });
    for (const auto& [id, versions] : pieces) place_piece(id, versions);
    if (copies_ > 1) return;
    // Nothing says what the first release has written, so its pages must at least add up.
    if (auto check = database_.query("PRAGMA quick_check(pieces)");
        check.next() && check.bytes(0) != "ok") {
      contents_.damage = "its list of summaries is not whole";
      contents_.unreadable[0] = all_time;
    }
  }

  void place_piece(uint64_t id, const std::vector<std::pair<PieceRow, int>>& versions) {
    const bool agreed = versions.size() == 1 && versions.front().second == copies_;
    if (!agreed) contents_.damage = "its list of summaries differs from what was written";
    Period span;
    for (const auto& [row, count] : versions) {
      auto entry = decode_description(id, row.description);
      span = hull(span, entry ? entry->piece.span : row.span);
      if (!entry || (!agreed && stored_size(id) != entry->piece.bytes)) continue;
      contents_.last_id = id;
      contents_.entries.push_back(std::move(*entry));
      return;
    }
    if (agreed) contents_.last_id = id;
    contents_.unreadable[id] = span;
  }

  uint64_t stored_size(uint64_t piece) try {
    int64_t size = 0;
    for (const SectionTable& table : section_tables(database_)) {
      auto sum = database_.query(
          "SELECT sum(length(content)) FROM " + table.name + " WHERE id >= ? AND id < ?",
          {table.first_id(piece), table.first_id(piece + 1)});
      if (sum.next()) size += sum.integer(0);
    }
    return static_cast<uint64_t>(size);
  } catch (const sqlite::Corrupt&) {
    return 0;
  }

  void load_notes() {
    RowVersions<std::string, std::string> notes;
    read_twice("notes", "name, content", [&](const sqlite::Rows& row) {
      add_version(notes[std::string(row.bytes(0))], std::string(row.bytes(1)));
    });
    for (const auto& [name, versions] : notes) {
      const auto& [first, count] = versions.front();
      if (versions.size() > 1 || (count != copies_ && first.size() <= largest_copied_note))
        contents_.damage = "its notes differ from what was written";
      const auto intact = std::ranges::find_if(
          versions, [](const auto& version) { return is_intact(version.first); });
      if (intact != versions.end()) {
        contents_.notes.emplace(name, decode_envelope(intact->first));
      } else {
        log_warning("the note {} of the store is damaged, and is left out", quote(name));
      }
    }
  }

  // A backup moves the tables, and whoever reads the store may add an index.
  void check_schema() {
    const auto note = contents_.notes.extract(std::string(schema_note));
    Schema written;
    if (!note || !deserialize(note.mapped(), written)) return;
    const Schema found = schema_of(database_);
    for (const SchemaEntry& entry : written) {
      const bool is_table = entry.sql.starts_with("CREATE TABLE");
      if (is_table && std::ranges::count(found, entry.sql, &SchemaEntry::sql) == 0)
        contents_.damage = "its table " + printable(entry.name) + " differs from what was written";
    }
  }

  void check_row_counts() {
    const auto note = contents_.notes.extract(std::string(row_counts_note));
    RowCounts written, found;
    if (!note || !deserialize(note.mapped(), written)) return;
    try {
      found = row_counts_of(database_);
    } catch (const sqlite::Corrupt& error) {
      contents_.damage = error.what();
    }
    for (const auto& [table, rows] : written) {
      if (found[table] == rows) continue;
      contents_.damage = "its table " + printable(table) + " has other rows than were written";
      for (const Entry& entry : contents_.entries)
        contents_.unreadable[0] = hull(contents_.unreadable[0], entry.piece.span);
    }
  }

  sqlite::Database& database_;
  const int copies_;
  StoreContents contents_;
};

}  // namespace

StoreContents load_store_contents(sqlite::Database& database) {
  return ContentsLoader(database).load();
}

}  // namespace netgist::daemon
