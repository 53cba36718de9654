#pragma once

#include "core/net/listener.h"
#include "core/privacy/redaction.h"

#include <optional>

namespace spanreel {

struct ForwardOptions {
    std::string url;          ///< an OTLP/HTTP base address
    std::string headerFile{}; ///< if it is empty, the headers are those of SPANREEL_FORWARD_HEADERS
    std::string caFile{};
    std::optional<RedactionOptions> redaction{};
    std::chrono::milliseconds firstPause{250}; ///< before a retry; it doubles, up to forty times this
};

struct ForwardStatus {
    std::size_t sent = 0;
    std::size_t dropped = 0;  ///< requests that the backend refused for good
    std::size_t withheld = 0; ///< requests with metrics, which cannot be redacted
    std::uint64_t backlogBytes = 0;
    bool isRetrying = false;
    bool hasHalted = false;
    std::string lastError;

    /// "12 sent · 3 KB waiting".
    std::string describe() const;
};

/// Passes captures on to a backend, from a thread of its own. Each request arrives at least once: after a kill, those
/// of the last moment are sent again. It needs a QCoreApplication.
class Forwarder {
public:
    /// It is called on the forwarder's thread, with each new trouble.
    using Observer = std::function<void(const std::string &trouble)>;

    /// Throws Error if the options are not valid, or lead to a port on which `listening` receives.
    Forwarder(const ForwardOptions &options, const ListenOptions &listening, Observer observer = {});
    ~Forwarder();

    /// From its start, or from where it was left. The first also takes up the user's other captures that have a backlog
    /// for this address. Throws Error.
    void add(const std::filesystem::path &capture);
    /// Says that a capture has grown. Any thread may call these.
    void wake();
    ForwardStatus status() const;
    /// Waits until nothing is left, the backend fails, or the time is up.
    void drain(std::chrono::milliseconds patience);

    /// "otel.example.org:4318".
    const std::string &host() const;

private:
    struct State;
    std::unique_ptr<State> m_state;
};

} // namespace spanreel
