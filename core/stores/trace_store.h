#pragma once

#include "core/base/time.h"

#include <chrono>
#include <functional>
#include <memory>
#include <stop_token>
#include <vector>

namespace spanreel {

enum class StoreKind : std::uint8_t { Jaeger, Phoenix, Mlflow };

std::string_view storeName(StoreKind kind);

struct StoreServer {
    StoreKind kind = StoreKind::Jaeger;
    std::string url;
    std::string token{}; ///< a bearer token; for MLflow also "user:password"
    std::string tenant{};
    std::string tenantHeader = "x-tenant";
    std::string caFile{};                      ///< certificates to trust beside the system's
    std::chrono::milliseconds timeout{30'000}; ///< without any data
};

/// One trace by its id, or else a search.
struct StoreQuery {
    std::string traceId{};
    std::string project{}; ///< Jaeger's service, or MLflow's experiment
    std::string operation{};
    Nanos from = 0; ///< 0 for no limit
    Nanos to = 0;
    bool onlyFailed = false;
    int limit = 20;
};

struct Fetched {
    std::vector<std::string> requests; ///< OTLP/JSON, each on one line
    std::size_t traces = 0;
    std::size_t spans = 0;
    std::vector<std::string> problems; ///< traces and spans that were left out, and fields
    bool reachedLimit = false;

    /// For people; it says so if there may be more.
    std::string describe() const;
};

/// If `text` is the address of a trace in one of the stores' pages, puts its parts in `server` and `query`.
bool parseTraceUrl(std::string_view text, StoreServer &server, StoreQuery &query);

/// A server that keeps a team's traces. Each call blocks until it is done or stopped, and throws Error.
/// It needs a QCoreApplication, and works on the thread that opened it.
class TraceStore {
public:
    using Progress = std::function<void(std::int64_t bytes)>;

    static std::unique_ptr<TraceStore> open(const StoreServer &server, const std::stop_token &stop = {},
                                            const Progress &progress = {});
    virtual ~TraceStore() = default;

    /// Sorted.
    virtual std::vector<std::string> projects() = 0;
    /// Only Jaeger has them.
    virtual std::vector<std::string> operations(const std::string & /*project*/) { return {}; }
    virtual Fetched fetch(const StoreQuery &query) = 0;
};

} // namespace spanreel
