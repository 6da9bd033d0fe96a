#include "tests/fuzz/sources.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include "capture/io/input_stream.hpp"
#include "core/base/error.hpp"
#include "core/base/flow_span.hpp"
#include "core/base/protocol.hpp"

namespace netgist::test {
namespace {

constexpr size_t longest_expansion = 64 << 10;

void check_record(const Record& record) {
  ensure(record.packets >= 1, "a record has a packet");
  ensure(earliest_time <= record.time && record.end() < all_time.to, "a record's time is in range");
  ensure(record.proto == proto::tcp || record.tcp_flags == 0, "only TCP has flags");
  if (record.duration_ms == 0) return;
  Volume parts;
  split_by(record, 24h, [&](const Record& part) { parts += part.volume(); });
  ensure(parts == record.volume(), "a flow's days add up");
}

}  // namespace

const std::string& memory_file(std::string_view content) {
  static const Descriptor file(memfd_create("input", MFD_CLOEXEC));
  static const std::string path = "/proc/self/fd/" + std::to_string(file.get());
  const auto size = static_cast<ssize_t>(content.size());
  ensure(ftruncate(file.get(), size) == 0 && pwrite(file.get(), content.data(), size, 0) == size,
         "the input can be written");
  return path;
}

std::optional<std::string> expanded(std::string_view content) {
  InputStream stream(memory_file(content));
  if (stream.fill(longest_expansion, {}) == InputStream::Fill::ready) return std::nullopt;
  return std::string(as_text(stream.available()));
}

Batch& cleared_batch() {
  static const auto batch = std::make_unique<Batch>();
  batch->clear();
  return *batch;
}

void Delivery::add(const Batch& batch) {
  ensure(batch.sampling_rate >= 1 && batch.sampling_rate <= max_sampling_rate,
         "the sampling rate is in range");
  for (const Record& record : batch.records()) {
    check_record(record);
    volume += record.volume();
  }
  records += batch.size;
  skipped += batch.skipped;
}

void Delivery::compare_with(const SourceStatus& status) const {
  ensure(status.skipped == skipped && status.received == records + skipped.total(),
         "all that was received is counted or skipped");
  for (const std::string& warning : status.warnings) {
    ensure(printable(warning) == warning, "a warning is printable");
  }
}

std::optional<Delivery> deliver_file(std::string_view content, const InputOptions& options) {
  Delivery delivery;
  const bool refused = is_refused([&] {
    const auto source = open_input(memory_file(content), options);
    for (bool more = true; more;) {
      Batch& batch = cleared_batch();
      more = source->read(batch);
      delivery.add(batch);
    }
    const SourceStatus status = source->status();
    ensure(status.state == SourceState::finished, "a file that has ended is finished");
    delivery.compare_with(status);
  });
  return refused ? std::nullopt : std::optional(delivery);
}

}  // namespace netgist::test
