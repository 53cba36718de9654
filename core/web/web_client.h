#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

class QNetworkAccessManager;
class QSslConfiguration;

namespace spanreel {

using Headers = std::vector<std::pair<std::string, std::string>>;

struct WebOptions {
    Headers headers{};
    std::string caFile{};                      ///< certificates to trust beside the system's
    std::chrono::milliseconds timeout{30'000}; ///< without any data
};

struct WebReply {
    int status = 0; ///< 0 if no whole answer came
    std::string body;
    std::string retryAfter;
    std::string failure; ///< why not, in words for the user
};

/// The system's certificates and the file's. Throws Error if it holds none.
QSslConfiguration trusting(const std::string &caFile);

/// Throws Error if a header could not be sent as it is, or the file holds no certificate. It never quotes a value.
void checkWebOptions(const WebOptions &options);

/// Blocking HTTP for one thread, which may be any. It needs a QCoreApplication. It keeps its connections open, and its
/// headers follow no redirect to another server.
class WebClient {
public:
    using Progress = std::function<void(std::int64_t bytes)>;

    /// Throws as checkWebOptions does.
    explicit WebClient(WebOptions options, std::stop_token stop = {}, Progress progress = {});
    ~WebClient();

    /// The address is percent-encoded.
    WebReply get(const std::string &url);
    WebReply post(const std::string &url, const char *contentType, std::string_view body);

private:
    WebReply send(const std::string &url, const char *contentType, std::string_view body);

    WebOptions m_options;
    std::stop_token m_stop;
    Progress m_progress;
    std::int64_t m_received = 0;
    std::unique_ptr<QNetworkAccessManager> m_network;
};

} // namespace spanreel
