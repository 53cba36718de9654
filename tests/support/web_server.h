#pragma once

#include <QTcpServer>
#include <QTcpSocket>

#include <functional>

namespace spanreel::test {

/// Answers HTTP on loopback, from the test's event loop. An empty answer keeps the client waiting.
struct WebServer {
    explicit WebServer(std::function<std::string(const std::string &request)> answer)
    {
        server.listen(QHostAddress::LocalHost);
        QObject::connect(&server, &QTcpServer::newConnection, [this, answer = std::move(answer)] {
            QTcpSocket *socket = server.nextPendingConnection();
            QObject::connect(socket, &QTcpSocket::readyRead, [this, socket, answer] {
                requests.push_back(socket->readAll().toStdString());
                socket->write(QByteArray::fromStdString(answer(requests.back())));
            });
        });
    }

    std::string url() const { return "http://127.0.0.1:" + std::to_string(server.serverPort()); }

    static std::string reply(int status, const std::string &body, const std::string &headers = "")
    {
        return "HTTP/1.1 " + std::to_string(status) + " X\r\nContent-Length: " + std::to_string(body.size()) + "\r\n" +
               headers + "\r\n" + body;
    }

    QTcpServer server;
    std::vector<std::string> requests;
};

} // namespace spanreel::test
