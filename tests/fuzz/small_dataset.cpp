#include "tests/fuzz/small_dataset.hpp"

#include "daemon/dataset/history_dataset.hpp"
#include "daemon/dataset/parts.hpp"
#include "tests/daemon/ledger/tiny_databases.hpp"
#include "tests/fuzz/examples.hpp"
#include "tests/fuzz/sources.hpp"
#include "tests/support/reading.hpp"

namespace netgist::test {
namespace {

void keep_in_parts(History& history, std::string_view node, const std::vector<Record>& packets) {
  Batch& batch = cleared_batch();
  for (const Record& packet : packets) batch.push(packet);
  for (const auto& part : history.parts()) {
    const auto intake = part->make_intake(false);
    intake->read(batch, node);
    history.checkpoint(Pace::files, {intake->checkpoint(all_time.to)});
    history.flush();
  }
}

// It is closed, so that no thread but the fuzzer's runs.
std::unique_ptr<History> small_history(const std::shared_ptr<Networks>& networks) {
  auto history = std::make_unique<History>(HistoryOptions{.shape = tiny_shape, .seed = Seed()});
  Settings settings;
  settings.archive.flows_per_minute = 12;  // Fewer than there are, so that some are thinned.
  attach_parts(*history, settings, networks);
  SummaryBuilder builder(tiny_shape);
  uint64_t seed = 0;
  for (const Duration age : std::array<Duration, 4>{480h, 5h, 10min, 1s}) {
    const Period second = period_around(capture_start - age, 1s);
    const bool sampled = age == 10min;
    std::vector<Record> packets = example_traffic(20, ++seed);
    for (Record& packet : packets) {
      packet.time = second.from;
      packet.packets = sampled ? 10 : 1;
    }
    builder.update(packets, {seed, sampled, packets[0].packets});
    const auto summary = std::make_shared<Summary>(builder.seal());
    history->add(sampled ? "r2" : "r1", second, summary, scalars_of(*summary), WhenFull::wait);
    keep_in_parts(*history, sampled ? "r2" : "r1", packets);
    history->advance(second.to);
    history->flush();
  }
  for (Anomaly anomaly : example_watch().anomalies) {
    anomaly.node = "r1";
    anomaly.start = capture_start - 1s;
    history->put_anomaly(anomaly);
  }
  history->close();
  return history;
}

class SmallDataset final : public HistoryDataset {
 public:
  SmallDataset(const History& history, std::shared_ptr<Networks> networks, bool live)
      : HistoryDataset(history, std::move(networks)), live_(live) {}

  bool live() override { return live_; }

  // With these sketches, the true bound would refuse nearly every value of `support`.
  SketchConfig shape() override { return {.distinct_sample = tiny_shape.distinct_sample}; }

  LastRecords last_records(const std::vector<std::string>& nodes, KeyKind /*kind*/,
                           const WindowShape& window) override {
    LastRecords last{select({nodes}, {}).coverage, DominanceLists(live_ ? WindowShape() : window)};
    for (uint64_t i = 0; i < 20; ++i) last.lists.update(Random(i % 12 + nodes.size())());
    return last;
  }

 private:
  bool live_;
};

}  // namespace

std::shared_ptr<Networks> small_networks() {
  static const ScratchDir scratch;
  static const std::string database =
      scratch.write("as.mmdb", tiny_mmdb({{"asn", "AS64500"}, {"country", "DE"}}));
  Settings settings;
  settings.networks.local = {*parse_prefix("0.0.0.0/0")};
  settings.networks.groups = {{"acme", *parse_prefix("128.0.0.0/1")}};
  settings.networks.databases = {database};
  return std::make_shared<Networks>(settings);
}

Dataset& small_dataset(bool live) {
  static const std::shared_ptr<Networks> networks = small_networks();
  static const std::unique_ptr<History> history = small_history(networks);
  static SmallDataset daemon(*history, networks, true), directory(*history, networks, false);
  return live ? daemon : directory;
}

}  // namespace netgist::test
