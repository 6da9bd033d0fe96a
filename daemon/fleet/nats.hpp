// Ownership and errors for the NATS C client.
#pragma once

#include <memory>
#include <string>

#include <nats/nats.h>

#include "config/section/fleet.hpp"
#include "core/base/owned.hpp"

namespace netgist::daemon::nats {

using Options = Owned<natsOptions, natsOptions_Destroy>;
using Connection = Owned<natsConnection, natsConnection_Destroy>;
using JetStream = Owned<jsCtx, jsCtx_Destroy>;
using Subscription = Owned<natsSubscription, natsSubscription_Destroy>;
using StreamInfo = Owned<jsStreamInfo, jsStreamInfo_Destroy>;
using MetaData = Owned<jsMsgMetaData, jsMsgMetaData_Destroy>;

// Why this thread's last call ended in `status`, for an operator and without credentials.
std::string explain(natsStatus status);

// All but the URL, which a Dialer sets. Throws UsageError for a file that is not fit for use.
Options make_options(const config::FleetSettings& settings, const std::string& servers);

}  // namespace netgist::daemon::nats
