#include "daemon/dataset/file_set.hpp"

#include <cerrno>
#include <filesystem>

#include <fcntl.h>
#include <unistd.h>

#include "capture/file/capture_parts.hpp"
#include "core/base/error.hpp"
#include "core/base/flow_span.hpp"
#include "core/base/text.hpp"
#include "daemon/dataset/progress_line.hpp"

namespace netgist {
namespace {

// The copy has no name, so nothing is left behind however the command ends.
Descriptor copy_to_temporary(const std::string& path) {
  const auto fail = [&](const std::string& what) {
    throw Failure("this question reads " + printable(path) + " twice, but " + what + ": " +
                  error_text(errno));
  };
  const Descriptor from(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!from) fail("it cannot be read");
  std::error_code ignored;
  std::string name = std::filesystem::temp_directory_path(ignored) / "netgist-XXXXXX";
  Descriptor copy(mkostemp(name.data(), O_CLOEXEC));
  if (!copy) fail("no copy can be made in TMPDIR");
  unlink(name.c_str());
  std::vector<char> buffer(1 << 20);
  while (const ssize_t count = read(from.get(), buffer.data(), buffer.size())) {
    if (count < 0) fail("it cannot be read");
    errno = ENOSPC;  // What a short write means.
    if (write(copy.get(), buffer.data(), count) != count)
      fail("its copy in TMPDIR cannot be written");
  }
  return copy;
}

Period span_of(const Batch& batch) {
  if (batch.size == 0) return {};
  Time first = latest_time, last = earliest_time;
  for (const Record& record : batch.records()) {
    first = std::min(first, record.time);
    last = std::max(last, record.end());
  }
  return {round_down(first, 1s), round_down(last, 1s) + 1s};
}

void cut_to(Batch& batch, const Period& period) {
  const auto records = batch.records();
  batch.size = 0;
  for (const Record& record : records) {
    if (const auto part = part_in(record, period)) batch.push(*part);
  }
}

// Gives each batch, cut to the period, to `take`. Returns the span of all that was read.
Period read_source(Source& source, const Period& period,
                   const std::function<void(std::unique_ptr<Batch>&, size_t records_read)>& take) {
  Period extent;
  auto batch = std::make_unique<Batch>();
  for (bool more = true; more;) {
    more = source.read(*batch);
    const size_t records_read = batch->size;
    const Period span = span_of(*batch);
    extent = hull(extent, span);
    if (!span.empty() && !period.contains(span)) {
      cut_to(*batch, period);
      if (batch->size == 0) batch->skipped = {};  // They have no time but their neighbours'.
    }
    take(batch, records_read);
  }
  return extent;
}

struct CountedPart {
  Summary summary;
  Period extent;
};

// The first part shows the progress of all, which keep roughly in step.
CountedPart count_part(Source& source, size_t number, const Period& period,
                       const WorkerOptions& options, ProgressLine& progress) {
  SummaryBuilder builder(options.shape, options.parts);
  Skipped skipped;
  uint64_t sequence = uint64_t{number + 1} << 48;
  const Period extent = read_source(source, period, [&](auto& batch, size_t records_read) {
    if (number == 0) progress.update(records_read * options.count, source);
    builder.update(batch->records(), {sequence++});
    skipped += batch->skipped;
    batch->clear();
  });
  CountedPart part{builder.seal(options.keep), extent};
  part.summary.totals.skipped = skipped;
  return part;
}

}  // namespace

FileSet::FileSet(const std::vector<std::string>& inputs, InputOptions options, bool rereads)
    : options_(std::move(options)) {
  // A file is one node, whoever exported its flows.
  for (NamedExporter& exporter : options_.export_options.exporters) exporter.node.clear();
  for (const std::string& text : inputs) {
    const Input input = parse_file_input(text, default_node);
    if (input.path == "-" && std::ranges::count(files_, "-", &File::name) > 0) {
      throw UsageError("standard input can be named only once");
    }
    File& file = files_.emplace_back(File{input, input.path, Descriptor()});
    if (!rereads || !reads_once(input.path)) continue;
    file.copy = copy_to_temporary(input.path);
    file.input.path = "/proc/self/fd/" + std::to_string(file.copy.get());
  }
}

std::vector<std::string> FileSet::nodes() const {
  std::vector<std::string> names;
  for (const File& file : files_) {
    if (std::ranges::count(names, file.input.node) == 0) names.push_back(file.input.node);
  }
  std::ranges::sort(names);
  return names;
}

Coverage FileSet::read(const Scope& scope, const Reader& reader) {
  const std::vector<std::string> known = nodes();
  Coverage coverage{scope.nodes.empty() ? known : scope.nodes};
  for (const std::string& node : scope.nodes) {
    if (std::ranges::count(known, node) > 0) continue;
    throw UsageError("node " + quote(node) + " is not known; the inputs are of " +
                     join(known, ", ") + " (name one as NODE=PATH)");
  }
  Period extent;
  for (File& file : files_) {
    if (std::ranges::count(coverage.nodes, file.input.node) == 0) continue;
    read_file(file, scope.period, reader);
    extent = hull(extent, file.extent);
    for (const std::string& warning : file.status->warnings) coverage.warnings.push_back(warning);
  }
  const auto within_scope = [&](Time time) {
    return std::clamp(time, scope.period.from, scope.period.to);
  };
  coverage.period = {within_scope(extent.from), within_scope(extent.to)};
  return coverage;
}

void FileSet::read_file(File& file, const Period& period, const Reader& reader) {
  options_.name = file.name;
  if (!reader.take_part || !read_in_parts(file, period, reader)) {
    const std::unique_ptr<Source> source = open_input(file.input.path, options_);
    ProgressLine progress(file.name);
    file.extent = read_source(*source, period, [&](auto& batch, size_t records_read) {
      progress.update(records_read, *source);
      reader.take(batch, file.input.node);
    });
    if (reader.end_of_file) reader.end_of_file();
    file.status = source->status();
  }
  file.status->name = file.name;
  file.status->state = SourceState::finished;
}

// False, with nothing taken, if the file cannot be read so.
bool FileSet::read_in_parts(File& file, const Period& period, const Reader& reader) {
  CaptureParts parts(file.input.path, options_, reader.apart.count);
  if (parts.sources().empty()) return false;
  WorkerOptions options = reader.apart;
  options.count = parts.sources().size();
  ProgressLine progress(file.name);
  std::vector<std::future<CountedPart>> counted;
  counted.reserve(options.count);
  for (size_t i = 0; i < options.count; ++i) {
    counted.push_back(std::async(std::launch::async, [&, i] {
      return count_part(*parts.sources()[i], i, period, options, progress);
    }));
  }
  for (const auto& part : counted) part.wait();
  const std::optional<SourceStatus> status = parts.status();
  if (!status) return false;
  file.status = status;
  for (auto& future : counted) {
    const CountedPart part = future.get();
    file.extent = hull(file.extent, part.extent);
    reader.take_part(part.summary);
  }
  return true;
}

void FileSet::read_unread() {
  for (File& file : files_) {
    if (file.status) continue;
    read_file(file, all_time,
              {[](std::unique_ptr<Batch>& batch, std::string_view) { batch->clear(); }});
  }
}

Period FileSet::extent() {
  read_unread();
  Period extent;
  for (const File& file : files_) extent = hull(extent, file.extent);
  return extent;
}

std::vector<SourceStatus> FileSet::statuses() {
  read_unread();
  std::vector<SourceStatus> statuses;
  statuses.reserve(files_.size());
  for (const File& file : files_) statuses.push_back(*file.status);
  return statuses;
}

}  // namespace netgist
