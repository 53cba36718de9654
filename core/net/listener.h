#pragma once

#include "core/base/error.h"
#include "core/net/intake.h"

#include <chrono>
#include <filesystem>

namespace spanreel {

struct ListenOptions {
    std::string bind; ///< empty for loopback, IPv4 and IPv6
    int httpPort = 4318;
    int grpcPort = 4317;
    std::filesystem::path out; ///< empty for a new folder among the user's captures
    std::string token;
    std::vector<std::string> allowedOrigins;
    std::filesystem::path tlsCertificate; ///< PEM, with its chain; empty for no TLS
    std::filesystem::path tlsKey;

    std::size_t maxConnections = 512;
    std::size_t maxGrpcCalls = 64;
    std::uint64_t maxBytesInFlight = std::uint64_t{256} << 20;
    std::chrono::milliseconds idleTimeout{60'000};

    bool hasTls() const { return !tlsCertificate.empty(); }
};

class PortInUse : public Error {
public:
    PortInUse(const std::string &message, int port) : Error(message), port(port) {}
    int port;
};

class HttpReceiver;
class GrpcReceiver;

/// Receives OTLP over HTTP and gRPC into a capture, from construction to destruction.
class Listener {
public:
    /// Throws PortInUse or Error.
    Listener(ListenOptions options, Intake::Observer changed);
    Listener(const Listener &) = delete;
    Listener &operator=(const Listener &) = delete;
    ~Listener();

    /// With the ports and the folder that are really in use.
    const ListenOptions &options() const { return m_options; }
    /// "127.0.0.1:4318".
    std::string endpoint(int port) const;
    /// What a sender on this machine uses: "http://127.0.0.1:4318".
    std::string localUrl(int port) const;
    /// Empty unless other machines can reach it.
    std::string exposureWarning() const;
    IntakeStats stats() const { return m_intake.stats(); }
    /// Goes on in a new capture; the old one stays on disk.
    void startNewCapture();

private:
    ListenOptions m_options;
    Intake m_intake;
    std::unique_ptr<HttpReceiver> m_http;
    std::unique_ptr<GrpcReceiver> m_grpc;
};

} // namespace spanreel
