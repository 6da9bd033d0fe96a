// The input files of one command, which may be read several times.
#pragma once

#include <functional>
#include <vector>

#include "capture/input.hpp"
#include "capture/io/descriptor.hpp"
#include "core/query/selection.hpp"
#include "daemon/pipeline/inputs.hpp"
#include "daemon/pipeline/workers.hpp"

namespace netgist {

class FileSet {
 public:
  // The node of an input that names none.
  static constexpr const char* default_node = "local";

  // With `rereads`, an input that can be read only once is first copied to a temporary file.
  FileSet(const std::vector<std::string>& inputs, InputOptions options, bool rereads);

  struct Reader {
    // Takes a batch, cut to the period, and leaves a cleared one.
    std::function<void(std::unique_ptr<Batch>&, std::string_view node)> take;
    std::function<void()> end_of_file;  // The names in its batches are still valid. May be empty.
    // If set, a large capture may instead be counted in parts, by `apart.count` threads that each
    // read their own. This then takes each part's Summary.
    std::function<void(const Summary&)> take_part;
    WorkerOptions apart;
  };

  // Reads the inputs of the scope's nodes in the order given, showing progress on a terminal.
  // Returns what was covered, but for its totals.
  Coverage read(const Scope& scope, const Reader& reader);

  // The whole seconds from the first Record of any input to the last, and how reading each went.
  // These read the inputs that have not been read yet.
  Period extent();
  std::vector<SourceStatus> statuses();

  std::vector<std::string> nodes() const;

 private:
  struct File {
    Input input;
    std::string name;  // As given, also if `input` is now a copy.
    Descriptor copy;
    std::optional<SourceStatus> status;
    Period extent;
  };

  void read_file(File& file, const Period& period, const Reader& reader);
  bool read_in_parts(File& file, const Period& period, const Reader& reader);
  void read_unread();

  std::vector<File> files_;
  InputOptions options_;
};

}  // namespace netgist
