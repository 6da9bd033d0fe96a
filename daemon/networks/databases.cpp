#include "daemon/networks/databases.hpp"

#include <algorithm>

#include <fcntl.h>
#include <sys/sendfile.h>

#include "core/base/error.hpp"

namespace netgist::daemon {
namespace {

constexpr size_t cached_addresses = 1 << 16;
constexpr size_t most_as_names = 200'000;  // Twice as many as are routed.
constexpr size_t longest_as_name = 128;

// The kernel maps 64 KiB for each page that a lookup touches, so the few hundred that explain an
// attack would make 16 MiB resident. A query that looks up many more is not slowed for that.
constexpr size_t lookups_between_releases = 4;
constexpr size_t most_frugal_lookups = 4096;

std::vector<std::string> system_databases() {
  std::error_code ignored;
  for (const char* path :
       {"/var/lib/location/database.db", "/usr/share/libloc-location/location.db"}) {
    if (std::filesystem::exists(path, ignored)) return {path};
  }
  return {};
}

// A file without a name, or no descriptor if there is no room for one.
capture::Descriptor unnamed_copy(const std::string& path) {
  const capture::Descriptor original(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  for (const char* folder : {"/var/tmp", "/tmp"}) {
    capture::Descriptor copy(::open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600));
    ssize_t copied = 1;
    while (copied > 0) copied = sendfile(copy.get(), original.get(), nullptr, size_t{1} << 30);
    if (copied == 0) return copy;
  }
  return capture::Descriptor();
}

}  // namespace

Databases::Databases(const std::vector<std::string>& paths, Reading reading)
    : of_system_(paths.empty()) {
  for (const std::string& path : of_system_ ? system_databases() : paths) {
    File& file = files_.emplace_back(File{{path}, stamp_of(path)});
    open(file, path);
    file.wants_copy = file.database && reading == Reading::own_copy;
    if (file.wants_copy) file.database.reset();
  }
}

Databases::Stamp Databases::stamp_of(const std::string& path) {
  std::error_code ignored;
  return {std::filesystem::last_write_time(path, ignored),
          std::filesystem::file_size(path, ignored)};
}

void Databases::open(File& file, const std::string& path) {
  try {
    file.database = open_address_database(path);
    file.status.built = file.database->built();
  } catch (const Failure& error) {
    file.status.problem = error.what();
  }
}

AddressDatabase* Databases::usable(File& file) {
  if (std::exchange(file.wants_copy, false)) {
    const capture::Descriptor copy = unnamed_copy(file.status.path);
    open(file, copy ? "/proc/self/fd/" + std::to_string(copy.get()) : file.status.path);
    if (file.database) file.mapping = FileMapping(copy);
  }
  if (++lookups_ <= most_frugal_lookups && lookups_ % lookups_between_releases == 0) {
    for (const File& each : files_) each.mapping.release_pages();
  }
  return file.database.get();
}

void Databases::rest() {
  const std::scoped_lock lock(mutex_);
  if (lookups_ == 0 || std::exchange(lookups_at_rest_, lookups_) != lookups_) return;
  for (const File& file : files_) file.mapping.release_pages();
  lookups_ = lookups_at_rest_ = 0;
}

Databases::Found Databases::find(const Address& address) {
  const std::scoped_lock lock(mutex_);
  if (files_.empty()) return {};
  cache_.resize(cached_addresses);
  Found& found = cache_[hash_(address) % cached_addresses];
  if (found.address == address) return found;
  found = {address};
  for (File& file : files_) {
    AddressDatabase* database = found.as == 0 || found.country == 0 ? usable(file) : nullptr;
    if (database == nullptr) continue;
    try {
      const Whereabouts more = database->find(address);
      if (found.as == 0) found.as = more.as;
      if (found.country == 0) found.country = more.country;
      if (!more.as_name.empty() && more.as != 0 && as_names_.size() < most_as_names)
        as_names_.try_emplace(more.as, more.as_name.substr(0, longest_as_name));
    } catch (const Failure& error) {
      file.status.problem = error.what();
    }
  }
  return found;
}

std::string Databases::as_name(uint32_t number) {
  const std::scoped_lock lock(mutex_);
  if (const auto known = as_names_.find(number); known != as_names_.end())
    return printable(known->second);
  for (File& file : files_) {
    AddressDatabase* database = usable(file);
    const std::string name = database != nullptr ? database->as_name(number) : "";
    if (!name.empty()) return printable(name.substr(0, longest_as_name));
  }
  return {};
}

bool Databases::outdated() const {
  const std::scoped_lock lock(mutex_);
  if (of_system_ && files_.empty()) return !system_databases().empty();
  return std::ranges::any_of(
      files_, [](const File& file) { return stamp_of(file.status.path) != file.stamp; });
}

std::vector<api::DatabaseStatus> Databases::status() const {
  const std::scoped_lock lock(mutex_);
  std::vector<api::DatabaseStatus> statuses;
  statuses.reserve(files_.size());
  for (const File& file : files_) statuses.push_back(file.status);
  return statuses;
}

}  // namespace netgist::daemon
