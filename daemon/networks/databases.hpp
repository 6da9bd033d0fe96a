// The address databases in use, asked in their order. One that is missing or damaged is reported,
// and the others still answer.
#pragma once

#include <filesystem>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "api/query/dataset.hpp"
#include "capture/io/descriptor.hpp"
#include "core/base/hash.hpp"
#include "daemon/networks/address_database.hpp"
#include "daemon/networks/file_mapping.hpp"

namespace netgist::daemon {

// Thread-safe.
class Databases {
 public:
  // A mapped file that is overwritten in place would end the process. So a daemon reads a copy of
  // its own, which it makes when it first looks an address up.
  enum class Reading : bool { in_place, own_copy };

  // Without paths, the system's IPFire database if there is one.
  Databases(const std::vector<std::string>& paths, Reading reading);

  uint32_t as_of(const Address& address) { return find(address).as; }
  uint16_t country_of(const Address& address) { return find(address).country; }
  std::string as_name(uint32_t number);

  // Gives back the memory that lookups have used, once they pause. To be called about once a
  // second.
  void rest();

  // Whether a file has appeared, gone or been replaced since this was made.
  bool outdated() const;

  std::vector<api::DatabaseStatus> status() const;

 private:
  using Stamp = std::pair<std::filesystem::file_time_type, uintmax_t>;

  struct File {
    api::DatabaseStatus status;
    Stamp stamp;
    std::unique_ptr<AddressDatabase> database;
    bool wants_copy = false;
    FileMapping mapping{};  // Of the copy.
  };

  struct Found {
    Address address;
    uint32_t as = 0;
    uint16_t country = 0;
  };

  static Stamp stamp_of(const std::string& path);
  static void open(File& file, const std::string& path);
  AddressDatabase* usable(File& file);
  Found find(const Address& address);

  bool of_system_;
  TableHash hash_;
  mutable std::mutex mutex_;  // Guards the rest.
  std::vector<File> files_;
  std::vector<Found> cache_;
  size_t lookups_ = 0;  // Since the last pause.
  size_t lookups_at_rest_ = 0;
  std::unordered_map<uint32_t, std::string> as_names_;  // Where only an address leads to them.
};

}  // namespace netgist::daemon
