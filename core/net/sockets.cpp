#include "core/net/sockets.h"

#include "core/base/text.h"
#include "core/system/socket.h"

#include <boost/asio/steady_timer.hpp>

namespace spanreel {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;

error_code listenOn(tcp::acceptor &acceptor, const asio::ip::address &address, int port)
{
    const tcp::endpoint endpoint(address, static_cast<std::uint16_t>(port));
    error_code error;
    if (acceptor.open(endpoint.protocol(), error))
        return error;
    prepareToListen(acceptor.native_handle());
    return acceptor.bind(endpoint, error) ? error : acceptor.listen(asio::socket_base::max_listen_connections, error);
}

} // namespace

bool isLoopback(const std::string &host)
{
    error_code invalid;
    const auto address = asio::ip::make_address(host, invalid);
    return host == "localhost" || (!invalid && address.is_loopback());
}

bool isIpAddress(const std::string &host)
{
    error_code invalid;
    asio::ip::make_address(host, invalid);
    return !invalid;
}

std::string hostAndPort(const std::string &address, int port)
{
    return (contains(address, ":") ? "[" + address + "]" : address) + ":" + std::to_string(port);
}

Binding probeBinding(const std::string &bind, int port, std::string_view purpose)
{
    asio::io_context io;
    const bool loopback = bind.empty() || bind == "localhost";
    for (int attempt = 0;; ++attempt) {
        Binding binding{{}, port};
        std::list<tcp::acceptor> held;
        error_code error;
        std::string tried;
        for (const std::string &address : loopback ? std::vector<std::string>{"127.0.0.1", "::1"} : std::vector{bind}) {
            const auto parsed = asio::ip::make_address(address, error);
            if (error)
                throw Error("\"" + bind + "\" is not an IP address to listen on");
            tried = hostAndPort(address, binding.port);
            error = listenOn(held.emplace_back(io), parsed, binding.port);
            if (error)
                break;
            binding.addresses.push_back(address);
            binding.port = held.back().local_endpoint().port();
        }
        const bool lacksIpv6 = !binding.addresses.empty() && error != asio::error::address_in_use;
        if (!error || lacksIpv6)
            return binding;
        const std::string failure = "cannot listen for " + std::string(purpose) + " on " + tried + ": ";
        if (error != asio::error::address_in_use)
            throw Error(failure + error.message());
        if (port != 0 || attempt == 10)
            throw PortInUse(failure + "the port is in use", port);
    }
}

SocketServer::SocketServer(const Binding &binding, std::string purpose, std::function<void(Outcome)> failed,
                           std::function<void(Socket)> serve)
    : m_purpose(std::move(purpose)), m_failed(std::move(failed)), m_serve(std::move(serve))
{
    for (const std::string &address : binding.addresses) {
        tcp::acceptor &acceptor = m_acceptors.emplace_back(m_io);
        if (const error_code error = listenOn(acceptor, asio::ip::make_address(address), binding.port))
            throw PortInUse("cannot listen for " + m_purpose + " on " + hostAndPort(address, binding.port) + ": " +
                                error.message(),
                            binding.port);
        accept(acceptor);
    }
}

SocketServer::~SocketServer()
{
    m_io.stop();
}

void SocketServer::start()
{
    m_thread = std::jthread([this] { run(); });
}

void SocketServer::accept(tcp::acceptor &acceptor)
{
    acceptor.async_accept([this, &acceptor](const error_code &error, Socket socket) {
        if (error) { // out of descriptors, most likely
            auto pause = std::make_shared<asio::steady_timer>(m_io, std::chrono::milliseconds(100));
            pause->async_wait([this, &acceptor, pause](const error_code &) { accept(acceptor); });
            return;
        }
        accept(acceptor);
        m_serve(std::move(socket));
    });
}

void SocketServer::run()
{
    while (!m_io.stopped()) {
        try {
            m_io.run();
        } catch (const std::exception &error) {
            m_failed({Outcome::Type::Unavailable, error.what()});
        }
    }
}

} // namespace spanreel
