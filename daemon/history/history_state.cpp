#include "daemon/history/history_state.hpp"

#include <random>

#include "daemon/log/log.hpp"

namespace netgist::daemon {
namespace {

// The part of the store, or of memory, that anomalies may take.
constexpr uint64_t anomalies_share = 8;

std::optional<Store> open_store(const HistoryOptions& options) {
  const std::string& directory = options.settings.data_dir;
  if (directory.empty()) return std::nullopt;
  return options.read_only ? Store::open_to_read(directory) : Store::open_to_write(directory);
}

uint64_t draw_secret() {
  std::random_device device;
  return uint64_t{device()} << 32 | device();
}

}  // namespace

HistoryState::HistoryState(const HistoryOptions& wanted)
    : options(wanted),
      store(open_store(wanted)),
      stored_(store ? store->load() : StoreContents{}),
      index(stored_, store.has_value()),
      notes(std::move(stored_.notes)),
      anomalies(notes,
                (store ? wanted.settings.max_size : wanted.settings.memory) / anomalies_share),
      losses(notes, wanted.read_only && Store::has_writer(wanted.settings.data_dir)),
      shape(wanted.shape) {
  health.damage = stored_.damage;
  stored_ = {};
  choose_seed();
  remember_sizes();
  load_presence();
  if (!notes.get("sender")) notes.put_number("sender", draw_secret());
  sender = notes.number("sender");
  if (store) health.bytes = store->size().file;
}

// The current seed stands under two names, so that damage to one loses no history.
void HistoryState::choose_seed() {
  if (options.seed) {
    shape.seed = *options.seed;
  } else {
    shape.seed = {notes.get("seed") ? notes.number("seed") : draw_secret()};
  }
  notes.put_number("seed", shape.seed.value);
  notes.put_number("seed/" + std::to_string(shape.seed.fingerprint()), shape.seed.value);
  for (const auto& [name, content] : notes.under("seed/")) {
    const Seed seed{Cursor(content).u64()};
    seeds[seed.fingerprint()] = seed;
  }
}

// A reader merges with the largest sizes that were ever written, and so loses nothing of them.
void HistoryState::remember_sizes() {
  for (const auto& [name, size] : {std::pair{"size/counters", &shape.counters},
                                   {"size/distinct_sample", &shape.distinct_sample},
                                   {"size/record_sample", &shape.record_sample}}) {
    const uint64_t stored = notes.number(name);
    if (*size > stored) notes.put_number(name, *size);
    if (options.read_only) *size = std::max<size_t>(*size, stored);
  }
}

void HistoryState::load_presence() {
  for (const auto& [name, content] : notes.under("presence/")) {
    Cursor in(content);
    const TrackName track{static_cast<Role>(in.u8()), std::string(in.text())};
    const Presence presence = Presence::unpack(in);
    if (!in.ok()) continue;
    index.presence[track] = presence;
    const bool recent = presence.extent().to > index.calendar().extent().from;
    if (track.role == Role::remote && recent) index.declare(track);
  }
}

void HistoryState::save_presence(const TrackName& track, const Presence& presence) {
  ByteWriter out;
  out.u8(static_cast<uint8_t>(track.role));
  out.text(track.node);
  presence.pack(out);
  notes.put("presence/" + std::to_string(static_cast<int>(track.role)) + "/" + track.node,
            out.take());
  const std::lock_guard lock(index.mutex);
  index.presence[track] = presence;
}

void HistoryState::put_remote_anomaly(const Anomaly& anomaly) {
  const AnomalyChange change = anomalies.put(anomaly);
  if (!forwards_as.empty()) follower->note_anomaly(AnomalyLog::name_of(anomaly), change);
}

SketchConfig HistoryState::shape_for(const Piece& piece) const {
  SketchConfig fitting = shape;
  if (const auto seed = seeds.find(piece.seed); seed != seeds.end()) fitting.seed = seed->second;
  return fitting;
}

void HistoryState::report(const std::vector<Damage>& damage) {
  const std::lock_guard lock(damage_mutex_);
  for (const Damage& each : damage) {
    const bool is_new = damaged_.insert(each.piece.id).second;
    if (is_new && !options.read_only) log_warning("{}", each.describe());
  }
}

uint64_t HistoryState::damaged_summaries() const {
  const std::lock_guard lock(damage_mutex_);
  return damaged_.size();
}

}  // namespace netgist::daemon
