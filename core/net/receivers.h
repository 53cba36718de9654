#pragma once

#include "core/net/listener.h"

namespace spanreel {

struct Binding {
    std::vector<std::string> addresses;
    int port = 0;
};

/// Finds out which addresses `bind` stands for here, and a port that is free on all of them.
/// Throws PortInUse or Error, naming `purpose`.
Binding probeBinding(const std::string &bind, int port, std::string_view purpose);
bool isLoopback(const std::string &host);
bool isIpAddress(const std::string &host);
std::string hostAndPort(const std::string &address, int port);

// Each binds when it is made, and serves on a thread of its own from start() until it is destroyed.

class HttpReceiver {
public:
    HttpReceiver(const Binding &binding, const ListenOptions &options, Intake &intake);
    ~HttpReceiver();
    void start();

private:
    struct Server;
    std::unique_ptr<Server> m_server;
};

class GrpcReceiver {
public:
    GrpcReceiver(const Binding &binding, const ListenOptions &options, Intake &intake);
    ~GrpcReceiver();
    void start();

private:
    struct Server;
    std::unique_ptr<Server> m_server;
};

} // namespace spanreel
