#include "daemon/fleet/hub.hpp"

#include <atomic>

#include "config/types.hpp"
#include "daemon/fleet/link.hpp"
#include "daemon/fleet/report_consumer.hpp"

namespace netgist::daemon {
namespace {

constexpr Duration silence_before_asking = 2s;

}  // namespace

struct Hub::State {
  State(config::FleetSettings wanted, History& history)
      : settings(std::move(wanted)), consumer(history) {}

  // A server that restarts forgets the consumer and tells nobody. So after a silence the stream is
  // asked whether there should have been one, and if not this returns to be called again.
  void follow(Link& own_link, Broker& broker) {
    using Clock = std::chrono::steady_clock;
    consumer.continues(broker.open_stream());
    broker.follow(consumer.next_sequence());
    own_link.note_up();

    bool overdue = false;
    for (Clock::time_point heard = Clock::now(); !own_link.stopping();) {
      for (const StreamMessage& message : broker.fetch()) {
        consumer.take(message);
        backlog = message.pending;
        heard = Clock::now();
        overdue = false;
      }
      if (overdue) return;
      if (Clock::now() - heard < silence_before_asking) continue;
      const StreamState stream = broker.open_stream();
      if (!consumer.continues(stream)) return;
      backlog = std::min(stream.messages, stream.last_sequence + 1 - consumer.next_sequence());
      overdue = backlog > 0;
      heard = Clock::now();
    }
  }

  const config::FleetSettings settings;
  ReportConsumer consumer;
  std::atomic<uint64_t> backlog = 0;
  std::mutex mutex;
  std::optional<Link> link;
};

Hub::Hub(const config::FleetSettings& settings, History& history)
    : state_(std::make_unique<State>(settings, history)) {}

Hub::~Hub() = default;

void Hub::start() {
  const std::lock_guard lock(state_->mutex);
  state_->link.emplace(state_->settings, state_->settings.hub, "hub",
                       std::bind_front(&State::follow, state_.get()));
}

void Hub::stop() {
  if (state_->link) state_->link->stop();
}

bool Hub::is_fed_by(const StreamState& stream) const {
  return state_->consumer.is_fed_by(stream, std::chrono::system_clock::now());
}

HubStatus Hub::status() const {
  HubStatus status = state_->consumer.status(std::chrono::system_clock::now());
  status.backlog = state_->backlog;
  const std::lock_guard lock(state_->mutex);
  const Link::Health health = state_->link ? state_->link->health() : Link::Health{};
  status.source.name = config::hide_credentials(state_->settings.hub);
  status.source.kind = SourceKind::fleet;
  status.source.state = health.up ? SourceState::running : SourceState::down;
  status.source.problem = health.up || health.failures > 0 ? health.problem : "not connected yet";
  return status;
}

}  // namespace netgist::daemon
