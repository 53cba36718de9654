#pragma once

#include "core/otlp/records.h"

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>

namespace spanreel {

class Capture;

/// The answer to one request, before it is spelled for HTTP or gRPC.
struct Outcome {
    enum class Type : std::uint8_t {
        Accepted,
        Invalid,
        TooLarge,
        Unavailable,
        Unauthenticated,
        Forbidden,
        NotFound,
        WrongMethod,
        Unsupported
    };

    Type type = Type::Accepted;
    std::string message{};
    std::size_t rejectedRecords = 0; ///< of an accepted request

    static Outcome tooLarge();
    static Outcome overloaded();

    int httpStatus() const;
    int grpcCode() const;
    /// An export response if it was accepted, else a google.rpc.Status.
    std::string body(Signal signal, Encoding encoding) const;
};

constexpr int retrySeconds = 1;

struct Rejection {
    Nanos time = 0;
    std::string sender;
    std::string reason;
};

struct IntakeStats {
    std::size_t spans = 0;
    std::size_t logs = 0;
    std::size_t metrics = 0;
    std::uint64_t bytes = 0;
    std::size_t rejected = 0;
    std::deque<Rejection> latestRejections;
    std::string writeError; ///< until a write succeeds again
};

/// What both receivers share: it checks a request, stores it, and only then accepts it. Any thread may use it.
class Intake {
public:
    /// `changed` is called, on a receiver's thread, after each request that was stored or rejected.
    using Observer = std::function<void(const Rejection *)>;

    Intake(std::shared_ptr<Capture> capture, std::string token, Observer changed);

    /// `compression` is a Content-Encoding.
    Outcome accept(Signal signal, Encoding encoding, std::string body, std::string_view compression,
                   const std::string &sender);
    /// Notes a refusal that a receiver decided on, and returns it.
    Outcome refuse(Outcome outcome, const std::string &sender);
    /// Accepted if no token is asked for, or the Authorization header has it.
    Outcome authorise(std::string_view header) const;

    void replaceCapture(std::shared_ptr<Capture> capture);
    std::shared_ptr<Capture> capture() const;
    IntakeStats stats() const;

private:
    Outcome store(Signal signal, Encoding encoding, std::string body);

    std::string m_token;
    Observer m_changed;
    mutable std::mutex m_mutex;
    std::shared_ptr<Capture> m_capture;
    IntakeStats m_stats;
};

} // namespace spanreel
