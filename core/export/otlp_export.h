#pragma once

#include "core/export/export.h"

namespace spanreel {

struct ExportFormat {
    Encoding encoding = Encoding::Json;
    /// Only spans or only logs. In protobuf they are then one request, without the lengths that a mixed file needs.
    std::optional<Signal> signal{};
};

/// Hands `write` JSON Lines or protobuf, with the logs of each span, from another thread. Throws Error if a record has
/// changed on disk, or if it was stopped.
ExportCounts exportOtlp(Store &store, const ExportScope &scope, ExportFormat format, const Lens &lens,
                        const std::function<void(std::string_view)> &write, const std::stop_token &stop = {});

} // namespace spanreel
