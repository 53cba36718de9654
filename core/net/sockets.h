#pragma once

// For the servers only: Asio is heavy.

#include "core/net/receivers.h"

#include <boost/asio/ip/tcp.hpp>

#include <list>
#include <thread>

namespace spanreel {

/// Accepts connections on a thread of its own, which also runs whatever is started on their sockets.
class SocketServer {
public:
    using Socket = boost::asio::ip::tcp::socket;

    /// Throws PortInUse, naming `purpose`.
    SocketServer(const Binding &binding, std::string purpose, std::function<void(Outcome)> failed,
                 std::function<void(Socket)> serve);
    SocketServer(const SocketServer &) = delete;
    SocketServer &operator=(const SocketServer &) = delete;
    ~SocketServer();

    void start();

private:
    void accept(boost::asio::ip::tcp::acceptor &acceptor);
    void run();

    std::string m_purpose;
    std::function<void(Outcome)> m_failed;
    std::function<void(Socket)> m_serve;
    boost::asio::io_context m_io{1};
    std::list<boost::asio::ip::tcp::acceptor> m_acceptors;
    std::jthread m_thread;
};

} // namespace spanreel
