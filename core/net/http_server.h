#pragma once

#include "core/net/receivers.h"

namespace spanreel {

struct HttpHead {
    std::string_view method{};
    std::string_view target{};
    std::uint64_t contentLength = 0;
    std::string sender{};
    std::function<std::string_view(std::string_view name)> findHeader{};

    std::string_view header(std::string_view name) const { return findHeader ? findHeader(name) : ""; }
    std::string_view path() const { return target.substr(0, target.find('?')); }
};

struct HttpReply {
    struct Piece {
        Nanos wait = 0; ///< before it is sent
        std::string bytes;
    };

    int status = 200;
    std::vector<std::pair<std::string, std::string>> headers;
    std::vector<Piece> body;
};

/// What a server does with requests. It is called on the server's one thread.
class HttpService {
public:
    virtual ~HttpService() = default;

    /// Accepted if the body is to be read.
    virtual Outcome admit(const HttpHead &head) = 0;
    virtual HttpReply answer(const HttpHead &head, std::string body) = 0;
    /// For what `admit` or the server has refused. The head has only its sender if it could not be read.
    virtual HttpReply refuse(const HttpHead &head, Outcome outcome) = 0;
};

/// HTTP/1.1, within the limits in `options`. It binds when it is made, and serves from start() until it is destroyed.
class HttpServer {
public:
    HttpServer(const Binding &binding, const ListenOptions &options, HttpService &service);
    ~HttpServer();
    void start();

private:
    struct State;
    std::unique_ptr<State> m_state;
};

} // namespace spanreel
