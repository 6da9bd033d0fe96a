#include "daemon/fleet/broker.hpp"

#include <cctype>
#include <mutex>
#include <optional>
#include <span>

#include "config/types.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "daemon/fleet/dialer.hpp"
#include "daemon/log/log.hpp"

namespace netgist::daemon {
namespace {

constexpr int64_t request_wait_ms = 3000, publish_wait_ms = 10'000, fetch_wait_ms = 300;
constexpr int fetch_batch = 64;
constexpr int64_t replicas_in_a_cluster = 3;

// A cluster that is only starting also has too few servers.
constexpr Duration patience_with_a_small_cluster = 5s;

// Marks the streams that netgist made, and so may change.
constexpr const char* own_stream_description = "Traffic summaries of netgist nodes";

// No client is told how much a server may store, so limits are offered from the one to the other.
constexpr int64_t largest_stream_limit = int64_t{64} << 40, smallest_stream_limit = 1 << 20;
constexpr int64_t next_stream_limit(int64_t limit) { return limit / 4 * 3; }

bool lacks_resources(jsErrCode code) {
  return code == JSStorageResourcesExceededErr || code == JSAccountResourcesExceededErr ||
         code == JSInsufficientResourcesErr || code == JSClusterNoPeersErr;
}

std::string subject_token(std::string node) {
  for (char& c : node) {
    if (std::isalnum(static_cast<unsigned char>(c)) == 0 && c != '-') c = '_';
  }
  return node;
}

}  // namespace

struct Broker::State {
  void check(natsStatus status, const std::string& doing) {
    if (status == NATS_OK) return;
    const std::string reason = nats::explain(status);
    check_permissions(doing);
    fail(doing, reason);
  }

  [[noreturn]] void fail(const std::string& doing, const std::string& reason) const {
    throw Failure("cannot " + doing + " at " + shown_name + ": " + reason);
  }

  // A server leaves a forbidden request unanswered, and complains on the side. The client never
  // forgets a complaint, so the connection is given up.
  void check_permissions(const std::string& doing) {
    const char* text = nullptr;
    if (!connection || natsConnection_GetLastError(connection.get(), &text) != NATS_NOT_PERMITTED) {
      return;
    }
    const std::string complaint = printable(text);
    disconnect();
    fail(doing, "the server says: " + complaint + "; allow this user that subject");
  }

  void disconnect() {
    if (!connection) return;
    dialer.learn(connection.get());
    natsConnection_Close(connection.get());
    subscription.reset();
    jet_stream.reset();
    const std::lock_guard lock(mutex);
    connection.reset();
  }

  jsCtx* connected() {
    if (connection && !natsConnection_IsClosed(connection.get())) return jet_stream.get();
    disconnect();
    nats::Connection fresh;
    try {
      fresh = dialer.dial(interruption.get_token());
    } catch (const Failure& error) {
      fail("reach NATS", error.what());
    }

    jsOptions js_options;
    jsOptions_Init(&js_options);
    js_options.Wait = request_wait_ms;
    jsCtx* context = nullptr;
    check(natsConnection_JetStream(&context, fresh.get(), &js_options), "use JetStream");
    jet_stream.reset(context);
    const std::lock_guard lock(mutex);
    if (interruption.stop_requested()) fail("reach NATS", "the daemon is stopping");
    connection = std::move(fresh);
    return context;
  }

  natsStatus add_stream(jsStreamInfo** info) {
    const char* subject_list = subjects.c_str();
    jsStreamConfig config;
    jsStreamConfig_Init(&config);
    config.Name = settings.stream.c_str();
    config.Description = own_stream_description;
    config.Subjects = &subject_list;
    config.SubjectsLen = 1;
    config.Storage = js_FileStorage;
    config.MaxAge = settings.keep.count();
    config.Replicas = settings.replicas > 0 ? settings.replicas : replicas_in_a_cluster;
    jsErrCode code{};
    natsStatus status = js_AddStream(info, connected(), &config, nullptr, &code);
    if (settings.replicas > 0) return status;
    if (code == JSStreamReplicasNotSupportedErr) {
      config.Replicas = 1;
      return js_AddStream(info, connected(), &config, nullptr, &code);
    }
    if (!lacks_resources(code)) return status;
    const auto now = std::chrono::steady_clock::now();
    if (!short_of_servers_since) short_of_servers_since = now;
    if (now - *short_of_servers_since < patience_with_a_small_cluster) return status;
    --config.Replicas;
    status = js_AddStream(info, connected(), &config, nullptr, &code);
    if (status == NATS_OK) {
      log_warning(
          "the stream {} has {} replicas, as the cluster has no more servers; it stops "
          "while one is away",
          settings.stream, config.Replicas);
    }
    return status;
  }

  // A stream makes room only at its own limit. At the server's it refuses all, until messages
  // expire. So it gets a limit one step below the largest that the server accepts.
  void limit_stream(jsStreamConfig config) {
    jsErrCode code{};
    const auto offer = [&](int64_t limit) {
      config.MaxBytes = limit;
      code = {};
      return js_UpdateStream(nullptr, connected(), &config, nullptr, &code);
    };
    natsStatus status = offer(largest_stream_limit);
    while (lacks_resources(code) && config.MaxBytes > smallest_stream_limit) {
      status = offer(next_stream_limit(config.MaxBytes));
    }
    if (status == NATS_OK) status = offer(next_stream_limit(config.MaxBytes));
    check(status, "limit the size of the stream " + settings.stream);
    log_info("the stream {} keeps at most {} MiB", settings.stream, config.MaxBytes >> 20);
  }

