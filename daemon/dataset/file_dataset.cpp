#include "daemon/dataset/file_dataset.hpp"

#include "daemon/dataset/history_dataset.hpp"
#include "daemon/pipeline/last_keys.hpp"
#include "daemon/pipeline/sizing.hpp"
#include "daemon/pipeline/watch.hpp"

namespace netgist {
namespace {

bool is_everything(const Scope& scope) { return scope.nodes.empty() && scope.period == all_time; }

Selected only_parts(const Selected& whole, Parts parts) {
  Selected selected{whole.coverage, {whole.summary.seed, whole.summary.totals}};
  for (const KeyKind kind : key_kinds) {
    if (parts.has(Parts::key(kind)))
      selected.summary.keys[index_of(kind)] = whole.summary.counts(kind);
  }
  if (parts.has(Parts::records())) selected.summary.samples = whole.summary.samples;
  return selected;
}

}  // namespace

FileDataset::FileDataset(FileSet files, Settings settings, Seed seed)
    : files_(std::move(files)),
      settings_(std::move(settings)),
      shape_(shape_of(settings_.synopsis)) {
  shape_.seed = seed;
}

void FileDataset::summarize_everything() { everything_ = detect({}, Parts::all()); }

Selected FileDataset::select(const Scope& scope, Parts parts) {
  if (everything_ && is_everything(scope)) return only_parts(everything_->whole, parts);
  if (!remembers_) return count(scope, parts);
  if (!last_ || last_->scope.nodes != scope.nodes || last_->scope.period != scope.period) {
    last_ = {scope, count(scope, Parts::all())};
  }
  return only_parts(last_->selected, parts);
}

Selected FileDataset::count(const Scope& scope, Parts parts) {
  const size_t wanted = settings_.synopsis.workers;
  // One worker keeps up with the reader, and leaves nothing to merge. A long ring spares both of
  // them most waits.
  Workers workers({.shape = shape_,
                   .parts = parts,
                   .keep = Keep::everything,
                   .count = std::max<size_t>(1, wanted),
                   .ring_batches = 32});
  SummaryBuilder builder(shape_, parts);
  Skipped skipped;
  Coverage coverage =
      files_.read(scope, {.take =
                              [&](std::unique_ptr<Batch>& batch, std::string_view) {
                                skipped += batch->skipped;
                                workers.send(batch);
                              },
                          .take_part = [&](const Summary& part) { builder.merge(part); },
                          .apart = {shape_, parts, Keep::everything, workers_for_a_file(wanted)}});
  for (auto& share : workers.seal()) builder.merge(share.get());
  Summary summary = builder.seal();
  summary.totals.skipped += skipped;
  coverage.totals = summary.totals;
  return {std::move(coverage), std::move(summary)};
}

Coverage FileDataset::replay(const Scope& scope, SlicerOptions slicing, Outlets outlets) {
  Assembler assembler(shape_, 1, std::move(outlets));
  Slicer slicer(replay_workers(shape_, settings_.synopsis.workers), slicing,
                [&](Slice slice) { assembler.submit(0, std::move(slice)); });
  return files_.read(scope, {[&](auto& batch, std::string_view node) { slicer.add(batch, node); },
                             [&] { slicer.flush(); }});
}

FileDataset::Detected FileDataset::detect(const std::vector<std::string>& nodes, Parts parts) {
  std::map<std::string, Anomaly> by_id;
  Watch watch(settings_.detection,
              [&](const AnomalyEvent& event) { by_id[event.anomaly.id] = event.anomaly; });
  SummaryBuilder whole(shape_, parts);
  Detected detected;
  detected.whole.coverage =
      replay({nodes}, {.spread_flows = false},
             {.keep = [&](const Sealed& sealed) { whole.merge(*sealed.summary); },
              .observe = [&](const Sealed& sealed) { watch.observe(sealed); }});
  watch.finish();
  detected.whole.summary = whole.seal();
  detected.whole.coverage.totals = detected.whole.summary.totals;
  for (auto& [id, anomaly] : by_id) detected.anomalies.push_back(std::move(anomaly));
  std::ranges::stable_sort(detected.anomalies, std::greater(), &Anomaly::start);
  return detected;
}

SelectedAnomalies FileDataset::anomalies(const Scope& scope) {
  if (everything_ && is_everything(scope))
    return {everything_->whole.coverage, everything_->anomalies};
  // The detector learns from what came before the period.
  Detected detected = detect(scope.nodes, {});
  std::erase_if(detected.anomalies, [&](const Anomaly& anomaly) {
    return !scope.period.overlaps({anomaly.start, anomaly.end.value_or(all_time.to)});
  });
  return {scope.period == all_time ? detected.whole.coverage : select(scope, {}).coverage,
          std::move(detected.anomalies)};
}

Series FileDataset::series(const SeriesRequest& request) {
  // Each size of bucket is kept for as many points as a series may have.
  const Duration step = request.step.value_or(1s);
  const auto kept = [&](Duration finest, Duration next) {
    const Duration point =
        step % next == 0s ? Duration{} : std::min(std::max(step, finest), 10 * next);
    return point * static_cast<int64_t>(max_series_points) + next;
  };
  History history(
      {.settings = {.memory = 256 * mebibyte,
                    .keep_seconds = kept(1s, 1min),
                    .keep_minutes = std::max(kept(1s, 1min), kept(1min, 10min)),
                    .keep_ten_minutes = std::max(kept(1min, 10min), kept(10min, 1h)) + 336h,
                    .keep_hours = all_time.length() / 2,
                    .keep_days = all_time.length() / 2},
       .shape = shape_,
       .seed = shape_.seed});
  for (const std::string& node : files_.nodes()) history.declare_node(node);

  Time newest;
  const Coverage read = replay(
      request.scope, {.seconds_kept = kept(1s, 1min)}, {.keep = [&](const Sealed& sealed) {
        history.add(sealed.node, sealed.period, sealed.summary, sealed.scalars, WhenFull::wait);
        if (sealed.period.to > newest) history.advance(newest = sealed.period.to);
      }});
  history.flush();

  Series series = HistoryDataset(history).series(request);
  series.coverage.warnings = read.warnings;
  // Buckets may reach beyond the period, but hold nothing from there.
  if (!series.points.empty() && request.scope.period != all_time)
    series.coverage.period = read.period;
  return series;
}

LastRecords FileDataset::last_records(const std::vector<std::string>& nodes, KeyKind kind,
                                      const WindowShape& window) {
  LastRecords last{.lists = DominanceLists(window)};
  SummaryBuilder totals(shape_, {});
  last.coverage =
      files_.read({nodes}, {[&](std::unique_ptr<Batch>& batch, std::string_view) {
                    totals.update(batch->records(), {0, batch->flows, batch->sampling_rate});
                    add_arrivals(last.lists, *batch, kind, shape_.seed);
                    batch->clear();
                  }});
  last.coverage.totals = totals.seal().totals;
  return last;
}

Status FileDataset::status() {
  Status status{
      .node = FileSet::default_node, .sources = files_.statuses(), .history = files_.extent()};
  for (const std::string& node : files_.nodes()) status.nodes.push_back({node});
  for (const SourceStatus& source : status.sources) {
    status.warnings.insert(status.warnings.end(), source.warnings.begin(), source.warnings.end());
  }
  return status;
}

}  // namespace netgist
