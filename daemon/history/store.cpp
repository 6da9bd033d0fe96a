#include "daemon/history/store.hpp"

#include <cerrno>
#include <filesystem>

#include <fcntl.h>
#include <sys/file.h>

#include "daemon/service/log.hpp"

namespace netgist {
namespace {

constexpr int64_t application_id = 0x6e67'7374;  // "ngst"
constexpr int64_t sections_per_piece = 16;

int64_t section_id(uint64_t piece, size_t section) {
  return static_cast<int64_t>(piece * sections_per_piece + section);
}

std::string store_path(const std::string& directory) {
  return (std::filesystem::path(directory) / store_file_name).string();
}

bool file_exists(const std::string& path) {
  std::error_code error;
  return std::filesystem::exists(path, error) || error;  // Opening it will name the error.
}

Descriptor lock_directory(const std::string& directory) {
  std::error_code error;
  std::filesystem::create_directories(directory, error);
  Descriptor lock(error ? -1 : open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (lock && flock(lock.get(), LOCK_EX | LOCK_NB) == 0) return lock;
  const int cause = error ? error.value() : errno;
  throw Failure("cannot use the data directory " + printable(directory) + ": " +
                (cause == EWOULDBLOCK
                     ? "it is in use by another netgist daemon; stop that, or choose another"
                     : error_text(cause)));
}

// False for a database that is still empty.
bool check_format(sqlite::Database& database) {
  const int64_t version = database.integer("PRAGMA user_version");
  if (version == 0 && database.integer("SELECT count(*) FROM sqlite_schema") == 0) return false;
  if (database.integer("PRAGMA application_id") != application_id) {
    throw Failure("it is not a netgist store");
  }
  if (version > store_format_version) {
    throw Failure("it has format version " + std::to_string(version) +
                  ", from a newer netgist; this one reads up to version " +
                  std::to_string(store_format_version));
  }
  return true;
}

// SQLite removes the write-ahead log when the last connection ends.
sqlite::Access read_access(const std::string& path) {
  return file_exists(path + "-wal") ? sqlite::Access::read : sqlite::Access::read_idle;
}

template <class Action>
auto naming_file(const std::string& what, const std::string& path, Action action) {
  const std::string failed = "cannot " + what + " " + printable(path) + ": ";
  try {
    return action();
  } catch (const sqlite::Corrupt& error) {
    throw Failure(failed + error.what() + "; restore it from a backup, or move it away");
  } catch (const Failure& error) {
    throw Failure(failed + error.what());
  }
}

std::string describe_entry(const Entry& entry) {
  ByteWriter out;
  out.u8(static_cast<uint8_t>(entry.track.role));
  out.text(entry.track.node);
  out.varint(entry.piece.weight);
  out.u8(entry.piece.rolled ? 1 : 0);
  out.varint(entry.piece.bytes);
  pack_piece(out, entry.piece);
  return enclose(out.view());
}

std::optional<Entry> described_entry(uint64_t id, std::string_view envelope) {
  if (!is_intact(envelope)) return std::nullopt;
  const std::string description = disclose(envelope);
  Cursor in(description);
  const TrackName track{static_cast<Role>(in.u8()), std::string(in.text())};
  const uint64_t weight = in.varint();
  const bool rolled = in.u8() != 0;
  const uint64_t bytes = in.varint();
  Entry entry{track, unpack_piece(in)};
  if (!in.ok() || track.role > Role::remote) return std::nullopt;
  entry.piece.id = id;
  entry.piece.weight = weight;
  entry.piece.rolled = rolled;
  entry.piece.bytes = bytes;
  return entry;
}

Time stored_time(int64_t seconds) {
  return Time(std::chrono::seconds(std::clamp<int64_t>(seconds, 0, all_time.length() / 1s)));
}

}  // namespace

Store::Store(const std::string& path, sqlite::Access access)
    : path_(path), database_(path, access) {}

Store Store::open_to_write(const std::string& directory) {
  Descriptor lock = lock_directory(directory);
  const std::string path = store_path(directory);
  return naming_file("open", path, [&] {
    // It holds addresses and the secret seed, so others may not read it.
    if (!Descriptor(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0640))) {
      throw Failure(error_text(errno));
    }
    // Merely to close a connection that may write could change a newer store. A journal, though,
    // is from a first start that was cut short, and only such a connection can undo it.
    if (!file_exists(path + "-journal")) {
      sqlite::Database trial(path, read_access(path));
      check_format(trial);
    }
    Store store(path, sqlite::Access::write);
    store.lock_ = std::move(lock);
    const bool made = check_format(store.database_);
    if (!made) store.database_.run("PRAGMA auto_vacuum = INCREMENTAL");
    for (const char* setting : {"journal_mode = WAL", "synchronous = FULL", "secure_delete = OFF",
                                "wal_autocheckpoint = 0"}) {
      store.database_.run(std::string("PRAGMA ") + setting);
    }
    if (!made) store.create_tables();
    store.size();  // The first read makes the log, by which readers know of the writer.
    return store;
  });
}

Store Store::open_to_read(const std::string& directory) {
  const std::string path = store_path(directory);
  if (!file_exists(path)) {
    throw Failure("there is no history in " + printable(directory) + ": it has no " +
                  std::string(store_file_name));
  }
  return naming_file("open", path, [&] {
    Store store(path, read_access(path));
    store.database_.run("PRAGMA cache_size = -256");  // KiB. A query reads each page once.
    store.database_.run("BEGIN");
    if (!check_format(store.database_)) throw Failure("it holds no history yet");
    return store;
  });
}

void Store::create_tables() {
  database_.run("BEGIN IMMEDIATE");
  database_.run(
      "CREATE TABLE pieces (id INTEGER PRIMARY KEY, start INTEGER NOT NULL, "
      "stop INTEGER NOT NULL, description BLOB NOT NULL)");
  database_.run("CREATE TABLE sections (id INTEGER PRIMARY KEY, content BLOB NOT NULL)");
  database_.run("CREATE TABLE notes (name TEXT PRIMARY KEY, content BLOB NOT NULL)");
  database_.run("PRAGMA application_id = " + std::to_string(application_id));
  database_.run("PRAGMA user_version = " + std::to_string(store_format_version));
  database_.run("COMMIT");
}

StoreContents Store::load() {
  return naming_file("read", path_, [&] {
    StoreContents contents;
    for (auto rows = database_.query("SELECT id, start, stop, description FROM pieces");
         rows.next();) {
      const auto id = static_cast<uint64_t>(rows.integer(0));
      contents.last_id = std::max(contents.last_id, id);
      if (auto entry = described_entry(id, rows.bytes(3))) {
        contents.entries.push_back(std::move(*entry));
      } else {
        contents.unreadable[id] = {stored_time(rows.integer(1)), stored_time(rows.integer(2))};
      }
    }
    for (auto rows = database_.query("SELECT name, content FROM notes"); rows.next();) {
      if (is_intact(rows.bytes(1))) {
        contents.notes.emplace(rows.bytes(0), disclose(rows.bytes(1)));
      } else {
        log_warning("{} in {} is damaged, and is left out", quote(rows.bytes(0)), path_);
      }
    }
    return contents;
  });
}

std::string Store::envelope(uint64_t piece, size_t section) {
  auto rows =
      database_.query("SELECT content FROM sections WHERE id = ?", {section_id(piece, section)});
  if (!rows.next()) throw Failure("part of it is missing");
  return std::string(rows.bytes(0));
}

void Store::commit(const StoreChanges& changes) {
  naming_file("write", path_, [&] {
    try {
      write(changes, true);
    } catch (const sqlite::Corrupt&) {
      write(changes, false);  // Damaged pages cannot be freed. That must not stop all storing.
    }
  });
  checkpoint();
  release_free_pages();
}

void Store::write(const StoreChanges& changes, bool free_sections) {
  try {
    database_.run("BEGIN IMMEDIATE");
    for (const uint64_t id : changes.removed) {
      database_.run("DELETE FROM pieces WHERE id = ?", {static_cast<int64_t>(id)});
      if (!free_sections) continue;
      database_.run("DELETE FROM sections WHERE id >= ? AND id < ?",
                    {section_id(id, 0), section_id(id + 1, 0)});
    }
    for (const auto& [name, content] : changes.notes) {
      if (content) {
        database_.run("REPLACE INTO notes VALUES (?, ?)", {name, sqlite::Blob{enclose(*content)}});
      } else {
        database_.run("DELETE FROM notes WHERE name = ?", {name});
      }
    }
    for (const Entry& entry : changes.written) write(entry);
    database_.run("COMMIT");
  } catch (...) {
    database_.roll_back();
    throw;
  }
}

void Store::write(const Entry& entry) {
  const Piece& piece = entry.piece;
  database_.run("REPLACE INTO pieces VALUES (?, ?, ?, ?)",
                {static_cast<int64_t>(piece.id), piece.span.from.time_since_epoch() / 1s,
                 piece.span.to.time_since_epoch() / 1s, sqlite::Blob{describe_entry(entry)}});
  for (size_t i = 0; entry.parcel && i < section_count; ++i) {
    database_.run("REPLACE INTO sections VALUES (?, ?)",
                  {section_id(piece.id, i), sqlite::Blob{entry.parcel->envelopes[i]}});
  }
}

void Store::try_emptying_log() {
  if (log_size_ > 0) checkpoint();
}

void Store::checkpoint() {
  log_size_ = 0;
  if (database_.try_checkpoint()) return;
  std::error_code error;
  const uintmax_t size = std::filesystem::file_size(path_ + "-wal", error);
  if (!error) log_size_ = size;
}

// In steps, so that it needs little room in the log.
void Store::release_free_pages() {
  try {
    for (uint64_t before = UINT64_MAX;;) {
      const StoreSize now = size();
      if (now.file - now.used <= now.file / 12 || now.file >= before) return;
      before = now.file;
      database_.run("PRAGMA incremental_vacuum(1024)");
      checkpoint();
    }
  } catch (const Failure& error) {
    log_at(LogLevel::debug, "cannot shrink {}: {}", path_, error.what());
  }
}

StoreSize Store::size() {
  const auto page = static_cast<uint64_t>(database_.integer("PRAGMA page_size"));
  const auto pages = static_cast<uint64_t>(database_.integer("PRAGMA page_count"));
  const auto unused = static_cast<uint64_t>(database_.integer("PRAGMA freelist_count"));
  return {pages * page, (pages - std::min(pages, unused)) * page};
}

}  // namespace netgist
