// Measures a node's uplink, and hubs behind a real broker, with archive and ledger on. Each step is
// a process of its own, for the script `run` beside this. Clocks are simulated, so a minute takes
// only as long as its work.
//
//   bench_fleet uplink
//   bench_fleet routers DIR COUNT MINUTES busy|quiet    writes the reports of so many routers
//   bench_fleet hub DIR COUNT MINUTES [OUT]             a hub takes those in, and forwards to OUT
//   bench_fleet hub-no-ledger DIR COUNT MINUTES         the same, without their ledgers

#include <filesystem>
#include <fstream>

#include <fmt/format.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/query/ranking.hpp"
#include "daemon/dataset/parts.hpp"
#include "daemon/fleet/fragments.hpp"
#include "daemon/fleet/publisher.hpp"
#include "daemon/ledger/ledger_part.hpp"
#include "tests/bench/history/load.hpp"
#include "tests/support/nats_server.hpp"
#include "tests/support/usage.hpp"

namespace netgist::bench {
namespace {

constexpr Time first_minute = busy.start;
constexpr uint16_t archive_tag = 1, ledger_tag = 2;
constexpr uint32_t hosts_of_a_router = 1000, most_routers = 4096;
constexpr size_t traffic_models = 3;  // Routers take their summaries and flows from these in turn.

using Reports = std::vector<std::string>;  // Of one sender and minute, packed.

Period minute_at(size_t number) { return period_around(first_minute + number * 1min, 1min); }

std::string reports_path(const std::string& dir, size_t minute, size_t sender) {
  return fmt::format("{}/{}-{}", dir, minute, sender);
}

void save_reports(const std::string& path, const Reports& reports) {
  std::filesystem::create_directories(std::filesystem::path(path).parent_path());
  if (!(std::ofstream(path) << serialize(reports))) throw Failure("cannot write " + path);
}

Address subscriber(size_t router, uint32_t host) {
  return Address::v4(0x6440'0000 + static_cast<uint32_t>(router << 10) + host);
}

config::Settings settings_for(size_t routers) {
  config::Settings settings;
  settings.history.max_size = settings.networks.ledger_size = 64 * gibibyte;
  settings.networks.max_hosts = 1 << 18;  // Those of 250 routers.
  settings.networks.local = {Prefix::of(Address::v4(0x0a00'0000), 8),
                             Prefix::of(subscriber(0, 0), 10)};
  for (size_t router = 0; router < routers; ++router)
    settings.networks.groups.emplace_back(fmt::format("group-{}", router),
                                          Prefix::of(subscriber(router, 0), 22));
  return settings;
}

// The summary and the flows that a node publishes for a minute of this traffic.
Reports traffic_reports(const TrafficOptions& options) {
  const config::Settings settings = settings_for(0);
  History node({.seed = Seed{}});
  attach_parts(node, settings, std::make_shared<Networks>(settings));
  Outbox& outbox = Outbox::attach_to(node);
  const auto flows = node.parts().front()->make_intake(false);
  SummaryBuilder builder;
  const auto batch = std::make_unique<capture::Batch>();
  uint64_t sequence = options.seed << 32;
  for (TrafficGenerator traffic(options); !traffic.done(); batch->clear()) {
    while (!batch->full() && !traffic.done()) batch->push(traffic.next());
    builder.update(batch->records(), {.sequence = ++sequence});
    flows->read(*batch, "r");
  }
  const auto summary = std::make_shared<Summary>(builder.seal(Keep::counters));
  node.add("r", period_around(options.start, 1min), summary, scalars_of(*summary), WhenFull::wait);
  node.checkpoint(Pace::files, {flows->checkpoint(all_time.to)});
  node.flush();
  node.store();
  Reports reports;
  while (const auto report = outbox.next(0s)) {
    reports.push_back(report->bytes);
    outbox.remove(*report);
  }
  return reports;
}

// Each router has hosts of its own, and all of them send and receive in each minute.
Reports ledger_reports(LedgerPart& ledger, size_t router, Time minute) {
  const auto intake = ledger.make_intake(false);
  const auto batch = std::make_unique<capture::Batch>();
  Random random(router + static_cast<uint64_t>(minute.time_since_epoch().count()));
  for (uint32_t host = 0; host < hosts_of_a_router; ++host) {
    Record record{minute, subscriber(router, host), Address::v4(0x2000'0001)};
    for (int side = 0; side < 2; ++side) {
      record.packets = 1 + static_cast<uint32_t>(random.below(2000));
      record.bytes = 40 * record.packets + random.below(1400 * uint64_t{record.packets});
      batch->push(record);
      std::swap(record.src, record.dst);
    }
  }
  intake->read(*batch, "r");
  intake->checkpoint(all_time.to)();
  Reports reports;
  while (auto share = ledger.take_outgoing()) {
    reports.push_back(pack_report({.node = "r",
                                   .seed = Seed{}.fingerprint(),
                                   .shares = {{ledger_tag, std::move(share->bytes)}}}));
  }
  return reports;
}

void print_sizes(std::string_view name, const Reports& reports, size_t minutes) {
  std::array<double, 3> bytes{};  // By the tag of a share, and 0 for the rest.
  for (const std::string& packed : reports) {
    const auto shares = unpack_report(packed).shares;
    bytes.at(shares.empty() ? 0 : shares.begin()->first) +=
        static_cast<double>(packed.size()) / static_cast<double>(minutes);
  }
  fmt::print("  {:<13} summary {:.2f} MB, flows {:.2f} MB, ledger {:.3f} MB: {:.0f} kbit/s\n", name,
             bytes[0] / 1e6, bytes[archive_tag] / 1e6, bytes[ledger_tag] / 1e6,
             (bytes[0] + bytes[1] + bytes[2]) * 8 / 60e3);
}

TrafficOptions quiet_traffic() {
  TrafficOptions quiet = busy;
  quiet.packets = 6000;
  return quiet;
}

void uplink() {
  TrafficOptions ipv6 = busy;
  ipv6.ipv6_share = 1;
  LedgerPart ledger({std::make_shared<Networks>(settings_for(1))});
  ledger.start_publishing("");
  const Reports usage = ledger_reports(ledger, 0, first_minute);
  fmt::print("a node's minute\n");
  for (const auto& [name, traffic] : {std::pair{"quiet", quiet_traffic()},
                                      {"busy", busy},
                                      {"flooded", flooded},
                                      {"busy IPv6", ipv6}}) {
    Reports reports = traffic_reports(traffic);
    reports.insert(reports.end(), usage.begin(), usage.end());
    print_sizes(name, reports, 1);
  }
}

void write_routers(const std::string& dir, size_t count, size_t minutes, TrafficOptions traffic) {
  LedgerPart ledger({std::make_shared<Networks>(settings_for(count))});
  ledger.start_publishing("");
  for (size_t minute = 0; minute < minutes; ++minute) {
    traffic.start = minute_at(minute).from;
    std::array<Reports, traffic_models> models;
    for (Reports& model : models) {
      ++traffic.seed;
      model = traffic_reports(traffic);
    }
    for (size_t router = 0; router < count; ++router) {
      Reports reports = ledger_reports(ledger, router, traffic.start);
      const Reports& model = models.at(router % models.size());
      reports.insert(reports.end(), model.begin(), model.end());
      save_reports(reports_path(dir, minute, router), reports);
    }
  }
}

struct HubTrial {
  std::string dir;
  size_t senders = 0;
  size_t minutes = 0;
  std::string out;  // Empty unless it forwards.
  bool with_ledger = true;
};

// Publishes saved reports as those of many senders. If a lower hub made them, all send the same.
class SimulatedSenders {
 public:
  SimulatedSenders(const FleetSettings& settings, const HubTrial& trial)
      : trial_(trial), broker_(settings, settings.hub), numbers_(trial.senders) {
    broker_.open_stream();
  }

  void publish(size_t sender, size_t minute) {
    const std::string own = reports_path(trial_.dir, minute, sender);
    Reports reports;
    if (!deserialize(test::read_file(
                         std::filesystem::exists(own) ? own : reports_path(trial_.dir, minute, 0)),
                     reports))
      throw Failure("cannot read the reports of " + own);
    for (const std::string& packed : reports) {
      Report report = unpack_report(packed);
      if (!trial_.with_ledger && report.shares.contains(ledger_tag)) continue;
      report.node = "r" + std::to_string(sender);
      report.sender = sender + 1;
      report.previous = numbers_[sender]++;
      report.number = numbers_[sender];
      if (report.lineage) report.lineage->stream += sender;
      if (report.piece) packets += report.piece->figures.scalars.volume.packets;
      if (!report.lineage) report.presence = {};
      if (!report.lineage && report.piece)
        report.presence.add({first_minute, minute_at(minute).to});
      for (const std::string& fragment :
           fragments_of(report.sender, report.number, pack_report(report), max_fragment_size))
        broker_.publish(report.node, fragment);
      ++sent;
    }
  }

  uint64_t sent = 0;
  uint64_t packets = 0;

 private:
  const HubTrial& trial_;
  Broker broker_;
  std::vector<uint64_t> numbers_;
};

// Reads what a hub forwards.
class UpperStream {
 public:
  explicit UpperStream(const FleetSettings& settings)
      : broker_({.stream = settings.forward_stream}, settings.forward) {
    broker_.open_stream();
  }

  Reports take() {
    Reports reports;
    const uint64_t last = broker_.open_stream().last_sequence;
    for (broker_.follow(sequence_ + 1); sequence_ < last;) {
      for (const StreamMessage& message : broker_.fetch()) {
        sequence_ = message.sequence;
        if (auto bytes = assembler_.add(message)) reports.push_back(std::move(*bytes));
      }
    }
    return reports;
  }

 private:
  Broker broker_;
  ReportAssembler assembler_;
  uint64_t sequence_ = 0;
};

double query_milliseconds(const History& history, uint64_t packets) {
  double slowest = 0;
  for (const KeyKind kind : key_kinds) {
    const auto start = std::chrono::steady_clock::now();
    const Selected hour =
        history.select({.period = {first_minute, first_minute + 1h}}, Parts::key(kind));
    heavy_hitters(hour.summary, {.kind = kind, .limit = 1000});
    slowest = std::max(slowest, to_seconds(std::chrono::steady_clock::now() - start));
    if (hour.coverage.totals.volume.packets != packets) throw Failure("the hub's total is wrong");
  }
  return 1e3 * slowest;
}

double bytes_written() {
  std::ifstream counters("/proc/self/io");
  double value = 0;
  for (std::string name; counters >> name >> value && name != "wchar:";) {
  }
  return value;
}

void check_forwarded(const HubTrial& trial, uint64_t packets) {
  Reports all;
  uint64_t forwarded = 0, summaries = 0;
  for (size_t minute = 0; minute < trial.minutes; ++minute) {
    Reports reports;
    deserialize(test::read_file(reports_path(trial.out, minute, 0)), reports);
    for (std::string& packed : reports) {
      if (const auto piece = unpack_report(packed).piece) {
        forwarded += piece->figures.scalars.volume.packets;
        ++summaries;
      }
      all.push_back(std::move(packed));
    }
  }
  if (forwarded != packets) throw Failure("the forwarded total is wrong");
  print_sizes("each minute up", all, trial.minutes);
  fmt::print("  in {} reports, {} of them summaries\n", all.size(), summaries);
}

void measure_hub(const HubTrial& trial) {
  const test::NatsServer server;
  const test::ScratchDir scratch;
  config::Settings settings = settings_for(trial.senders);
  settings.history.data_dir = scratch.path("hub");
  settings.fleet = {.hub = server.url(), .stream = "lower", .keep = 1h, .forward = server.url()};
  SimulatedSenders senders(settings.fleet, trial);
  History history({.settings = settings.history, .seed = Seed{}});
  attach_parts(history, settings, std::make_shared<Networks>(settings));
  Hub hub(settings.fleet, history);
  std::optional<Publisher> publisher;
  std::optional<UpperStream> upper;
  if (!trial.out.empty()) {
    upper.emplace(settings.fleet);
    publisher.emplace(settings.fleet, history, hub, "lower").start();
  }
  hub.start();

  const auto await = [](const std::function<bool()>& condition) {
    if (!test::eventually(condition, 1h)) throw Failure("the hub is stuck");
  };
  for (size_t minute = 0; minute < trial.minutes; ++minute) {
    history.advance(minute_at(minute).to);
    for (size_t sender = 0; sender < trial.senders; ++sender) senders.publish(sender, minute);
    await([&] { return hub.status().source.received == senders.sent; });
    history.flush();
    history.advance(minute_at(minute).to + 10s);
    test::wait_until_idle();
    if (!publisher) continue;
    await([&] { return publisher->status().backlog.reports == 0; });
    save_reports(reports_path(trial.out, minute, 0), upper->take());
  }
  const double at_once = query_milliseconds(history, senders.packets);
  for (const Duration later : {2min, 4min, 6min}) {  // So that the roll-ups and joins count too.
    history.advance(first_minute + 1h + later);
    test::wait_until_idle();
  }

  // This thread is the senders'.
  const double cpu = test::process_cpu_seconds() - test::thread_cpu_seconds();
  const auto sender_minutes = static_cast<double>(trial.senders * trial.minutes);
  fmt::print("a hub of {} senders over {} minutes{}\n", trial.senders, trial.minutes,
             publisher           ? ", which forwards"
             : trial.with_ledger ? ""
                                 : ", without their ledgers");
  fmt::print(
      "  {:.1f} CPU seconds, {:.0f} MiB; for a sender's minute {:.1f} ms and {:.1f} MB of writes\n",
      cpu, test::peak_mebibytes(), 1e3 * cpu / sender_minutes,
      bytes_written() / 1e6 / sender_minutes);
  fmt::print("  top 1000 across all: {:.0f} ms, and {:.0f} ms once rolled up\n", at_once,
             query_milliseconds(history, senders.packets));
  fmt::print("  the ledger takes {:.1f} MB\n",
             static_cast<double>(history.part<LedgerPart>()->stored_bytes()) / 1e6);
  if (publisher) check_forwarded(trial, senders.packets);
}

void run_fleet_benchmark(std::vector<std::string> words) {
  words.resize(6);
  const std::string& step = words[1];
  const size_t count = parse_unsigned(words[3], most_routers).value_or(0);
  const size_t minutes = parse_unsigned(words[4], 60).value_or(0);
  if (step == "uplink") return uplink();
  if (count * minutes > 0 && step == "routers")
    return write_routers(words[2], count, minutes, words[5] == "quiet" ? quiet_traffic() : busy);
  if (count * minutes > 0 && (step == "hub" || step == "hub-no-ledger"))
    return measure_hub({words[2], count, minutes, words[5], step == "hub"});
  throw UsageError("usage: bench_fleet uplink | routers|hub|hub-no-ledger DIR COUNT MINUTES ...");
}

}  // namespace
}  // namespace netgist::bench

int main(int argc, char** argv) try {
  netgist::bench::run_fleet_benchmark({argv, std::next(argv, argc)});
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
