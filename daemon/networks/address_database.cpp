#include "daemon/networks/address_database.hpp"

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>

#include <maxminddb.h>
#include <netinet/in.h>

extern "C" {
#include <libloc/libloc.h>
// After libloc.h, which declares the context.
#include <libloc/database.h>
}

#include <optional>
#include <span>
#include <vector>

#include "core/base/byte_writer.hpp"
#include "core/base/cursor.hpp"
#include "core/base/error.hpp"
#include "core/base/owned.hpp"
#include "core/base/text.hpp"

namespace netgist::daemon {
namespace {

in6_addr mapped_address(const Address& address) {
  ByteWriter out;
  out.u64(address.high);
  out.u64(address.low);
  in6_addr mapped{};
  std::memcpy(&mapped, out.view().data(), sizeof mapped);
  return mapped;
}

uint16_t country_number(std::string_view code) {
  const auto is_capital = [](char letter) { return letter >= 'A' && letter <= 'Z'; };
  if (code.size() != 2 || !is_capital(code[0]) || !is_capital(code[1])) return 0;
  return static_cast<uint16_t>(code[0] << 8 | code[1]);
}

Time build_time(uint64_t seconds) {
  return Time(
      std::chrono::seconds(std::min<uint64_t>(seconds, latest_time.time_since_epoch() / 1s)));
}

using OwnedFile = Owned<FILE, std::fclose>;

class IpfireDatabase final : public AddressDatabase {
 public:
  static constexpr std::string_view magic = "LOCDBXX";

  IpfireDatabase(OwnedFile file, std::string_view head, uint64_t file_size)
      : file_(std::move(file)) {
    // libloc trusts the table of sections in the header.
    constexpr size_t before_sections = 28;
    constexpr int sections = 5, tree_section = 2;
    Cursor in(head);
    in.skip(before_sections);
    for (int section = 0; section < sections; ++section) {
      const uint64_t offset = in.u32();
      const uint64_t size = in.u32();
      if (offset + size > file_size || !in.ok()) throw Failure("it is cut short");
      if (section == tree_section) tree_ = {offset, size};
    }
    if (std::fseek(file_.get(), 0, SEEK_SET) != 0) throw Failure(error_text(errno));
    loc_ctx* context = nullptr;
    if (loc_new(&context) != 0) throw Failure(error_text(errno));
    context_.reset(context);
    loc_set_log_priority(context, 0);
    loc_database* database = nullptr;
    if (loc_database_new(context, &database, file_.get()) != 0)
      throw Failure("it is damaged, or of a version that libloc cannot read");
    database_.reset(database);
  }

  Time built() const override { return build_time(loc_database_created_at(database_.get())); }

  Whereabouts find(const Address& address) override {
    if (!sound_) sound_ = tree_leads_down();
    if (!*sound_) throw Failure("it is damaged");
    const in6_addr mapped = mapped_address(address);
    loc_network* found = nullptr;
    const int result = loc_database_lookup(database_.get(), &mapped, &found);
    const Owned<loc_network, loc_network_unref> network(found);
    if (result < 0) throw Failure("it is damaged");
    if (!network) return {};
    return {loc_network_get_asn(found), country_number(loc_network_get_country_code(found))};
  }

  std::string as_name(uint32_t number) override {
    loc_as* found = nullptr;
    if (loc_database_get_as(database_.get(), &found, number) != 0 || found == nullptr) return {};
    const Owned<loc_as, loc_as_unref> owned(found);
    const char* name = loc_as_get_name(found);
    return name != nullptr ? name : "";
  }

 private:
  // libloc would follow a loop until its stack ends. Its writer puts children after their parents.
  bool tree_leads_down() const {
    constexpr size_t node_size = 12, nodes_at_once = 1 << 14;
    const uint64_t nodes = tree_.second / node_size;
    std::vector<std::array<uint32_t, 3>> chunk(nodes_at_once);
    if (fseeko(file_.get(), static_cast<off_t>(tree_.first), SEEK_SET) != 0) return false;
    for (uint64_t done = 0; done < nodes;) {
      const size_t count = std::min<uint64_t>(nodes - done, nodes_at_once);
      if (std::fread(chunk.data(), node_size, count, file_.get()) != count) return false;
      for (const auto& [zero, one, network] : std::span(chunk).first(count)) {
        const auto is_sound = [&](uint32_t child) {
          return child == 0 || (child > done && child < nodes);
        };
        if (!is_sound(ntohl(zero)) || !is_sound(ntohl(one))) return false;
        ++done;
      }
    }
    return true;
  }

