#include "daemon/ledger/ledger_part.hpp"

#include <algorithm>

#include "core/base/hash.hpp"
#include "core/base/serial.hpp"
#include "daemon/log/log.hpp"
#include "daemon/store/encoded_summary.hpp"

namespace netgist::daemon {
namespace {

using ledger::Book;
using ledger::Page;

// Pages are merged in runs of at least this many, so that a day's counts are rewritten few times.
constexpr size_t pages_in_a_merge = 6;
constexpr uint64_t largest_outgoing_page = 256 << 10;

// Merging saves room only if a page holds all hosts several times over. One entry takes 13 bytes.
uint64_t largest_merged_page(size_t max_hosts) {
  return std::max<uint64_t>(4 << 20, 64 * uint64_t{max_hosts});
}

// After this no live flow adds to a day, and its pages become one.
constexpr Duration day_settles_after = 7h;

constexpr size_t most_running_accounts = 100'000;

// Where the run of pages begins that should be merged now; past the end if there is none. A page
// joins the newer ones once they amount to half of it.
size_t start_of_merge(const std::vector<HeldPage>& pages, bool settled, uint64_t largest) {
  size_t first = pages.size() - 1;
  for (uint64_t size = pages.back().size; first > 0; size += pages[--first].size) {
    const HeldPage& older = pages[first - 1];
    if (size + older.size > largest || older.emptied || (!settled && older.size > 2 * size)) break;
  }
  return pages.size() - first >= (settled ? 2 : pages_in_a_merge) ? first : pages.size();
}

void add_to_running(LedgerPart::Running& running, const std::string& node, const Page& page) {
  page.for_each([&](const ledger::Account& account) {
    std::pair key(node, std::string(account.key));
    if (running.size() < most_running_accounts || running.contains(key))
      running[std::move(key)] += account.total;
  });
}

// Merged, the nodes that capture packets would be one observer, and the hub above could not tell
// that two of them saw the same flows.
PageStore::Packed packed_for_hub_above(const Page& page, PageStore::Packed packed) {
  if (!page.hashes.contains(Address{})) return packed;
  Page named = page;
  auto captured = named.hashes.extract(Address{});
  captured.key() = {ledger::lower_node_prefix, sample_hash(packed.shelf.node, Seed{})};
  named.hashes.insert(std::move(captured));
  return PageStore::pack(packed.shelf.node, named);
}

// The ledger's part of a fleet's report. The plan and the names come when they are new, and again
// each hour.
struct LedgerShare {
  std::string page;  // Both are envelopes.
  std::string plan;
  std::string interface_names;

  void transfer(auto& archive) {
    archive.tagged(Tagged{1, page}, Tagged{2, plan}, Tagged{3, interface_names});
  }
};

}  // namespace

class LedgerPart::Intake final : public PartIntake {
 public:
  Intake(LedgerPart& part, std::shared_ptr<OpenTallies> open)
      : part_(part), open_(std::move(open)) {}

  void read(const capture::Batch& batch, std::string_view node) override {
    open_->read(batch, node);
  }
  std::function<void()> checkpoint(Time before) override { return part_.close(*open_, before); }
  bool wants_checkpoint() const override { return open_->crowded(); }

