#include "daemon/networks/networks.hpp"

#include "api/query/database_warnings.hpp"
#include "capture/io/zone_database.hpp"
#include "capture/live/system_interfaces.hpp"
#include "core/base/error.hpp"
#include "core/base/serial.hpp"
#include "core/base/text.hpp"
#include "daemon/log/log.hpp"
#include "daemon/networks/groups_file.hpp"
#include "daemon/pipeline/inputs.hpp"

namespace netgist::daemon {
namespace {

using ledger::AddressPlan;

class NetworkLookups final : public schema::Lookups {
 public:
  NetworkLookups(std::shared_ptr<const AddressPlan> plan, std::shared_ptr<Databases> databases,
                 std::shared_ptr<const InterfaceNames> names, std::function<void()> seek_names)
      : plan_(std::move(plan)),
        databases_(std::move(databases)),
        names_(std::move(names)),
        seek_names_(std::move(seek_names)) {}

  bool is_local(const Address& address) const override { return plan_->is_local(address); }
  uint64_t local_fingerprint() const override { return plan_->local_fingerprint(); }
  Address host_of(const Address& address) const override { return plan_->host_of(address).address; }

  uint32_t group_of(const Address& address) const override { return plan_->group_of(address); }
  uint32_t find_group(std::string_view name) const override { return plan_->find_group(name); }
  std::string group_name(uint32_t group) const override {
    return group > 0 && group <= plan_->group_names().size() ? plan_->group_name(group) : "";
  }

  uint32_t as_of(const Address& address) const override { return databases_->as_of(address); }
  std::string as_name(uint32_t number) const override { return databases_->as_name(number); }
  uint16_t country_of(const Address& address) const override {
    return databases_->country_of(address);
  }

  std::string interface_name(const schema::Interface& interface) const override {
    return names_->name_of(interface);
  }
  std::vector<schema::Interface> find_interfaces(std::string_view name) const override {
    const bool is_numbered = parse_address(name.substr(0, name.find('/'))).has_value();
    if (seek_names_ && !is_numbered && names_->find(name).empty()) seek_names_();
    return names_->find(name);
  }

 private:
  std::shared_ptr<const AddressPlan> plan_;
  std::shared_ptr<Databases> databases_;
  std::shared_ptr<const InterfaceNames> names_;
  std::function<void()> seek_names_;
};

std::vector<Prefix> addresses_of_all(const std::vector<std::string>& interfaces) {
  std::vector<Prefix> addresses;
  for (const std::string& name : interfaces) {
    const std::string found =
        name == "auto" ? capture::default_route_interface().value_or("") : name;
    for (const auto& [address, length] : capture::interface_addresses(found))
      addresses.push_back({address, length});
  }
  return addresses;
}

// Of a public IPv4 network only the interface's own address is local: the rest are the provider's
// other customers. In IPv6 the network is the router's own.
std::shared_ptr<const AddressPlan> make_plan(const config::NetworksSettings& settings,
                                             const std::vector<Prefix>& attached) {
  AddressPlan::Definition definition{settings.local, settings.groups, settings.local.empty(),
                                     settings.ipv6_host_length};
  if (definition.assumed) {
    definition.local = AddressPlan::private_ranges();
    for (const auto& [address, length] : attached) {
      if (schema::Lookups::defaults()->is_local(address)) continue;
      definition.local.push_back(Prefix::of(address, address.is_v4() ? 32 : length));
    }
  }
  return std::make_shared<AddressPlan>(std::move(definition));
}

NamedInterfaces names_in_settings(const config::FlowsSettings& flows) {
  NamedInterfaces names;
  for (const config::ExporterSettings& exporter : flows.exporters) {
    for (const auto& [number, name] : exporter.interfaces)
      names[{exporter.address, static_cast<uint32_t>(parse_unsigned(number).value_or(0))}] = name;
  }
  return names;
}

struct RememberedNetworks {
  std::string plan;
  std::string zone;
  std::vector<std::string> databases;
  std::string configured_names;
  std::string announced_names;