  void limit_if_ours(const jsStreamConfig& config) {
    const bool ours = config.Description != nullptr &&
                      std::string_view(config.Description) == own_stream_description;
    if (!ours || config.MaxBytes > 0 || std::exchange(tried_limiting, true)) return;
    try {
      limit_stream(config);
    } catch (const Failure& error) {
      log_warning("{}; a broker that fills up will refuse reports", error.what());
    }
  }

  StreamMessage read(natsMsg* message) {
    jsMsgMetaData* found = nullptr;
    check(natsMsg_GetMetaData(&found, message), "read the stream");
    const nats::MetaData about(found);
    if (about->Sequence.Consumer != ++delivered) {
      throw Failure("a delivery from " + shown_name + " went missing");
    }
    return {about->Sequence.Stream,
            std::clamp(Time(Duration(about->Timestamp)), earliest_time, latest_time),
            natsMsg_GetSubject(message),
            {natsMsg_GetData(message), static_cast<size_t>(natsMsg_GetDataLength(message))},
            about->NumPending};
  }

  const config::FleetSettings settings;
  const std::string subjects;
  const std::string shown_name;
  Dialer dialer;

  std::mutex mutex;  // Between interrupt() and a change of the connection.
  std::stop_source interruption;
  nats::Connection connection;
  nats::JetStream jet_stream;
  nats::Subscription subscription;
  uint64_t delivered = 0;
  bool tried_limiting = false;
  std::optional<std::chrono::steady_clock::time_point> short_of_servers_since;
};

Broker::Broker(const config::FleetSettings& settings, const std::string& servers)
    : state_(new State{settings, settings.stream + ".>",
                       printable(config::hide_credentials(servers)), Dialer(settings, servers)}) {}

Broker::~Broker() = default;

const std::string& Broker::shown_name() const { return state_->shown_name; }

StreamState Broker::open_stream() {
  const std::string& name = state_->settings.stream;
  jsStreamInfo* found = nullptr;
  jsErrCode code{};
  const natsStatus status =
      js_GetStreamInfo(&found, state_->connected(), name.c_str(), nullptr, &code);
  if (status == NATS_NOT_FOUND || code == JSStreamNotFoundErr) {
    state_->check(state_->add_stream(&found), "make the stream " + name);
  } else {
    state_->check(status, "open the stream " + name);
  }
  const nats::StreamInfo info(found);
  if (info->Cluster != nullptr && info->Cluster->Name != nullptr &&
      info->Cluster->Leader == nullptr) {
    throw Failure("the stream " + name + " at " + shown_name() + " has no leader");
  }
  state_->limit_if_ours(*info->Config);
  return {info->Created, info->State.Msgs, info->State.LastSeq};
}

size_t Broker::max_payload() {
  state_->connected();
  return static_cast<size_t>(natsConnection_GetMaxPayload(state_->connection.get()));
}

void Broker::publish(const std::string& node, std::string_view bytes) {
  const std::string subject = state_->settings.stream + "." + subject_token(node);
  jsPubOptions options;
  jsPubOptions_Init(&options);
  options.MaxWait = publish_wait_ms;
  state_->check(js_Publish(nullptr, state_->connected(), subject.c_str(), bytes.data(),
                           static_cast<int>(bytes.size()), &options, nullptr),
                "publish");
}

// The hub's store knows where it stands, so the consumer is one that the server may forget.
// Acknowledgements only limit what is on its way.
void Broker::follow(uint64_t sequence) {
  state_->subscription.reset();
  jsSubOptions options;
  jsSubOptions_Init(&options);
  options.Stream = state_->settings.stream.c_str();
  options.Config.DeliverPolicy = js_DeliverByStartSequence;
  options.Config.OptStartSeq = sequence;
  options.Config.AckPolicy = js_AckAll;
  options.Config.AckWait = Duration(1h).count();
  options.Config.MaxAckPending = 2 * fetch_batch;
  options.Config.InactiveThreshold = Duration(1min).count();
  options.Config.MemoryStorage = true;
  natsSubscription* made = nullptr;
  state_->check(js_PullSubscribe(&made, state_->connected(), state_->subjects.c_str(), nullptr,
                                 nullptr, &options, nullptr),
                "follow the stream");
  state_->subscription.reset(made);
  state_->delivered = 0;
}

std::vector<StreamMessage> Broker::fetch() {
  state_->connected();
  if (!state_->subscription) throw Failure("the connection to " + shown_name() + " was closed");
  natsMsgList list{};
  const Owned<natsMsgList, natsMsgList_Destroy> owner(&list);
  const natsStatus status = natsSubscription_Fetch(&list, state_->subscription.get(), fetch_batch,
                                                   fetch_wait_ms, nullptr);
  state_->check_permissions("read the stream");
  if (status == NATS_TIMEOUT) return {};
  state_->check(status, "read the stream");

  const std::span fetched(list.Msgs, static_cast<size_t>(list.Count));
  std::vector<StreamMessage> messages;
  messages.reserve(fetched.size());
  for (natsMsg* message : fetched) messages.push_back(state_->read(message));
  if (!fetched.empty()) natsMsg_Ack(fetched.back(), nullptr);
  return messages;
}

void Broker::interrupt() {
  const std::lock_guard lock(state_->mutex);
  state_->interruption.request_stop();
  if (state_->connection) natsConnection_Close(state_->connection.get());
}

}  // namespace netgist::daemon
