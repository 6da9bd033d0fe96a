// The anomalies that are held, as notes with an index over them. Thread-safe.
#pragma once

#include "core/detect/anomaly.hpp"
#include "core/query/selection.hpp"
#include "daemon/store/key_value_store.hpp"

namespace netgist::daemon {

// Beyond this many, or beyond their share of the store, the oldest go.
inline constexpr size_t max_anomalies = 10'000;

class AnomalyLog {
 public:
  AnomalyLog(KeyValueStore& notes, uint64_t max_bytes);

  // Unique across nodes.
  static std::string name_of(const Anomaly& anomaly) {
    return anomaly.observer() + "/" + anomaly.id;
  }

  // Returns what this does to the anomaly as it was held.
  AnomalyChange put(const Anomaly& anomaly);
  std::optional<Anomaly> get(const std::string& name) const;
  std::vector<Anomaly> list(const Scope& scope) const;

  void erase_ended_before(Time time, std::string_view node = {});  // Of that node, or of all.

 private:
  struct Line {
    std::string node;
    Period period;  // To the end of time while it is active.
    size_t bytes = 0;
  };
  using Index = std::map<std::string, Line>;

  void index(const Anomaly& anomaly, size_t bytes);
  Index::iterator erase(Index::iterator line);

  KeyValueStore& notes_;
  const uint64_t max_bytes_;
  mutable std::mutex mutex_;
  Index index_;
  uint64_t bytes_ = 0;
};

}  // namespace netgist::daemon
