#pragma once

#include "core/rerun/model_client.h"
#include "core/rerun/recorded_call.h"

#include <filesystem>

namespace spanreel {

class Capture;

/// A request that was sent in place of a recorded call, and what came of it.
struct Try {
    Attempt attempt;
    SpanId span = 0; ///< in the capture
    std::optional<double> cost;
    bool differs = false; ///< from the recorded answer or failure
};

/// Keeps tries as ordinary OTLP: each is a trace with one span, which links to the recorded call.
class TryLog {
public:
    /// An empty folder makes a new capture. Throws Error.
    explicit TryLog(std::filesystem::path folder);

    const std::filesystem::path &folder() const;
    /// Throws Error if it cannot be written.
    Try add(const RecordedCall &original, const ModelDestination &destination, const Value &body,
            Attempt attempt) const;

private:
    std::shared_ptr<Capture> m_capture;
};

} // namespace spanreel
