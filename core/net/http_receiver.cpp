#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/net/http_rules.h"
#include "core/net/receivers.h"
#include "core/net/sockets.h"

#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/parser.hpp>

#include <utility>

namespace spanreel {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using boost::system::error_code;

constexpr std::size_t maxHeaderBytes = 16 << 10;
constexpr std::size_t readSize = 64 << 10;

/// All of it is touched by the receiver's one thread only.
struct Shared {
    const ListenOptions &options;
    Intake &intake;
    std::size_t connections = 0;
    std::uint64_t bytesInFlight = 0;
};

/// Beast parses; reading and writing are ours, so that every byte held is counted.
class Connection : public std::enable_shared_from_this<Connection> {
public:
    Connection(tcp::socket socket, Shared &shared)
        : m_socket(std::move(socket)), m_timer(m_socket.get_executor()), m_shared(shared)
    {
        ++m_shared.connections;
        error_code gone;
        const tcp::endpoint peer = m_socket.remote_endpoint(gone);
        m_sender = "HTTP " + hostAndPort(peer.address().to_string(), peer.port());
    }
    Connection(const Connection &) = delete;
    Connection &operator=(const Connection &) = delete;

    ~Connection()
    {
        --m_shared.connections;
        takeBody();
    }

    void nextRequest()
    {
        m_parser.emplace();
        m_parser->header_limit(maxHeaderBytes);
        m_parser->body_limit(std::numeric_limits<std::uint64_t>::max());
        m_decision = {};
        m_decided = false;
        expireIn(m_shared.options.idleTimeout); // for the whole head, however slowly it drips
        parse();
    }

private:
    std::string_view header(http::field name) const
    {
        const auto value = m_parser->get()[name];
        return {value.data(), value.size()};
    }

    std::string takeBody()
    {
        m_shared.bytesInFlight -= m_body.size();
        return std::exchange(m_body, {});
    }

    void expireIn(std::chrono::milliseconds time)
    {
        m_timer.expires_after(time);
        m_timer.async_wait([weak = weak_from_this()](const error_code &cancelled) {
            if (const auto self = weak.lock(); self && !cancelled)
                self->m_socket.close();
        });
    }

    void read(void (Connection::*then)())
    {
        const std::size_t held = m_input.size();
        m_input.resize(held + (m_decided ? readSize : maxHeaderBytes));
        m_socket.async_read_some(asio::buffer(m_input) + held,
                                 [self = shared_from_this(), held, then](const error_code &error, std::size_t got) {
                                     self->m_input.resize(held + got);
                                     if (!error)
                                         (*self.*then)();
                                 });
    }

    /// Each asynchronous read may wake another thread, which costs more than the read.
    bool readWhatHasArrived()
    {
        error_code error; // the next asynchronous read meets it again
        m_input.resize(std::min(m_socket.available(error), readSize));
        if (!m_input.empty())
            m_input.resize(m_socket.read_some(asio::buffer(m_input), error));
        return !m_input.empty();
    }

    void write(std::string bytes, void (Connection::*then)())
    {
        m_output = std::move(bytes);
        asio::async_write(m_socket, asio::buffer(m_output),
                          [self = shared_from_this(), then](const error_code &error, std::size_t) {
                              if (!error)
                                  (*self.*then)();
                          });
    }

    void parse()
    {
        while (!m_parser->is_done() && (!m_input.empty() || (m_decided && readWhatHasArrived()))) {
            const std::size_t held = m_body.size();
            m_body.resize(held + m_input.size());
            m_parser->get().body() = {m_body.data() + held, m_input.size(), true};
            error_code error;
            const std::size_t used = m_parser->put(asio::buffer(m_input), error);
            m_body.resize(m_body.size() - m_parser->get().body().size);
            m_shared.bytesInFlight += m_body.size() - held;
            m_input.erase(0, used);
            if (error == http::error::need_more && m_input.size() <= maxHeaderBytes)
                break;
            if (error) {
                refuseMalformed(error);
                return;
            }
            if (m_body.size() > maxRequestBytes || m_shared.bytesInFlight > m_shared.options.maxBytesInFlight) {
                refuse(m_body.size() > maxRequestBytes ? Outcome::tooLarge() : Outcome::overloaded());
                return;
            }
            if (m_parser->is_header_done() && !std::exchange(m_decided, true) && !admit())
                return;
        }
        if (m_parser->is_done())
            finish();
        else
            read(&Connection::parse);
    }

    /// False if it has answered, or will go on parsing by itself.
    bool admit()
    {
        const auto &request = m_parser->get();
        const HttpHead head{{request.method_string().data(), request.method_string().size()},
                            {request.target().data(), request.target().size()},
                            header(http::field::content_type),
                            header(http::field::origin),
                            header(http::field::authorization),
                            m_parser->content_length().value_or(0)};
        m_decision = decide(head, m_shared.options.allowedOrigins, m_shared.intake);
        if (m_decision.outcome.type != Outcome::Type::Accepted ||
            m_shared.connections > m_shared.options.maxConnections) {
            refuse(m_decision.outcome.type != Outcome::Type::Accepted ? m_decision.outcome : Outcome::overloaded());
            return false;
        }
        expireIn(2 * m_shared.options.idleTimeout);
        m_body.reserve(std::min<std::uint64_t>(head.contentLength, 4 << 20) + 2 * readSize);
        if (asciiLower(header(http::field::expect)) != "100-continue")
            return true;
        write("HTTP/1.1 100 Continue\r\n\r\n", &Connection::parse);
        return false;
    }

