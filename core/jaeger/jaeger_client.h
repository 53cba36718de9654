#pragma once

#include "core/base/time.h"

#include <chrono>
#include <functional>
#include <stop_token>
#include <vector>

namespace spanreel {

struct JaegerServer {
    std::string url;
    std::string token{};
    std::string tenant{};
    std::string tenantHeader = "x-tenant";
    std::string caFile{};                      ///< certificates to trust beside the system's
    std::chrono::milliseconds timeout{30'000}; ///< without any data
};

/// One trace by its id, or else a search.
struct JaegerQuery {
    std::string traceId{};
    std::string service{};
    std::string operation{};
    Nanos from = 0;
    Nanos to = 0;
    int limit = 20;
};

struct JaegerResult {
    std::vector<std::string> requests; ///< OTLP/JSON, each on one line
    std::size_t traces = 0;
    std::size_t spans = 0;
    std::vector<std::string> problems; ///< spans that were left out, and fields
    bool reachedLimit = false;

    /// For people; it says so if there may be more.
    std::string describe() const;
};

/// If `text` is the address of a trace in Jaeger's UI, puts its parts in `server` and `query`.
bool parseJaegerTraceUrl(std::string_view text, JaegerServer &server, JaegerQuery &query);

/// Reads Jaeger's api/v3. Each call blocks until it is done or stopped, and throws Error.
/// It needs a QCoreApplication, and works on any thread.
class JaegerClient {
public:
    using Progress = std::function<void(std::int64_t bytes)>;

    explicit JaegerClient(JaegerServer server, std::stop_token stop = {}, Progress progress = {});

    std::vector<std::string> services() const;
    std::vector<std::string> operations(const std::string &service) const;
    JaegerResult fetch(const JaegerQuery &query) const;

private:
    using Parameters = std::vector<std::pair<const char *, std::string>>;
    /// Nothing if Jaeger found nothing.
    std::optional<std::string> get(const std::string &path, const Parameters &parameters) const;

    JaegerServer m_server;
    std::stop_token m_stop;
    Progress m_progress;
};

} // namespace spanreel
