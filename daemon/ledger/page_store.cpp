#include "daemon/ledger/page_store.hpp"

#include <algorithm>

#include "api/query/time_limit.hpp"
#include "daemon/store/encoded_summary.hpp"

namespace netgist::daemon {
namespace {

constexpr uint64_t bytes_per_row = 100;  // Beside its envelope, in the store or in the index.

// Bits of the column `flags`.
constexpr int64_t daily_flag = 1, emptied_flag = 2, outgoing_flag = 4;

int64_t ledger_minute(Time time) { return time.time_since_epoch() / 1min; }
Time ledger_time(int64_t minute) {
  return Time(std::chrono::minutes(std::clamp<int64_t>(minute, 0, ledger_minute(all_time.to))));
}

}  // namespace

ledger::Page HeldPage::read(sqlite::Database* database) const {
  api::check_time_limit();
  if (envelope) return ledger::Page::decode(decode_envelope(*envelope));
  sqlite::Rows row = database->query("SELECT content FROM ledger_pages WHERE id = ?", {id});
  if (!row.next()) throw Failure("a page of the ledger is missing");
  return ledger::Page::decode(decode_envelope(row.bytes(0)));
}

PageStore::Packed PageStore::pack(const std::string& node, const ledger::Page& page) {
  const ledger::PageHead& head = page.head;
  auto envelope = std::make_shared<const std::string>(encode_envelope(page.encode()));
  return {
      {round_down(head.day.from, 1min), round_up(head.day.to, 1min), node, head.book, head.plan},
      {0, head.period, head.daily, page.emptied(), bytes_per_row + envelope->size(), envelope}};
}

void PageStore::add(Packed packed) {
  packed.held.id = ++last_id_;
  bytes_ += packed.held.size;
  unstored_bytes_ += packed.held.size;
  shelves_[packed.shelf].push_back(std::move(packed.held));
}

void PageStore::erase(const Shelf& shelf, size_t first, size_t count) {
  const auto found = shelves_.find(shelf);
  std::vector<HeldPage>& pages = found->second;
  const auto begin = pages.begin() + static_cast<ptrdiff_t>(first);
  const auto end = begin + static_cast<ptrdiff_t>(std::min(count, pages.size() - first));
  for (auto held = begin; held != end; ++held) {
    bytes_ -= held->size;
    if (held->envelope) {
      unstored_bytes_ -= held->size;
    } else {
      erased_.push_back(held->id);
    }
  }
  pages.erase(begin, end);
  if (pages.empty()) shelves_.erase(found);
}

void PageStore::add_plan(uint64_t id, const std::string& bytes) {
  if (has_plan(id)) return;
  plans_[id] = std::make_shared<const std::string>(encode_envelope(bytes));
  changed_plans_.insert(id);
}

std::shared_ptr<const std::string> PageStore::plan_envelope(uint64_t id) const {
  const auto found = plans_.find(id);
  return found != plans_.end() ? found->second : nullptr;
}

void PageStore::forget_unused_plans() {
  std::set<uint64_t> used;
  for (const auto& [shelf, pages] : shelves_) used.insert(shelf.plan);
  std::erase_if(plans_, [&](const auto& plan) {
    if (used.contains(plan.first)) return false;
    changed_plans_.insert(plan.first);
    return true;
  });
}

void PageStore::load(sqlite::Database& database) {
  if (database.integer(
          "SELECT count(*) FROM sqlite_master WHERE name IN ('ledger_pages', 'ledger_plans')") < 2)
    return;
  for (sqlite::Rows row = database.query(
           "SELECT id, node, book, plan, flags, day_from, day_to, first, last, length(content) "
           "FROM ledger_pages ORDER BY id");
       row.next();) {
    const int64_t flags = row.integer(4);
    const HeldPage held{row.integer(0),
                        {ledger_time(row.integer(7)), ledger_time(row.integer(8))},
                        (flags & daily_flag) != 0,
                        (flags & emptied_flag) != 0,
                        bytes_per_row + static_cast<uint64_t>(row.integer(9))};
    shelves_[{ledger_time(row.integer(5)), ledger_time(row.integer(6)), std::string(row.bytes(1)),
              static_cast<ledger::Book>(row.integer(2)), static_cast<uint64_t>(row.integer(3)),
              (flags & outgoing_flag) != 0}]
        .push_back(held);
    last_id_ = held.id;
    bytes_ += held.size;
  }
  for (sqlite::Rows row = database.query("SELECT id, content FROM ledger_plans"); row.next();) {
    if (is_intact(row.bytes(1)))
      plans_[static_cast<uint64_t>(row.integer(0))] =
          std::make_shared<const std::string>(row.bytes(1));
  }
}

void PageStore::write(sqlite::Database& database) const {
  database.run(
      "CREATE TABLE IF NOT EXISTS ledger_pages (id INTEGER PRIMARY KEY, node TEXT, book INTEGER, "
      "plan INTEGER, flags INTEGER, day_from INTEGER, day_to INTEGER, first INTEGER, last INTEGER, "
      "content BLOB)");
  database.run("CREATE TABLE IF NOT EXISTS ledger_plans (id INTEGER PRIMARY KEY, content BLOB)");
  for (const int64_t id : erased_) database.run("DELETE FROM ledger_pages WHERE id = ?", {id});
  for (const auto& [shelf, pages] : shelves_) {
    for (const HeldPage& held : pages) {
      if (!held.envelope) continue;
      const int64_t flags = (held.daily ? daily_flag : 0) | (held.emptied ? emptied_flag : 0) |
                            (shelf.outgoing ? outgoing_flag : 0);
      database.run("INSERT INTO ledger_pages VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                   {held.id, shelf.node, static_cast<int64_t>(shelf.book),
                    static_cast<int64_t>(shelf.plan), flags, ledger_minute(shelf.from),
                    ledger_minute(shelf.to), ledger_minute(held.period.from),
                    ledger_minute(round_up(held.period.to, 1min)), sqlite::Blob{*held.envelope}});
    }
  }
  for (const uint64_t id : changed_plans_) {
    database.run("DELETE FROM ledger_plans WHERE id = ?", {static_cast<int64_t>(id)});
    if (const auto envelope = plan_envelope(id))
      database.run("INSERT INTO ledger_plans VALUES (?, ?)",
                   {static_cast<int64_t>(id), sqlite::Blob{*envelope}});
  }
}

void PageStore::note_stored() {
  if (!changed()) return;
  for (auto& [shelf, pages] : shelves_) {
    for (HeldPage& held : pages) held.envelope.reset();
  }
  unstored_bytes_ = 0;
  erased_.clear();
  changed_plans_.clear();
}

}  // namespace netgist::daemon