  OwnedFile file_;
  std::pair<uint64_t, uint64_t> tree_;  // Its offset and size.
  std::optional<bool> sound_;
  Owned<loc_ctx, loc_unref> context_;
  Owned<loc_database, loc_database_unref> database_;
};

class MaxmindDatabase final : public AddressDatabase {
 public:
  explicit MaxmindDatabase(const std::string& path) {
    if (MMDB_open(path.c_str(), MMDB_MODE_MMAP, &database_) != MMDB_SUCCESS)
      throw Failure("it is damaged, or neither a MaxMind DB nor an IPFire file");
  }
  MaxmindDatabase(const MaxmindDatabase&) = delete;
  MaxmindDatabase& operator=(const MaxmindDatabase&) = delete;
  ~MaxmindDatabase() override { MMDB_close(&database_); }

  Time built() const override { return build_time(database_.metadata.build_epoch); }

  Whereabouts find(const Address& address) override {
    if (!address.is_v4() && database_.metadata.ip_version == 4) return {};
    const sockaddr_in ipv4{.sin_family = AF_INET, .sin_addr = {htonl(address.v4_bits())}};
    const sockaddr_in6 ipv6{.sin6_family = AF_INET6, .sin6_addr = mapped_address(address)};
    int error = MMDB_SUCCESS;
    const MMDB_lookup_result_s result =
        MMDB_lookup_sockaddr(&database_,
                             address.is_v4() ? reinterpret_cast<const sockaddr*>(&ipv4)
                                             : reinterpret_cast<const sockaddr*>(&ipv6),
                             &error);
    if (error != MMDB_SUCCESS) throw Failure("it is damaged");
    if (!result.found_entry) return {};

    // MaxMind's and DB-IP's fields come first, then those of their larger editions, then IPinfo's.
    std::string as =
        first_of(result.entry,
                 {{"autonomous_system_number"}, {"traits", "autonomous_system_number"}, {"asn"}});
    if (as.starts_with("AS")) as.erase(0, 2);
    return {static_cast<uint32_t>(parse_unsigned(as, UINT32_MAX).value_or(0)),
            country_number(first_of(result.entry, {{"country", "iso_code"},
                                                   {"registered_country", "iso_code"},
                                                   {"country_code"},
                                                   {"country"}})),
            first_of(result.entry, {{"autonomous_system_organization"},
                                    {"traits", "autonomous_system_organization"},
                                    {"as_name"},
                                    {"name"}})};
  }

 private:
  using FieldPath = std::array<const char*, 3>;  // Ends with a null.

  // As text, the first of these fields that is text or a number.
  static std::string first_of(MMDB_entry_s entry, std::initializer_list<FieldPath> paths) {
    for (const FieldPath& path : paths) {
      MMDB_entry_data_s data{};
      const int status = MMDB_aget_value(&entry, &data, path.data());
      if (status == MMDB_INVALID_DATA_ERROR) throw Failure("it is damaged");
      if (status != MMDB_SUCCESS || !data.has_data) continue;
      if (data.type == MMDB_DATA_TYPE_UTF8_STRING) return {data.utf8_string, data.data_size};
      if (data.type == MMDB_DATA_TYPE_UINT16) return std::to_string(data.uint16);
      if (data.type == MMDB_DATA_TYPE_UINT32) return std::to_string(data.uint32);
      if (data.type == MMDB_DATA_TYPE_INT32) return std::to_string(data.int32);
      if (data.type == MMDB_DATA_TYPE_UINT64) return std::to_string(data.uint64);
    }
    return {};
  }

  MMDB_s database_{};
};

}  // namespace

std::unique_ptr<AddressDatabase> open_address_database(const std::string& path) {
  std::error_code error;
  const uint64_t size = std::filesystem::file_size(path, error);
  if (error) throw Failure(error_text(error.value()));
  OwnedFile file(std::fopen(path.c_str(), "rbe"));
  if (!file) throw Failure(error_text(errno));
  std::string head(128, '\0');
  head.resize(std::fread(head.data(), 1, head.size(), file.get()));
  if (!head.starts_with(IpfireDatabase::magic)) return std::make_unique<MaxmindDatabase>(path);
  return std::make_unique<IpfireDatabase>(std::move(file), head, size);
}

}  // namespace netgist::daemon
