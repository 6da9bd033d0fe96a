#include "daemon/server/daemon.hpp"

#include <set>

#include "core/base/error.hpp"
#include "daemon/dataset/parts.hpp"
#include "daemon/import/stored_settings.hpp"
#include "daemon/ledger/nat_hint.hpp"
#include "daemon/log/log.hpp"
#include "daemon/server/daemon_status.hpp"

namespace netgist::daemon {
namespace {

void add_thread_status(SourceStatus& sum, const SourceStatus& more) {
  sum.received += more.received;
  sum.skipped += more.skipped;
  sum.dropped.kernel += more.dropped.kernel;
  sum.dropped.interface += more.dropped.interface;
  sum.dropped.ring += more.dropped.ring;
  if (sum.warnings.empty()) sum.warnings = more.warnings;
  if (more.state != SourceState::down) return;
  sum.state = more.state;
  sum.problem = more.problem;
}

config::AlertsSettings alerts_of(const config::Settings& settings) {
  config::AlertsSettings alerts = settings.alerts;
  alerts.console_url = settings.http.public_url;
  return alerts;
}

// What a reader of this source's traffic should know.
std::vector<std::string> warnings_of(const SourceStatus& source) {
  std::vector<std::string> warnings = source.warnings;
  if (source.state == SourceState::down)
    warnings.push_back(source.name + " is down: " + source.problem);
  if (source.kind == SourceKind::demo) warnings.emplace_back("this is generated demo traffic");
  if (source.kind == SourceKind::file && source.state == SourceState::running) {
    warnings.push_back(source.name + " has not been read to its end");
  }
  return warnings;
}

// Where exporters have nodes of their own, that of their socket may never get any traffic, and
// would look like a link that is dead. It becomes known with its first.
std::vector<std::string> nodes_fed_by(const Feeds& feeds, const config::FlowsSettings& flows,
                                      const std::vector<std::string>& known) {
  std::vector<std::string> nodes;
  for (const config::ExporterSettings& exporter : flows.exporters) {
    if (feeds.front()->live() && !exporter.node.empty()) nodes.push_back(exporter.node);
  }
  const bool exporters_named = !nodes.empty();
  for (const auto& feed : feeds) {
    const bool in_doubt = exporters_named && feed->status().kind == SourceKind::flows;
    if (!in_doubt || std::ranges::count(known, feed->node()) > 0) nodes.push_back(feed->node());
  }
  return nodes;
}

}  // namespace

Daemon::Daemon(ServeOptions options, History& history, const std::shared_ptr<Networks>& networks)
    : HistoryDataset(history, networks),
      options_(std::move(options)),
      history_(history),
      tenures_(history, networks),
      alerter_(alerts_of(settings())),
      detects_(settings().detection.enabled) {
  if (const uint64_t window = settings().synopsis.last_records; window > 0) {
    last_keys_ =
        std::make_unique<LastKeys>(WindowShape{.largest_window = window}, history.shape().seed);
  }
  networks->recall_names(remembered_networks(history));
  options_.input.export_options.name_interface = networks->name_taker();
  add_branch(open_live_feeds(options_, history));
  has_live_feeds_ = !branches_.empty();
  if (!settings().fleet.hub.empty()) hub_.emplace(settings().fleet, history);
  if (!settings().fleet.publish.empty()) publisher_.emplace(settings().fleet, history);
  if (hub_ && publisher_ && !has_live_feeds_ && options_.files.empty())
    log_warning(
        "fleet.publish sends only this daemon's own traffic; to send its fleet's, use "
        "fleet.forward");
  if (hub_ && !settings().fleet.forward.empty())
    publisher_.emplace(settings().fleet, history, *hub_, settings().node);
  if (!history.data_dir().empty() && !options_.files.empty())
    held_files_.emplace(held_file_states(history), options_.again);
  add_branch(open_file_feeds(options_, held_files_ ? &*held_files_ : nullptr));
  // A daemon that only shows a store is like a command that asks it.
  remembers_networks_ = !branches_.empty() || hub_;
  if (remembers_networks_) remember_settings(history, settings());
  if (!remembers_networks_) networks->recall(remembered_networks(history));
}

void Daemon::add_branch(Feeds feeds) {
  if (feeds.empty()) return;
  const bool is_live = feeds.front()->live();
  const bool tells_time = branches_.empty() && (is_live || !hub_);
  const std::vector<std::string> nodes = nodes_fed_by(feeds, settings().flows, history_.nodes());

  using Clock = HistorySink::Clock;
  Branch& branch = branches_.emplace_back();
  branch.detectors = std::make_unique<StoredDetectors>(
      settings().detection, history_, std::bind_front(&Alerter::notify, &alerter_), tells_time);
  branch.history = std::make_unique<HistorySink>(history_,
                                                 is_live      ? Clock::live
                                                 : tells_time ? Clock::files
                                                              : Clock::other,
                                                 nodes);
  if (!is_live && held_files_)
    branch.history->save_at_checkpoints([this] { return held_files_->take_changes(); });
  branch.detectors->look_up_with([known = networks()] { return known->lookups(); });
  Sinks sinks{branch.detectors.get(), branch.history.get()};
  if (last_keys_) sinks.push_back(last_keys_.get());
  branch.pipeline = std::make_unique<Pipeline>(
      std::move(feeds), std::move(sinks),
      PipelineOptions{history_.shape(), settings().synopsis.workers, settings().capture.ring,
                      settings().history.keep_seconds + 1min});
}

void Daemon::start() {
  tick();
  end_unwatched_anomalies();
  if (publisher_) publisher_->start();
  if (hub_) hub_->start();
  for (const Branch& branch : branches_) {
    for (const auto& [node, volume] : branch.history->counted())
      branch.detectors->restore_baselines(node);
    branch.pipeline->start();
  }
  if (history_.data_dir().empty()) return;
  imports_.emplace(
      history_, settings(), live() ? HistorySink::Clock::other : HistorySink::Clock::files,
      networks()->name_taker(), [this] { return has_read_its_files(); },
      [known = networks()] { return known->lookups(); });
}

// History can wait for the checkpoints of only one pipeline of files.
bool Daemon::has_read_its_files() const {
  if (branches_.empty()) return true;
  const Feed& last = *branches_.back().pipeline->feeds().back();
  return last.live() || last.status().state != SourceState::running;
}

// Nothing else would end those of a node that neither a detector nor the hub follows now.
void Daemon::end_unwatched_anomalies() {
  std::set<std::string> watched;
  if (!branches_.empty() && branches_.front().detectors->keeps_baselines()) {
    for (const auto& [node, volume] : branches_.front().history->counted()) watched.insert(node);
  }
  if (hub_) {
    for (const FleetNodeStatus& node : hub_->status().nodes) watched.insert(node.node);
  }
  for (Anomaly& anomaly : history_.anomalies({})) {
    if (!anomaly.active() || watched.contains(anomaly.node)) continue;
    anomaly.end = std::max(anomaly.detected, history_.extent().to);
    history_.put_anomaly(anomaly);
    alerter_.notify({AnomalyChange::ended, std::move(anomaly)});
  }
}

void Daemon::stop() {
  imports_.reset();
  for (const Branch& branch : branches_) {
    branch.pipeline->stop();
    branch.detectors->save_baselines();
  }
  if (hub_) hub_->stop();
  tend_networks();
  if (publisher_) publisher_->stop();
  alerter_.stop();
}

void Daemon::reconfigure(const config::Settings& settings) {
  networks()->reconfigure(settings);
  tenures_.note_settings();
  alerter_.reconfigure(alerts_of(settings));
  detects_ = settings.detection.enabled;
  for (const Branch& branch : branches_) branch.detectors->reconfigure(settings.detection);
}

void Daemon::tend_networks() {
  networks()->refresh();
  tenures_.note_settings();
  const uint64_t version = networks()->version();
  if (remembers_networks_ && std::exchange(networks_version_, version) != version)
    remember_networks(history_, *networks());
}

void Daemon::tick() {
  tend_networks();
  if (hub_ && !has_live_feeds_) history_.advance(round_down(capture::system_time(), 1s));
}

api::Binding Daemon::bind(const std::vector<std::string>& groups) {
  return {groups, *tenures_.tenure(), lookups()};
}

bool Daemon::healthy() const {
  const auto long_ago = std::chrono::steady_clock::now() - stall_time;
  return std::ranges::all_of(branches_, [&](const Branch& branch) {
    return std::ranges::none_of(branch.pipeline->feeds(), [&](const auto& feed) {
      return feed->live() && feed->heartbeat() < long_ago;
    });
  });
}

std::vector<std::pair<std::string, SourceStatus>> Daemon::sources() const {
  std::vector<std::pair<std::string, SourceStatus>> sources;
  for (const Branch& branch : branches_) {
    for (const auto& feed : branch.pipeline->feeds()) {
      SourceStatus status = feed->status();
      if (status.kind == SourceKind::interface && !sources.empty() &&
          sources.back().second.name == status.name) {
        add_thread_status(sources.back().second, status);
      } else {
        sources.emplace_back(feed->node(), std::move(status));
      }
    }
  }
  if (hub_) sources.emplace_back(settings().node, hub_->status().source);
  return sources;
}

std::map<std::string, Volume> Daemon::counted() const {
  std::map<std::string, Volume> counted;
  for (const Branch& branch : branches_) {
    for (const auto& [node, volume] : branch.history->counted()) counted[node] += volume;
  }
  return counted;
}

Time Daemon::now() {
  const Time end = HistoryDataset::now();
  if (!live()) return end;
  // History may end later, with a minute of flows that has only begun, or after the clock has
  // stepped back; and much earlier, before the first second has been told.
  const Time present = round_down(capture::system_time(), 1s);
  return Period{present - stall_time, present}.contains(end) ? end : present;
}

void Daemon::add_source_warnings(Coverage& coverage) const {
  size_t interfaces = 0;
  for (const auto& [node, source] : sources()) {
    const bool feeds_other_nodes = source.kind == SourceKind::fleet || !source.exporters.empty();
    if (!feeds_other_nodes && std::ranges::count(coverage.nodes, node) == 0) continue;
    for (std::string& warning : warnings_of(source))
      coverage.warnings.push_back(std::move(warning));
    if (source.kind == SourceKind::interface) interfaces += source.name == "any" ? 2 : 1;
  }
  if (const auto* ledger = history_.part<LedgerPart>(); ledger != nullptr && interfaces > 0) {
    if (std::string hint = nat_hint(*ledger, *networks(), coverage); !hint.empty())
      coverage.warnings.push_back(std::move(hint));
  }
  if (interfaces > 1) {
    coverage.warnings.emplace_back(
        "several interfaces are summed: a packet that crosses two of them counts twice");
  }
}

Selected Daemon::select(const Scope& scope, Parts parts) {
  Selected selected = HistoryDataset::select(scope, parts);
  add_source_warnings(selected.coverage);
  return selected;
}

Series Daemon::series(const SeriesRequest& request) {
  Series series = HistoryDataset::series(request);
  add_source_warnings(series.coverage);
  return series;
}

api::LastRecords Daemon::last_records(const std::vector<std::string>& nodes, KeyKind kind,
                                      const WindowShape& window) {
  if (!last_keys_) return HistoryDataset::last_records(nodes, kind, window);
  Coverage coverage = select({nodes}, {}).coverage;
  if (coverage.nodes.size() != 1 || !counted().contains(coverage.nodes.front())) {
    throw UsageError(
        "last: records are in order only within a node; name one of this daemon's own");
  }
  DominanceLists lists = last_keys_->lists(coverage.nodes.front(), kind);
  return {std::move(coverage), std::move(lists)};
}

api::Status Daemon::status() {
  api::Status status = HistoryDataset::status();
  status.node = settings().node;
  status.uptime = std::chrono::steady_clock::now() - started_;
  for (auto& [node, source] : sources()) {
    status.warnings.insert(status.warnings.end(), source.warnings.begin(), source.warnings.end());
    status.sources.push_back(std::move(source));
  }
  if (const std::string problem = publisher_ ? publisher_->status().problem : "";
      !problem.empty()) {
    status.warnings.push_back("summaries are not being published: " + problem);
  }
  if (!detects_) status.warnings.emplace_back("detection is switched off");
  for (const ReceiverStatus& receiver : alerter_.status()) {
    if (receiver.problem.empty()) continue;
    status.warnings.push_back("alerts do not reach " + receiver.name + ": " + receiver.problem);
  }
  if (hub_) {
    // A node with no traffic still reports, and so is not behind.
    for (const FleetNodeStatus& remote : hub_->status().nodes) {
      const auto node = std::ranges::find(status.nodes, remote.node, &api::NodeStatus::name);
      if (node != status.nodes.end()) node->lag = remote.lag;
    }
  }
  status.add_fields = [this](api::Json& json) {
    add_alerts(json, alerter_.status());
    if (publisher_) add_publisher(json, publisher_->status());
    if (hub_) add_fleet(json, hub_->status());
  };
  return status;
}

}  // namespace netgist::daemon
