#pragma once

// OTLP/HTTP as a client sees it.

#include "core/forward/backlog.h"
#include "core/privacy/lens.h"
#include "core/web/web_client.h"

namespace spanreel {

/// Nothing if none of it may be sent: metrics are not redacted, so they stay behind while the lens hides. Throws
/// Error.
std::optional<std::string> toProtobuf(const Backlog::Record &record, const Lens &lens);

struct ExportVerdict {
    /// `Halt` is for a refusal that every request would get, such as a wrong token.
    enum class Type : std::uint8_t { Sent, Withheld, Retry, Drop, Halt };

    Type type = Type::Sent;
    std::string message{};             ///< also of a partial success
    std::chrono::milliseconds wait{0}; ///< that the server asked for
};

ExportVerdict judge(const WebReply &reply);

} // namespace spanreel
