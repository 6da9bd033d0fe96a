#include "daemon/serve/pipeline.hpp"

#include <pthread.h>

#include "daemon/pipeline/sizing.hpp"
#include "daemon/service/log.hpp"

namespace netgist {
namespace {

std::string baselines_name(const std::string& node) { return "baselines/" + node; }

}  // namespace

Pipeline::Pipeline(Feeds feeds, Options options)
    : feeds_(std::move(feeds)),
      options_(std::move(options)),
      live_(feeds_.front()->live()),
      watch_(options_.settings.detection, [this](const AnomalyEvent& event) { report(event); }),
      assembler_(options_.history.shape(), live_ ? feeds_.size() : 1,
                 {.keep = [this](const Sealed& sealed) { keep(sealed); },
                  .observe = [this](const Sealed& sealed) { watch_.observe(sealed); },
                  .advance = [this](Time now) { advance(now); }}) {
  for (const auto& feed : feeds_) counted_[feed->node()];
  for (const ExporterSettings& exporter : options_.settings.flows.exporters) {
    if (live_ && !exporter.node.empty()) counted_[exporter.node];
  }
  for (const auto& [node, volume] : counted_) options_.history.declare_node(node);
}

void Pipeline::start() {
  for (const auto& [node, volume] : counted()) {
    if (options_.leads) restore_baselines(node);
  }
  if (!live_) threads_.emplace_back([this](const std::stop_token& stop) { run_files(stop); });
  for (size_t number = 0; live_ && number < feeds_.size(); ++number) {
    threads_.emplace_back([this, number](const std::stop_token& stop) { run_live(number, stop); });
  }
}

void Pipeline::stop() {
  for (std::jthread& thread : threads_) thread.request_stop();
  threads_.clear();
  assembler_.drain();
  save_baselines();
}

void Pipeline::run_live(size_t number, const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "capture");
  const Settings& settings = options_.settings;
  Feed& feed = *feeds_[number];
  WorkerOptions workers = live_workers(options_.history.shape(), settings.synopsis.workers,
                                       feeds_.size(), settings.capture.ring);
  // Flows go to the workers in bursts of small slices, and the socket's buffer rides those out.
  workers.wait = feed.status().kind == SourceKind::flows;
  if (workers.wait && settings.synopsis.workers == 0) workers.count = 1;
  Slicer slicer(workers, {.live = true},
                [&](Slice slice) { assembler_.submit(number, std::move(slice)); });
  feed.run(slicer, options_.last_keys, stop);
}

void Pipeline::run_files(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "capture");
  const Settings& settings = options_.settings;
  Slicer slicer(replay_workers(options_.history.shape(), settings.synopsis.workers),
                {.seconds_kept = settings.history.keep_seconds + 1min},
                [&](Slice slice) { assembler_.submit(0, std::move(slice)); });
  for (const auto& feed : feeds_) {
    feed->run(slicer, options_.last_keys, stop);
    if (stop.stop_requested()) return;
    assembler_.drain();
    // An anomaly may go on in the next file.
    if (feed == feeds_.back()) {
      watch_.finish();
      save_baselines();
    }
    options_.history.store();
    feed->finish();
  }
}

void Pipeline::keep(const Sealed& sealed) {
  History& history = options_.history;
  history.add(sealed.node, sealed.period, sealed.summary, sealed.scalars,
              live_ ? WhenFull::drop : WhenFull::wait);
  if (!live_ && options_.leads && sealed.period.to > newest_)
    history.advance(newest_ = sealed.period.to);
  const std::scoped_lock lock(mutex_);
  counted_[sealed.node] += sealed.scalars.volume;
}

void Pipeline::advance(Time now) {
  if (!live_ || now == earliest_time) return;
  watch_.pass_time(now);
  options_.history.advance(now);
  if (round_down(now, 1min) != round_down(std::exchange(newest_, now), 1min)) save_baselines();
}

void Pipeline::report(const AnomalyEvent& event) {
  options_.history.put_anomaly(event.anomaly);
  options_.alert(event);
}

void Pipeline::restore_baselines(const std::string& node) {
  History& history = options_.history;
  std::vector<Anomaly> followed;
  try {
    if (const auto saved = history.load_state(baselines_name(node)))
      followed = watch_.restore(node, *saved);
  } catch (const std::runtime_error& error) {
    log_warning("the baselines of node {} are learned anew: {}", node, error.what());
  }
  // After a crash, the store may hold active anomalies that the saved detector does not know.
  for (Anomaly& anomaly : history.anomalies({{node}})) {
    if (!anomaly.active() || std::ranges::count(followed, anomaly.id, &Anomaly::id) > 0) continue;
    anomaly.end = std::max(anomaly.detected, history.extent().to);
    report({AnomalyChange::ended, std::move(anomaly)});
  }
}

void Pipeline::save_baselines() {
  if (!options_.leads) return;
  for (auto& [node, saved] : watch_.save())
    options_.history.save_state(baselines_name(node), std::move(saved));
}

std::map<std::string, Volume> Pipeline::counted() const {
  const std::scoped_lock lock(mutex_);
  return counted_;
}

}  // namespace netgist