    void finish()
    {
        const std::string compression = asciiLower(trimmed(header(http::field::content_encoding)));
        answer(m_decision.isPreflight
                   ? Outcome()
                   : m_shared.intake.accept(m_decision.signal, m_decision.encoding, takeBody(), compression, m_sender));
    }

    void refuseMalformed(const error_code &error)
    {
        m_decision.encoding = m_decided ? m_decision.encoding : Encoding::Json;
        const bool tooLong = error == http::error::header_limit || error == http::error::need_more;
        refuse({Outcome::Type::Invalid,
                m_input.starts_with("PRI *")
                    ? "this is the HTTP port; send gRPC to port " + std::to_string(m_shared.options.grpcPort)
                : m_input.starts_with('\x16') ? "this receiver has no TLS; use an http:// endpoint"
                : tooLong ? "the headers are longer than " + std::to_string(maxHeaderBytes >> 10) + " KiB"
                          : "the HTTP request is malformed: " + error.message()});
    }

    void refuse(Outcome outcome) { answer(m_shared.intake.refuse(std::move(outcome), m_sender)); }

    void answer(const Outcome &outcome)
    {
        takeBody();
        const bool keepAlive =
            m_parser->is_done() && m_parser->keep_alive() && m_shared.connections <= m_shared.options.maxConnections;
        const int status = m_decision.isPreflight ? 204 : outcome.httpStatus();
        const std::string body = m_decision.isPreflight ? "" : outcome.body(m_decision.signal, m_decision.encoding);
        std::string reply = "HTTP/1.1 " + std::to_string(status) + " " +
                            std::string(http::obsolete_reason(static_cast<http::status>(status))) + "\r\n";
        const auto add = [&reply](std::string_view name, std::string_view value) {
            reply.append(name).append(": ").append(value).append("\r\n");
        };
        if (m_decision.isPreflight) {
            add("Access-Control-Allow-Methods", "POST");
            add("Access-Control-Allow-Headers", header(http::field::access_control_request_headers).empty()
                                                    ? "content-type"
                                                    : header(http::field::access_control_request_headers));
            add("Access-Control-Max-Age", "600");
        } else {
            add("Content-Type", m_decision.encoding == Encoding::Json ? "application/json" : "application/x-protobuf");
            add("Content-Length", std::to_string(body.size()));
        }
        if (m_decision.allowsOrigin) {
            add("Access-Control-Allow-Origin", header(http::field::origin));
            add("Access-Control-Allow-Credentials", "true");
            add("Vary", "Origin");
        }
        if (outcome.type == Outcome::Type::Unavailable)
            add("Retry-After", std::to_string(retrySeconds));
        else if (outcome.type == Outcome::Type::WrongMethod)
            add("Allow", "POST");
        else if (outcome.type == Outcome::Type::Unauthenticated)
            add("WWW-Authenticate", "Bearer");
        add("Connection", keepAlive ? "keep-alive" : "close");
        const bool wantsBody = m_parser->get().method() != http::verb::head;
        write(reply + "\r\n" + (wantsBody ? body : ""), keepAlive ? &Connection::nextRequest : &Connection::close);
    }

    /// Closing with unread input would reset the connection, and the sender would never see the answer.
    void close()
    {
        error_code gone;
        if (m_socket.shutdown(tcp::socket::shutdown_send, gone))
            return;
        expireIn(std::chrono::seconds(3));
        discard();
    }

    void discard()
    {
        m_input.clear();
        read(&Connection::discard);
    }

    tcp::socket m_socket;
    asio::steady_timer m_timer;
    Shared &m_shared;
    std::string m_sender;
    std::string m_input;
    std::string m_body;
    std::string m_output;
    std::optional<http::request_parser<http::buffer_body>> m_parser;
    HttpDecision m_decision;
    bool m_decided = false;
};

} // namespace

struct HttpReceiver::Server {
    Server(const Binding &binding, const ListenOptions &options, Intake &intake)
        : shared{options, intake},
          sockets(binding, "HTTP", intake, [this](tcp::socket socket) { serve(std::move(socket)); })
    {
    }

    void serve(tcp::socket socket)
    {
        // Some connections past the limit are kept for long enough to be told to retry.
        if (shared.connections < 2 * shared.options.maxConnections)
            std::make_shared<Connection>(std::move(socket), shared)->nextRequest();
    }

    Shared shared; ///< before `sockets`, which destroys the connections
    SocketServer sockets;
};

HttpReceiver::HttpReceiver(const Binding &binding, const ListenOptions &options, Intake &intake)
    : m_server(std::make_unique<Server>(binding, options, intake))
{
}

HttpReceiver::~HttpReceiver() = default;

void HttpReceiver::start()
{
    m_server->sockets.start();
}

} // namespace spanreel