 private:
  LedgerPart& part_;
  std::shared_ptr<OpenTallies> open_;
};

std::unique_ptr<PartIntake> LedgerPart::make_intake(bool live) {
  auto open = std::make_shared<OpenTallies>(options_.networks, options_.max_hosts, live);
  const std::scoped_lock lock(mutex_);
  open_.push_back(open);
  return std::make_unique<Intake>(*this, std::move(open));
}

std::function<void()> LedgerPart::close(OpenTallies& open, Time before) {
  const std::scoped_lock lock(mutex_);
  const Closed& closed =
      closed_.emplace_back(std::make_shared<std::vector<NodeTally>>(open.take(before)));
  return [this, closed] { seal(closed); };
}

void LedgerPart::seal(const Closed& closed) {
  std::vector<std::pair<Page, PageStore::Packed>> made;
  for (const NodeTally& tally : *closed) {
    for (const Book book : ledger::books) {
      for (Page& page : tally.pages(book)) {
        ledger::prune(page, most_accounts_in(book, options_.max_hosts));
        PageStore::Packed packed = PageStore::pack(tally.node, page);
        made.emplace_back(std::move(page), std::move(packed));
      }
    }
  }
  const std::scoped_lock lock(mutex_);
  closed_.remove(closed);
  for (const NodeTally& tally : *closed) {
    for (const auto& [id, plan] : tally.plans) {
      if (!pages_.has_plan(id)) pages_.add_plan(id, plan->encode());
    }
  }
  for (auto& [page, packed] : made) {
    add(packed.shelf.node, page, packed);
    if (!publishes_) continue;
    add_outgoing(forwards_as_.empty() ? std::move(packed)
                                      : packed_for_hub_above(page, std::move(packed)));
  }
}

void LedgerPart::start_publishing(const std::string& forwards_as) {
  publishes_ = true;
  forwards_as_ = forwards_as;
  plans_sent_.clear();  // They may have been in shares that were discarded.
  names_sent_ = 0;
}

void LedgerPart::add_outgoing(PageStore::Packed packed) {
  packed.shelf.outgoing = true;
  if (!forwards_as_.empty()) packed.shelf.node = forwards_as_;
  to_tend_.insert(packed.shelf);
  pages_.add(std::move(packed));
}

void LedgerPart::add(const std::string& node, const Page& page, PageStore::Packed packed) {
  if (page.head.book == Book::groups || page.head.book == Book::interfaces)
    add_to_running(running_[page.head.book], node, page);
  to_tend_.insert(packed.shelf);
  pages_.add(std::move(packed));
}

std::vector<LedgerPart::Closed> LedgerPart::unsealed() const {
  std::vector<Closed> all(closed_.begin(), closed_.end());
  for (const auto& each : open_) {
    if (const auto open = each.lock())
      all.push_back(std::make_shared<std::vector<NodeTally>>(open->copy()));
  }
  return all;
}

void LedgerPart::read(const Scope& scope, Book book, const ledger::PageVisitor& visit,
                      Losses& losses) const {
  const auto is_wanted = [&](const std::string& node) {
    return scope.nodes.empty() || std::ranges::count(scope.nodes, node) > 0;
  };
  std::vector<std::pair<std::string, HeldPage>> held;
  std::unique_lock lock(mutex_);
  for (const auto& [shelf, pages] : pages_.shelves()) {
    if (shelf.book != book || shelf.outgoing || !is_wanted(shelf.node)) continue;
    for (const HeldPage& page : pages) {
      if (page.period.overlaps(scope.period)) held.emplace_back(shelf.node, page);
    }
  }
  const bool any_stored =
      std::ranges::any_of(held, [](const auto& each) { return !each.second.envelope; });
  const std::shared_ptr<sqlite::Database> database = any_stored ? options_.snapshot() : nullptr;
  const std::vector<Closed> recent = unsealed();
  lock.unlock();

  for (const auto& [node, page] : held) {
    std::optional<Page> content;
    try {
      content = page.read(database.get());
    } catch (const Failure&) {
      add_loss(losses, {page.period, node, LossCause::damage});
    }
    if (content) visit(node, *content);
  }
  for (const Closed& closed : recent) {
    for (const NodeTally& tally : *closed) {
      if (!is_wanted(tally.node)) continue;
      for (const Page& page : tally.pages(book)) visit(tally.node, page);
    }
  }
}

std::shared_ptr<const ledger::AddressPlan> LedgerPart::find_plan(uint64_t id) const {
  const std::scoped_lock lock(mutex_);
  if (const auto envelope = pages_.plan_envelope(id))
    return ledger::AddressPlan::decode(decode_envelope(*envelope));
  for (const Closed& closed : unsealed()) {
    for (const NodeTally& tally : *closed) {
      if (tally.plans.contains(id)) return tally.plans.at(id);
    }
  }
  return nullptr;
}

std::map<uint64_t, Period> LedgerPart::periods_of_plans() const {
  std::map<uint64_t, Period> periods;
  const auto note = [&](uint64_t plan, const Period& period) {
    if (!period.empty()) periods[plan] = hull(periods[plan], period);
  };
  std::unique_lock lock(mutex_);
  for (const auto& [shelf, pages] : pages_.shelves()) {
    if (shelf.book != Book::nodes) continue;
    for (const HeldPage& page : pages) note(shelf.plan, page.period);
  }
  const std::vector<Closed> recent = unsealed();
  lock.unlock();
  for (const Closed& closed : recent) {
    for (const NodeTally& tally : *closed) {
      for (const Page& page : tally.pages(Book::nodes)) note(page.head.plan, page.head.period);
    }
  }
  return periods;
}

LedgerPart::Running LedgerPart::running(Book book) const {
  std::unique_lock lock(mutex_);
  Running running = running_.contains(book) ? running_.at(book) : Running();
  const std::vector<Closed> recent = unsealed();
  lock.unlock();
  for (const Closed& closed : recent) {
    for (const NodeTally& tally : *closed) {
      for (const Page& page : tally.pages(book)) add_to_running(running, tally.node, page);
    }
  }
  return running;
}

void LedgerPart::load(sqlite::Database& database) {
  const std::scoped_lock lock(mutex_);
  pages_.load(database);
}

void LedgerPart::note_stored() {
  const std::scoped_lock lock(mutex_);
  pages_.note_stored();
}

uint64_t LedgerPart::stored_bytes() const {
  const std::scoped_lock lock(mutex_);
  return pages_.bytes() - pages_.unstored_bytes();
}

void LedgerPart::rewrite(const Shelf& shelf, size_t first, bool daily, size_t most_accounts) {
  const std::vector<HeldPage> held(
      pages_.shelves().at(shelf).begin() + static_cast<ptrdiff_t>(first),
      pages_.shelves().at(shelf).end());
  const bool any_stored =
      std::ranges::any_of(held, [](const HeldPage& page) { return !page.envelope; });
  const std::shared_ptr<sqlite::Database> database = any_stored ? options_.snapshot() : nullptr;
  std::vector<Page> pages;
  std::vector<size_t> places;
  for (size_t index = 0; index < held.size(); ++index) {
    if (damaged_.contains(held[index].id)) continue;
    try {
      pages.push_back(held[index].read(database.get()));
      places.push_back(first + index);
    } catch (const Failure& error) {  // It stays, so that answers name it as a loss.
      log_error("ledger: {}", error.what());
      damaged_.insert(held[index].id);
    }
  }
  if (pages.empty()) return;
  Page sum = ledger::merge(pages, daily);
  // What is on its way is bounded by its size, and the hub has a limit of its own.
  const size_t limit = shelf.outgoing ? SIZE_MAX : most_accounts_in(shelf.book, options_.max_hosts);
  ledger::prune(sum, std::min(most_accounts, limit));
  PageStore::Packed packed = PageStore::pack(shelf.node, sum);
  packed.shelf = shelf;
  const std::scoped_lock lock(mutex_);
  for (; !places.empty(); places.pop_back()) pages_.erase(shelf, places.back(), 1);
  pages_.add(std::move(packed));
}

bool LedgerPart::tend(const PartUpkeep& upkeep) {
  if (std::chrono::abs(upkeep.now - aged_at_) >= 1h) age(upkeep);
  if (!to_tend_.empty()) {
    const Shelf shelf = to_tend_.extract(to_tend_.begin()).value();
    const auto found = pages_.shelves().find(shelf);
    if (found == pages_.shelves().end() || upkeep.store_failing) return true;
    const std::vector<HeldPage>& pages = found->second;
    const Duration passed = upkeep.now - shelf.to;
    if (shelf.book == Book::hosts && passed > hosts_hours_kept &&
        !std::ranges::all_of(pages, &HeldPage::daily)) {
      rewrite(shelf, 0, true, SIZE_MAX);
    } else if (const size_t first =
                   start_of_merge(pages, passed > day_settles_after,
                                  shelf.outgoing ? largest_outgoing_page
                                                 : largest_merged_page(options_.max_hosts));
               first < pages.size()) {
      rewrite(shelf, first, false, SIZE_MAX);
    }
    return true;
  }
  if (pages_.bytes() > options_.max_size) return shed(false);
  return (!options_.snapshot || upkeep.store_failing) &&
         pages_.unstored_bytes() > options_.memory && shed(true);
}

void LedgerPart::age(const PartUpkeep& upkeep) {
  aged_at_ = upkeep.now;
  plans_sent_.clear();
  names_sent_ = 0;
  const std::scoped_lock lock(mutex_);
  while (!pages_.shelves().empty() && pages_.shelves().begin()->first.to <= upkeep.horizon)
    pages_.erase(Shelf(pages_.shelves().begin()->first));
  pages_.forget_unused_plans();
  for (const auto& [shelf, pages] : pages_.shelves()) {
    const bool has_hours = shelf.book == Book::hosts && !pages.front().daily;
    if (pages.size() > 1 || (has_hours && upkeep.now - shelf.to > hosts_hours_kept))
      to_tend_.insert(shelf);
  }
}

// Gives up the oldest hours of hosts; then their oldest days; and only then the oldest day of all.
bool LedgerPart::shed(bool only_unstored) {
  const auto first_with = [&](const auto& fits) {
    return std::ranges::find_if(pages_.shelves(), [&](const auto& each) {
      return std::ranges::any_of(each.second, [&](const HeldPage& page) {
        return (!only_unstored || page.envelope) && fits(each.first, page);
      });
    });
  };
  for (const bool empties : {false, true}) {
    const auto found = first_with([&](const Shelf& shelf, const HeldPage& page) {
      return shelf.book == Book::hosts && !damaged_.contains(page.id) &&
             (empties ? !page.emptied && page.size > 256 : !page.daily);
    });
    if (found == pages_.shelves().end()) continue;
    rewrite(Shelf(found->first), 0, true, empties ? 0 : SIZE_MAX);
    return true;
  }
  const auto oldest = first_with([](const Shelf&, const HeldPage&) { return true; });
  if (oldest == pages_.shelves().end()) return false;
  // The book of nodes goes with the others, so that answers find the day missing.
  const Shelf chosen = oldest->first;
  std::vector<Shelf> going;
  for (const auto& [shelf, pages] : pages_.shelves()) {
    const bool same_day =
        shelf.from == chosen.from ||
        (shelf.book != Book::hosts && shelf.from < chosen.to && chosen.from < shelf.to);
    if (same_day && shelf.node == chosen.node) going.push_back(shelf);
  }
  log_warning("the ledger is full, and gives up the day from {}; raise networks.ledger_size",
              format_time(chosen.from));
  const std::scoped_lock lock(mutex_);
  for (const Shelf& shelf : going) pages_.erase(shelf);
  return true;
}

std::optional<HistoryPart::Share> LedgerPart::take_outgoing() {
  for (;;) {
    const auto found = std::ranges::find_if(pages_.shelves(),
                                            [](const auto& each) { return each.first.outgoing; });
    if (found == pages_.shelves().end()) return std::nullopt;
    const Shelf shelf = found->first;
    if (const size_t first = start_of_merge(found->second, true, largest_outgoing_page);
        first < found->second.size())
      rewrite(shelf, first, false, SIZE_MAX);
    const size_t last = pages_.shelves().at(shelf).size() - 1;
    const HeldPage held = pages_.shelves().at(shelf).back();
    LedgerShare share;
    try {
      share.page = held.envelope ? *held.envelope
                                 : encode_envelope(held.read(options_.snapshot().get()).encode());
    } catch (const Failure& error) {
      log_error("ledger: {}, and is not published", error.what());
    }
    const std::scoped_lock lock(mutex_);
    pages_.erase(shelf, last, 1);
    if (share.page.empty()) continue;
    if (const auto plan = pages_.plan_envelope(shelf.plan);
        plan && plans_sent_.insert(shelf.plan).second)
      share.plan = *plan;
    const InterfaceNames& names = options_.networks->interface_names();
    if (const uint64_t version = names.version(); std::exchange(names_sent_, version) != version) {
      NamedInterfaces all = names.configured();
      all.merge(names.announced());
      share.interface_names = encode_names(all);
    }
    return Share{shelf.node, serialize(share)};
  }
}

void LedgerPart::receive(const Share& share) {
  LedgerShare content;
  if (!deserialize(share.bytes, content)) throw Failure("its share of the ledger is damaged");
  const Page page = Page::decode(decode_envelope(content.page));
  const auto plan =
      content.plan.empty() ? nullptr : ledger::AddressPlan::decode(decode_envelope(content.plan));
  for (const auto& [interface, name] : decode_names(content.interface_names))
    options_.networks->interface_names().announce(interface, name);
  PageStore::Packed packed = PageStore::pack(share.node, page);
  const std::scoped_lock lock(mutex_);
  if (plan && plan->id() == page.head.plan) pages_.add_plan(plan->id(), plan->encode());
  if (!forwards_as_.empty()) add_outgoing(packed_for_hub_above(page, packed));
  add(share.node, page, std::move(packed));
}

}  // namespace netgist::daemon
