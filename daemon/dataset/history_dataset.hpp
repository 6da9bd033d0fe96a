// Answers queries from a History alone, as for --data-dir.
#pragma once

#include "api/query/dataset.hpp"
#include "daemon/history/history.hpp"

namespace netgist {

class HistoryDataset : public Dataset {
 public:
  explicit HistoryDataset(const History& history) : history_(history) {}

  Shape shape() override { return history_.shape(); }
  bool live() override { return false; }
  Time now() override { return history_.extent().to; }
  Selected select(const Scope& scope, Parts parts) override {
    return history_.select(scope, parts);
  }
  Series series(const SeriesRequest& request) override { return history_.series(request); }
  SelectedAnomalies anomalies(const Scope& scope) override;
  LastRecords last_records(const std::vector<std::string>& nodes, KeyKind kind,
                           const WindowShape& window) override;
  Status status() override;

 private:
  const History& history_;
};

}  // namespace netgist
