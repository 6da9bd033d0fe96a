// The parts of a running daemon, and the Dataset that they make together.
#pragma once

#include "api/query/binding.hpp"
#include "daemon/alert/alerter.hpp"
#include "daemon/dataset/history_dataset.hpp"
#include "daemon/fleet/hub.hpp"
#include "daemon/fleet/publisher.hpp"
#include "daemon/history/history_sink.hpp"
#include "daemon/import/handover.hpp"
#include "daemon/ledger/tenure_tracker.hpp"
#include "daemon/pipeline/last_keys.hpp"
#include "daemon/pipeline/pipeline.hpp"
#include "daemon/server/feeds.hpp"
#include "daemon/server/serve_options.hpp"
#include "daemon/server/stored_detectors.hpp"

namespace netgist::daemon {

class Daemon : public HistoryDataset {
 public:
  // A live source whose thread has not come round for this long has stalled.
  static constexpr Duration stall_time = 30s;

  // Opens every source, or throws. Nothing is read before start().
  Daemon(ServeOptions options, History& history, const std::shared_ptr<Networks>& networks);

  void start();
  void stop();

  // Applies the settings for networks, detection and alerts. Throws UsageError, and then applies
  // none.
  void reconfigure(const config::Settings& settings);

  // To be called about once a second.
  void tick();

  bool healthy() const;

  // Each source with its node. The threads of one interface are summed.
  std::vector<std::pair<std::string, SourceStatus>> sources() const;

  // By local node, since the start.
  std::map<std::string, Volume> counted() const;

  // What a token of these groups may see now. From any thread.
  api::Binding bind(const std::vector<std::string>& groups);

  const config::Settings& settings() const { return options_.settings; }
  const History& history() const { return history_; }
  const Alerter& alerter() const { return alerter_; }
  const std::optional<Publisher>& publisher() const { return publisher_; }
  const std::optional<Hub>& hub() const { return hub_; }

  bool live() override { return has_live_feeds_ || hub_; }
  Time now() override;
  Selected select(const Scope& scope, Parts parts) override;
  Series series(const SeriesRequest& request) override;
  api::LastRecords last_records(const std::vector<std::string>& nodes, KeyKind kind,
                                const WindowShape& window) override;
  api::Status status() override;

 private:
  // The sources that share a clock, and where their traffic goes.
  struct Branch {
    std::unique_ptr<StoredDetectors> detectors;
    std::unique_ptr<HistorySink> history;
    std::unique_ptr<Pipeline> pipeline;
  };

  void add_branch(Feeds feeds);
  bool has_read_its_files() const;
  void end_unwatched_anomalies();
  void tend_networks();
  void add_source_warnings(Coverage& coverage) const;

  ServeOptions options_;
  History& history_;
  TenureTracker tenures_;
  Alerter alerter_;
  std::optional<Hub> hub_;
  std::optional<Publisher> publisher_;
  std::unique_ptr<LastKeys> last_keys_;
  std::optional<HeldFiles> held_files_;  // If there is a store.
  std::vector<Branch> branches_;         // The live one first.
  std::optional<ImportTaker> imports_;
  bool has_live_feeds_ = false;
  bool remembers_networks_ = true;
  uint64_t networks_version_ = 0;  // That was last remembered.
  std::atomic<bool> detects_;
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
};

}  // namespace netgist::daemon