  void transfer(auto& archive) {
    archive.tagged(Tagged{1, plan}, Tagged{2, zone}, Tagged{3, databases},
                   Tagged{4, configured_names}, Tagged{5, announced_names});
  }
};

}  // namespace

Networks::Networks(const config::Settings& settings, Role role) : role_(role) {
  reconfigure(settings);
}

void Networks::reconfigure(const config::Settings& settings) {
  State next = *state();
  const std::optional<TimeZone> zone = find_time_zone(settings.timezone);
  if (!zone) {
    throw UsageError("timezone: expected a zone such as \"Europe/Berlin\", not " +
                     quote(settings.timezone));
  }
  next.zone = *zone;
  next.settings = settings.networks;
  if (!settings.networks.groups_file.empty())
    next.settings.groups = read_groups_file(settings.networks.groups_file, next.settings.groups);
  if (role_ == Role::daemon && !next.plan) {  // Only a restart changes what is captured.
    for (const std::string& text : settings.capture.interfaces)
      next.captured.push_back(parse_interface_input(text, "").path);
  }
  next.attached = addresses_of_all(next.captured);
  next.plan = make_plan(next.settings, next.attached);
  next.databases = open_databases(next.settings.databases);
  names_->configure(names_in_settings(settings.flows));
  fill_in(next);
  publish(std::move(next));
}

std::shared_ptr<Databases> Networks::open_databases(const std::vector<std::string>& paths) const {
  const bool is_daemon = role_ == Role::daemon;
  auto databases = std::make_shared<Databases>(
      paths, is_daemon ? Databases::Reading::own_copy : Databases::Reading::in_place);
  if (is_daemon) {
    for (const std::string& warning : database_warnings(databases->status()))
      log_warning("{}", warning);
  }
  return databases;
}

void Networks::refresh() {
  const std::shared_ptr<const State> old = state();
  std::vector<Prefix> attached = addresses_of_all(old->captured);
  old->databases->rest();
  const bool replaced = old->databases->outdated();
  if (!replaced && attached == old->attached) return;
  State next = *old;
  if (replaced) {
    log_info("an address database has changed, and is read anew");
    next.databases = open_databases(next.settings.databases);
  }
  next.attached = std::move(attached);
  if (!next.captured.empty()) next.plan = make_plan(next.settings, next.attached);
  publish(std::move(next));
}

std::string Networks::remember() const {
  const std::shared_ptr<const State> now = state();
  RememberedNetworks remembered{now->plan->encode(),
                                std::string(now->zone.name()),
                                {},
                                encode_names(names_->configured()),
                                encode_names(names_->announced())};
  std::error_code ignored;
  for (const std::string& path : now->settings.databases)
    remembered.databases.push_back(std::filesystem::absolute(path, ignored));
  return serialize(remembered);
}

void Networks::recall_names(std::string_view remembered) {
  RememberedNetworks old;
  if (!deserialize(remembered, old)) return;
  for (const auto& [interface, name] : decode_names(old.announced_names))
    names_->announce(interface, name);
}

void Networks::recall(std::string remembered) {
  recall_names(remembered);
  recalled_ = std::move(remembered);
  State next = *state();
  fill_in(next);
  publish(std::move(next));
}

void Networks::fill_in(State& next) const {
  RememberedNetworks old;
  if (!deserialize(recalled_, old)) return;

  NamedInterfaces names = names_->configured();
  names.merge(decode_names(old.configured_names));
  names_->configure(std::move(names));
  if (next.zone == TimeZone()) next.zone = find_time_zone(old.zone).value_or(TimeZone());
  if (next.settings.databases.empty() && !old.databases.empty()) {
    next.settings.databases = old.databases;
    next.databases = open_databases(old.databases);
  }
  if (const auto plan = AddressPlan::decode(old.plan)) {
    AddressPlan::Definition definition = plan->definition();
    if (!next.settings.local.empty()) {
      definition.local = next.settings.local;
      definition.assumed = false;
    }
    if (!next.settings.groups.empty()) definition.groups = next.settings.groups;
    if (next.settings.ipv6_host_length != config::NetworksSettings().ipv6_host_length)
      definition.ipv6_host_length = next.settings.ipv6_host_length;
    next.plan = std::make_shared<AddressPlan>(std::move(definition));
  }
}

void Networks::seek_names_with(std::function<void()> read) {
  State next = *state();
  next.seek_names = std::move(read);
  publish(std::move(next));
}

std::shared_ptr<const Networks::State> Networks::state() const {
  const std::scoped_lock lock(mutex_);
  return state_;
}

void Networks::publish(State next) {
  ++next.version;
  next.lookups =
      std::make_shared<NetworkLookups>(next.plan, next.databases, names_, next.seek_names);
  auto published = std::make_shared<const State>(std::move(next));
  const std::scoped_lock lock(mutex_);
  state_.swap(published);
}

uint64_t Networks::version() const { return state()->version + names_->version(); }
std::shared_ptr<const schema::Lookups> Networks::lookups() const { return state()->lookups; }
std::shared_ptr<const AddressPlan> Networks::plan() const { return state()->plan; }
TimeZone Networks::time_zone() const { return state()->zone; }

std::vector<std::string> Networks::warnings() const {
  return database_warnings(state()->databases->status());
}

void Networks::add_status(api::Status& status) const {
  status.databases = state()->databases->status();
  for (std::string& warning : database_warnings(status.databases))
    status.warnings.push_back(std::move(warning));
}

std::function<void(Address, uint32_t, std::string_view)> Networks::name_taker() const {
  return [names = names_](Address exporter, uint32_t index, std::string_view name) {
    names->announce({exporter, index}, name);
  };
}

std::vector<Address> Networks::own_addresses() const {
  const std::shared_ptr<const State> now = state();
  std::vector<Address> addresses;
  addresses.reserve(now->attached.size());
  for (const Prefix& prefix : now->attached) addresses.push_back(prefix.address);
  return addresses;
}

}  // namespace netgist::daemon
