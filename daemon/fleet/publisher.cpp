#include "daemon/fleet/publisher.hpp"

#include <atomic>

#include "config/types.hpp"
#include "core/base/error.hpp"
#include "daemon/fleet/fragments.hpp"
#include "daemon/fleet/link.hpp"
#include "daemon/log/log.hpp"

namespace netgist::daemon {
namespace {

constexpr Duration outbox_patience = 100ms;
constexpr Duration draining_time = 10s, draining_poll = 10ms;

// Tries in a row that may fail before a stop gives the backlog up.
constexpr uint64_t draining_tries = 2;

// A fragment must be uploaded and acknowledged within the broker's timeout. So its size follows
// the link, such that one takes about this long.
constexpr Duration fragment_time = 2s;
constexpr size_t min_fragment_size = 1 << 10, first_fragment_size = 16 << 10;

// A hub waits only so long for the rest of a report.
constexpr Duration longest_upload_pause = ReportAssembler::max_pause / 2;

config::FleetSettings settings_above(config::FleetSettings settings) {
  settings.publish = settings.forward;
  settings.stream = settings.forward_stream;
  return settings;
}

}  // namespace

struct Publisher::State {
  // How far a report has come.
  struct Upload {
    int64_t stream = 0;
    uint64_t number = 0;
    size_t acknowledged = 0;
    std::chrono::steady_clock::time_point moved;
  };

  State(config::FleetSettings wanted, History& source, const Hub* below = nullptr,
        std::string node = "")
      : settings(std::move(wanted)), history(source), hub(below), forwards_as(std::move(node)) {}

  void publish(Link& own_link, Broker& broker) {
    const StreamState stream = broker.open_stream();
    while (!own_link.stopping()) {
      const size_t max_payload = broker.max_payload();  // Fails if the broker has gone.
      const auto report = outbox.next(outbox_patience);
      refuse_loop(stream, broker);  // Only now: the hub knows its stream before it has traffic.
      if (report) {
        if (upload.stream != stream.created || upload.number != report->number ||
            std::chrono::steady_clock::now() - upload.moved > longest_upload_pause) {
          upload = {stream.created, report->number};
        }
        while (upload.acknowledged < report->bytes.size()) {
          publish_fragment(broker, *report, max_payload);
          own_link.note_up();
        }
        outbox.remove(*report);
        ++reports;
        bytes += report->bytes.size();
      }
      own_link.note_up();
    }
  }

  // The reports wait, and go once the loop is mended.
  void refuse_loop(const StreamState& stream, const Broker& broker) const {
    if (hub == nullptr || !hub->is_fed_by(stream)) return;
    throw Failure("the stream " + settings.stream + " at " + broker.shown_name() +
                  " feeds this hub, so forwarding to it would be a loop; change fleet.forward or "
                  "fleet.forward_stream");
  }

  void publish_fragment(Broker& broker, const Outgoing& report, size_t max_payload) {
    const size_t size = std::min(max_payload, fragment_size);
    const std::string fragment =
        fragment_at(history.sender(), report.number, report.bytes, upload.acknowledged, size);
    const auto began = std::chrono::steady_clock::now();
    fragment_size = std::max(size / 4, min_fragment_size);  // In case it fails.
    broker.publish(report.node, fragment);
    upload.acknowledged += fragment.size() - fragment_head_size;
    upload.moved = std::chrono::steady_clock::now();

    const Duration took = upload.moved - began;
    const bool quick = took < fragment_time / 2 && fragment.size() == size;
    fragment_size = std::clamp(quick                      ? size * 2
                               : took > fragment_time * 2 ? size / 2
                                                          : size,
                               min_fragment_size, max_fragment_size);
  }

  void drain() {
    const auto deadline = std::chrono::steady_clock::now() + draining_time;
    const uint64_t most_failures = link->health().failures + draining_tries;
    for (uint64_t failures = 0; !outbox.backlog().settled; failures = link->health().failures) {
      if (failures >= most_failures || std::chrono::steady_clock::now() > deadline) return;
      std::this_thread::sleep_for(draining_poll);
    }
  }

  const config::FleetSettings settings;
  History& history;
  const Hub* hub;
  const std::string forwards_as;
  Outbox& outbox = Outbox::attach_to(history, forwards_as);
  Upload upload;  // This and the next are the link's thread's.
  size_t fragment_size = first_fragment_size;
  std::atomic<uint64_t> reports = 0;
  std::atomic<uint64_t> bytes = 0;
  std::mutex mutex;
  std::optional<Link> link;
};

Publisher::Publisher(const config::FleetSettings& settings, History& history)
    : state_(std::make_unique<State>(settings, history)) {}

Publisher::Publisher(const config::FleetSettings& settings, History& history, const Hub& hub,
                     const std::string& node)
    : state_(std::make_unique<State>(settings_above(settings), history, &hub, node)) {}

Publisher::~Publisher() = default;

void Publisher::start() {
  const std::lock_guard lock(state_->mutex);
  state_->link.emplace(state_->settings, state_->settings.publish, "publisher",
                       std::bind_front(&State::publish, state_.get()));
}

void Publisher::stop() {
  if (!state_->link || state_->link->stopping()) return;
  if (state_->history.store()) state_->drain();
  state_->link->stop();
  if (const uint64_t left = state_->outbox.backlog().reports; left > 0) {
    log_warning("publisher: {} reports are not published yet; only a data directory keeps them",
                left);
  }
}

PublisherStatus Publisher::status() const {
  const std::lock_guard lock(state_->mutex);
  const Link::Health health = state_->link ? state_->link->health() : Link::Health{};
  return {config::hide_credentials(state_->settings.publish),
          health.up,
          health.problem,
          state_->reports,
          state_->bytes,
          health.failures,
          state_->outbox.backlog(),
          state_->forwards_as};
}

}  // namespace netgist::daemon
