// Answers queries by reading files. Each question is a pass that builds only what it needs, with
// exact period edges and a fixed seed.
#pragma once

#include "api/query/dataset.hpp"
#include "config/settings.hpp"
#include "daemon/dataset/file_set.hpp"
#include "daemon/pipeline/assembler.hpp"
#include "daemon/pipeline/slicer.hpp"

namespace netgist {

class FileDataset : public Dataset {
 public:
  FileDataset(FileSet files, Settings settings, Seed seed);

  // Reads everything once, so that all later questions about the whole are answered from memory.
  void summarize_everything();

  // From now on a pass builds every part, and serves until another scope is asked about.
  void remember_each_scope() { remembers_ = true; }

  Shape shape() override { return shape_; }
  bool live() override { return false; }
  Time now() override { return files_.extent().to; }
  Selected select(const Scope& scope, Parts parts) override;
  Series series(const SeriesRequest& request) override;
  SelectedAnomalies anomalies(const Scope& scope) override;
  LastRecords last_records(const std::vector<std::string>& nodes, KeyKind kind,
                           const WindowShape& window) override;
  Status status() override;

 private:
  struct Detected {
    Selected whole;
    std::vector<Anomaly> anomalies;
  };

  struct Remembered {
    Scope scope;
    Selected selected;
  };

  Selected count(const Scope& scope, Parts parts);

  // Takes the files second by second, as a daemon would.
  Coverage replay(const Scope& scope, SlicerOptions slicing, Outlets outlets);
  Detected detect(const std::vector<std::string>& nodes, Parts parts);

  FileSet files_;
  Settings settings_;
  Shape shape_;
  std::optional<Detected> everything_;
  bool remembers_ = false;
  std::optional<Remembered> last_;
};

}  // namespace netgist
