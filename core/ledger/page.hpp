// The unit in which the ledger is held, stored and sent: the counters of one book within one day.
// docs/formats.md has the bytes.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/byte_writer.hpp"
#include "core/base/record.hpp"
#include "core/schema/lookups.hpp"

namespace netgist::ledger {

// What the accounts are of. Stored by number.
enum class Book : uint8_t { nodes, groups, interfaces, hosts };
inline constexpr std::array books{Book::nodes, Book::groups, Book::interfaces, Book::hosts};

inline constexpr Duration billing_interval = 5min;

constexpr Duration step_of(Book book) {
  return book == Book::nodes ? 1min : book == Book::hosts ? 1h : billing_interval;
}

// Traffic by direction. For an interface, `in` is what entered by it and `out` what left by it.
struct Counts {
  std::array<Volume, 4> volumes{};

  Volume& operator[](schema::Direction direction) {
    return volumes[static_cast<size_t>(direction)];
  }
  const Volume& operator[](schema::Direction direction) const {
    return volumes[static_cast<size_t>(direction)];
  }
  Volume sum() const { return volumes[0] + volumes[1] + volumes[2] + volumes[3]; }
  Counts& operator+=(const Counts& other) {
    for (size_t index = 0; index < volumes.size(); ++index) volumes[index] += other.volumes[index];
    return *this;
  }
  bool operator==(const Counts&) const = default;
};

struct Entry {
  Time start;  // A whole minute.
  Counts counts;
};

// The keys of accounts. That of a group is its name, and that of a node is empty.
std::string key_of(const Prefix& host);
std::string key_of(const schema::Interface& interface);
Prefix host_in(std::string_view key);
schema::Interface interface_in(std::string_view key);

struct Account {
  std::string_view key;
  bool regular = false;  // A host that is known to be in use, also if it sent nothing here.
  Counts total;
  Counts slack;  // The most that is missing from the total, because the page was full.
  uint64_t entry_count = 0;
  std::string_view entry_bytes;

  // Appends them, in order of time.
  void read_entries(std::vector<Entry>& entries) const;
};

// For each exporter, the smallest hashes of its flows. Two that share some saw the same traffic.
using FlowHashes = std::map<Address, std::vector<uint64_t>>;
inline constexpr size_t hashes_per_exporter = 32;
inline constexpr size_t most_hashed_exporters = 256;

// A hub forwards the hashes of a node that has no exporter under an address in 100::/64, which no
// device has (RFC 6666).
inline constexpr uint64_t lower_node_prefix = uint64_t{0x100} << 48;

struct PageHead {
  Book book = Book::nodes;
  uint64_t plan = 0;   // The id of the AddressPlan that it was counted by.
  Period day;          // For hosts in the operator's zone, and else in UTC.
  Period period;       // From the start of its first entry to the end of its last.
  bool daily = false;  // Each account has one entry, for the whole day.

  Duration step() const { return daily ? day.length() : step_of(book); }
};

struct Page {
  PageHead head;
  Counts slack;          // The most that an account which is not listed may have had.
  FlowHashes hashes;     // Only in the book of nodes.
  std::string accounts;  // In the order of their keys.

  // Whether it has given up all its accounts, to save room.
  bool emptied() const { return accounts.empty() && slack != Counts{}; }

  void for_each(const std::function<void(const Account&)>& visit) const;

  std::string encode() const;
  static Page decode(std::string_view bytes);  // Throws Failure if they are damaged.
};

// Builds Page::accounts.
class AccountWriter {
 public:
  // In the order of keys. The entries are in order, and each has another start.
  void add(std::string_view key, bool regular, const Counts& slack, std::span<const Entry> entries);
  void add(const Account& account);
  std::string take() { return out_.take(); }

 private:
  ByteWriter out_;
  ByteWriter entries_;
};

// Sorts the entries, and adds up those of one start.
void join_entries(std::vector<Entry>& entries);

// The sum of pages of one book, plan and day. It is daily if that is asked for, or if any of them
// is.
Page merge(std::span<const Page> pages, bool daily = false);

// Leaves at most `most` accounts. Those that neither sent nor are regular go first, and among
// equals the lightest: so a scan of unused addresses pushes out no host that is in use.
void prune(Page& page, size_t most);

}  // namespace netgist::ledger
