#include "core/net/http_server.h"

#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/net/sockets.h"

#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/parser.hpp>

#include <boost/asio/ssl.hpp>
#include <deque>
#include <utility>

namespace spanreel {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using boost::system::error_code;

constexpr std::size_t maxHeaderBytes = 16 << 10;
constexpr std::size_t readSize = 64 << 10;

std::optional<asio::ssl::context> tlsOf(const ListenOptions &options)
{
    if (!options.hasTls())
        return std::nullopt;
    asio::ssl::context tls(asio::ssl::context::tls_server);
    SSL_CTX_set_min_proto_version(tls.native_handle(), TLS1_2_VERSION);
    // OpenSSL would otherwise ask for a key's password on the terminal.
    tls.set_password_callback([](std::size_t, asio::ssl::context::password_purpose) { return std::string(); });
    error_code error;
    if (tls.use_certificate_chain_file(options.tlsCertificate, error))
        throw Error(options.tlsCertificate.string() + " holds no PEM certificate: " + error.message());
    if (tls.use_private_key_file(options.tlsKey, asio::ssl::context::pem, error) ||
        SSL_CTX_check_private_key(tls.native_handle()) != 1)
        throw Error(options.tlsKey.string() + " is not the key of " + options.tlsCertificate.string() +
                    ", as PEM without a password");
    return tls;
}

/// All of it is touched by the server's one thread only.
struct Shared {
    const ListenOptions &options;
    HttpService &service;
    std::optional<asio::ssl::context> tls;
    std::size_t connections = 0;
    std::uint64_t bytesInFlight = 0;
};

/// Beast parses; reading and writing are ours, so that every byte held is counted.
class Connection : public std::enable_shared_from_this<Connection> {
public:
    Connection(tcp::socket socket, Shared &shared)
        : m_socket(std::move(socket)), m_timer(m_socket.get_executor()), m_pause(m_socket.get_executor()),
          m_shared(shared)
    {
        ++m_shared.connections;
        error_code gone;
        m_socket.set_option(tcp::no_delay(true), gone);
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

    void start()
    {
        if (!m_shared.tls) {
            nextRequest();
            return;
        }
        expireIn(m_shared.options.idleTimeout);
        m_tls.emplace(m_socket, *m_shared.tls);
        m_tls->async_handshake(asio::ssl::stream_base::server, [self = shared_from_this()](const error_code &error) {
            if (!error)
                self->nextRequest();
            else if (error.category() ==
                     asio::error::get_ssl_category()) // and not just a look at whether the port is open
                self->m_shared.service.refuse(
                    self->head(),
                    {Outcome::Type::Invalid, "the TLS handshake failed (" + error.message() +
                                                 "); senders must use https:// and trust the certificate"});
        });
    }

private:
    void nextRequest()
    {
        m_parser.emplace();
        m_parser->header_limit(maxHeaderBytes);
        m_parser->body_limit(std::numeric_limits<std::uint64_t>::max());
        m_decided = false;
        expireIn(m_shared.options.idleTimeout); // for the whole head, however slowly it drips
        parse();
    }

    HttpHead head() const
    {
        if (!m_decided)
            return {.sender = m_sender};
        const auto &request = m_parser->get();
        const auto findHeader = [&request](std::string_view name) {
            const auto value = request[{name.data(), name.size()}];
            return std::string_view(value.data(), value.size());
        };
        return {{request.method_string().data(), request.method_string().size()},
                {request.target().data(), request.target().size()},
                m_parser->content_length().value_or(0),
                m_sender,
                findHeader};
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
        const auto done = [self = shared_from_this(), held, then](const error_code &error, std::size_t got) {
            self->m_input.resize(held + got);
            if (!error)
                (*self.*then)();
        };
        if (m_tls)
            m_tls->async_read_some(asio::buffer(m_input) + held, done);
        else
            m_socket.async_read_some(asio::buffer(m_input) + held, done);
    }

    /// Each asynchronous read may wake another thread, which costs more than the read.
    bool readWhatHasArrived()
    {
        if (m_tls)
            return false; // what has arrived may be only a part of a record
        error_code error; // the next asynchronous read meets it again
        m_input.resize(std::min(m_socket.available(error), readSize));
        if (!m_input.empty())
            m_input.resize(m_socket.read_some(asio::buffer(m_input), error));
        return !m_input.empty();
    }

    void write(std::string bytes, void (Connection::*then)())
    {
        m_output = std::move(bytes);
        const auto done = [self = shared_from_this(), then](const error_code &error, std::size_t) {
            if (!error)
                (*self.*then)();
        };
        if (m_tls)
            asio::async_write(*m_tls, asio::buffer(m_output), done);
        else
            asio::async_write(m_socket, asio::buffer(m_output), done);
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
                refuse({Outcome::Type::Invalid, whyMalformed(error)});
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
            answer(m_shared.service.answer(head(), takeBody()));
        else
            read(&Connection::parse);
    }

    /// False if it has answered, or will go on parsing by itself.
    bool admit()
    {
        const HttpHead given = head();
        Outcome outcome = m_shared.service.admit(given);
        if (outcome.type == Outcome::Type::Accepted && m_shared.connections > m_shared.options.maxConnections)
            outcome = Outcome::overloaded();
        if (outcome.type != Outcome::Type::Accepted) {
            refuse(std::move(outcome));
            return false;
        }
        expireIn(2 * m_shared.options.idleTimeout);
        m_body.reserve(std::min<std::uint64_t>(given.contentLength, 4 << 20) + 2 * readSize);
        if (asciiLower(given.header("expect")) != "100-continue")
            return true;
        write("HTTP/1.1 100 Continue\r\n\r\n", &Connection::parse);
        return false;
    }

    std::string whyMalformed(const error_code &error) const
    {
        if (m_input.starts_with("PRI *") && m_shared.options.grpcPort != 0)
            return "this is the HTTP port; send gRPC to port " + std::to_string(m_shared.options.grpcPort);
        if (m_input.starts_with('\x16'))
            return "this receiver has no TLS; use an http:// endpoint";
        if (error == http::error::header_limit || error == http::error::need_more)
            return "the headers are longer than " + std::to_string(maxHeaderBytes >> 10) + " KiB";
        return "the HTTP request is malformed: " + error.message();
    }

    void refuse(Outcome outcome) { answer(m_shared.service.refuse(head(), std::move(outcome))); }

    void answer(HttpReply reply)
    {
        takeBody();
        m_keepsAlive =
            m_parser->is_done() && m_parser->keep_alive() && m_shared.connections <= m_shared.options.maxConnections;
        std::size_t length = 0;
        for (const HttpReply::Piece &piece : reply.body)
            length += piece.bytes.size();
        if (reply.status != 204)
            reply.headers.emplace_back("Content-Length", std::to_string(length));
        reply.headers.emplace_back("Connection", m_keepsAlive ? "keep-alive" : "close");
        std::string start = "HTTP/1.1 " + std::to_string(reply.status) + " " +
                            std::string(http::obsolete_reason(static_cast<http::status>(reply.status))) + "\r\n";
        for (const auto &[name, value] : reply.headers)
            start.append(name).append(": ").append(value).append("\r\n");
        if (reply.body.empty() || m_parser->get().method() == http::verb::head)
            reply.body.assign(1, {});
        reply.body.front().bytes.insert(0, start + "\r\n");
        std::ranges::move(reply.body, std::back_inserter(m_unsent));
        sendNextPiece();
    }

    void sendNextPiece()
    {
        if (m_unsent.empty()) {
            if (m_keepsAlive)
                nextRequest();
            else
                close();
            return;
        }
        const std::chrono::nanoseconds wait(m_unsent.front().wait);
        if (wait.count() == 0) {
            sendWhatIsDue();
            return;
        }
        expireIn(std::chrono::ceil<std::chrono::milliseconds>(wait) + m_shared.options.idleTimeout);
        m_pause.expires_after(wait);
        m_pause.async_wait([self = shared_from_this()](const error_code &) { self->sendWhatIsDue(); });
    }

    void sendWhatIsDue()
    {
        std::string bytes = std::move(m_unsent.front().bytes);
        for (m_unsent.pop_front(); !m_unsent.empty() && m_unsent.front().wait == 0; m_unsent.pop_front())
            bytes += m_unsent.front().bytes;
        write(std::move(bytes), &Connection::sendNextPiece);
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
    std::optional<asio::ssl::stream<tcp::socket &>> m_tls;
    asio::steady_timer m_timer;
    asio::steady_timer m_pause;
    Shared &m_shared;
    std::string m_sender;
    std::string m_input;
    std::string m_body;
    std::string m_output;
    std::optional<http::request_parser<http::buffer_body>> m_parser;
    std::deque<HttpReply::Piece> m_unsent;
    bool m_keepsAlive = false;
    bool m_decided = false;
};

} // namespace

struct HttpServer::State {
    State(const Binding &binding, const ListenOptions &options, HttpService &service)
        : shared{options, service, tlsOf(options)},
          sockets(
              binding, "HTTP", [&service](Outcome failure) { service.refuse({.sender = "HTTP"}, std::move(failure)); },
              [this](tcp::socket socket) { serve(std::move(socket)); })
    {
    }

    void serve(tcp::socket socket)
    {
        // Some connections past the limit are kept for long enough to be told to retry.
        if (shared.connections < 2 * shared.options.maxConnections)
            std::make_shared<Connection>(std::move(socket), shared)->start();
    }

    Shared shared; ///< before `sockets`, which destroys the connections
    SocketServer sockets;
};

HttpServer::HttpServer(const Binding &binding, const ListenOptions &options, HttpService &service)
    : m_state(std::make_unique<State>(binding, options, service))
{
}

HttpServer::~HttpServer() = default;

void HttpServer::start()
{
    m_state->sockets.start();
}

} // namespace spanreel
