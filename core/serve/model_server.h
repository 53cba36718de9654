#pragma once

#include "core/net/listener.h"
#include "core/replay/cassette.h"
#include "core/serve/default_port.h"

namespace spanreel {

struct ServeOptions {
    int port = defaultServePort;
    bool keepsPace = false; ///< an answer takes as long as it did
    std::vector<std::string> allowedHosts;
    ListenOptions http; ///< its address, token, origins and limits
};

/// What became of one request.
struct Served {
    enum class Type : std::uint8_t { Answered, Missed, Refused };

    Type type = Type::Answered;
    std::optional<NodeKey> call{}; ///< for a miss, the nearest
    std::string message{};         ///< why; for an answer, what it lacks
};

struct ServeReport {
    std::size_t served = 0;
    std::size_t repeated = 0; ///< of those, how many had been served before
    std::size_t missed = 0;
    std::vector<SpanId> unused;

    /// "3 served, 0 missed, 1 unused".
    std::string describe() const;
};

/// Answers as the model APIs from a recording, from construction to destruction.
class ModelServer {
public:
    /// It is called on the server's thread, before the answer is sent.
    using Observer = std::function<void(const Served &)>;

    /// Throws PortInUse or Error.
    ModelServer(Cassette cassette, ServeOptions options, Observer observer);
    ~ModelServer();

    /// "127.0.0.1:4319".
    std::string endpoint() const;
    ServeReport report() const;

private:
    class Service;
    std::unique_ptr<Service> m_service;
};

/// Throws Error if other machines could read the recording without a token.
void checkExposure(const ServeOptions &options);

} // namespace spanreel
