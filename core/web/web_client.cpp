#include "core/web/web_client.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/web/headers.h"

#include <QEventLoop>
#include <QNetworkAccessManager>
#include <QNetworkReply>
#include <QSslConfiguration>

#include <algorithm>

namespace spanreel {
namespace {

/// Empty if the server gave a whole answer, whatever its status.
std::string failureOf(const QNetworkReply &reply, int status)
{
    switch (reply.error()) {
    case QNetworkReply::NoError: return "";
    case QNetworkReply::OperationCanceledError:
    case QNetworkReply::TimeoutError: return "the server did not answer in time";
    case QNetworkReply::InsecureRedirectError:
        return "it redirects to another server, which is not followed; give that server's address instead";
    default: return status >= 400 ? "" : reply.errorString().toStdString();
    }
}

/// The length stays, so that a protobuf answer can still be read.
void hideSecrets(std::string &body, const Headers &headers)
{
    for (const auto &[name, value] : headers) {
        const std::string secret = value.substr(value.rfind(' ') + 1);
        body = withoutSecret(std::move(body), secret, std::string(secret.size(), '*'));
    }
}

} // namespace

QSslConfiguration trusting(const std::string &caFile)
{
    QSslConfiguration tls = QSslConfiguration::defaultConfiguration();
    if (!tls.addCaCertificates(QString::fromStdString(caFile)))
        throw Error(caFile + " holds no PEM certificate");
    return tls;
}

void checkWebOptions(const WebOptions &options)
{
    const auto isOfName = [](char c) { return isAsciiLetter(c) || isDigit(c) || contains("-_!#$%&'*+.^`|~", {&c, 1}); };
    for (const auto &[name, value] : options.headers) {
        if (name.empty() || !std::ranges::all_of(name, isOfName))
            throw Error("one of the names is not the name of an HTTP header");
        if (value.find_first_of(std::string_view("\r\n\0", 3)) != std::string::npos)
            throw Error("the header " + name + " must be one line");
    }
    if (!options.caFile.empty())
        trusting(options.caFile);
}

WebClient::WebClient(WebOptions options, std::stop_token stop, Progress progress)
    : m_options(std::move(options)), m_stop(std::move(stop)), m_progress(std::move(progress)),
      m_network(std::make_unique<QNetworkAccessManager>())
{
    checkWebOptions(m_options);
}

WebClient::~WebClient() = default;

WebReply WebClient::get(const std::string &url)
{
    return send(url, nullptr, {});
}

WebReply WebClient::post(const std::string &url, const char *contentType, std::string_view body)
{
    return send(url, contentType, body);
}

WebReply WebClient::send(const std::string &url, const char *contentType, std::string_view body)
{
    QNetworkRequest request(QUrl(QString::fromStdString(url)));
    // Qt would repeat our headers to any host, and would turn a POST into a GET that seems to succeed.
    request.setAttribute(QNetworkRequest::RedirectPolicyAttribute, contentType
                                                                       ? QNetworkRequest::ManualRedirectPolicy
                                                                       : QNetworkRequest::SameOriginRedirectPolicy);
    request.setTransferTimeout(static_cast<int>(m_options.timeout.count()));
    request.setDecompressedSafetyCheckThreshold(maxConvertedBytes);
    request.setHeader(QNetworkRequest::UserAgentHeader, "Spanreel");
    for (const auto &[name, value] : m_options.headers)
        request.setRawHeader(QByteArray::fromStdString(name), QByteArray::fromStdString(value));
    if (!m_options.caFile.empty())
        request.setSslConfiguration(trusting(m_options.caFile));
    if (contentType)
        request.setHeader(QNetworkRequest::ContentTypeHeader, contentType);

    const std::unique_ptr<QNetworkReply> reply(
        contentType ? m_network->post(request, QByteArray(body.data(), std::ssize(body))) : m_network->get(request));
    WebReply result;
    QEventLoop loop;
    QObject::connect(reply.get(), &QNetworkReply::finished, &loop, &QEventLoop::quit);
    QObject::connect(reply.get(), &QNetworkReply::readyRead, &loop, [&] {
        const QByteArray bytes = reply->readAll();
        result.body.append(bytes.data(), static_cast<std::size_t>(bytes.size()));
        m_received += bytes.size();
        if (m_progress)
            m_progress(m_received);
        if (result.body.size() > maxConvertedBytes)
            reply->abort();
    });
    {
        const std::stop_callback cancel(
            m_stop, [&reply] { QMetaObject::invokeMethod(reply.get(), &QNetworkReply::abort, Qt::QueuedConnection); });
        loop.exec();
    }
    const int status = reply->attribute(QNetworkRequest::HttpStatusCodeAttribute).toInt();
    if (m_stop.stop_requested())
        result.failure = "cancelled";
    else if (result.body.size() > maxConvertedBytes)
        result.failure =
            "the answer is larger than " + std::to_string(maxConvertedBytes >> 20) + " MiB; lower the limit";
    else
        result.failure = failureOf(*reply, status);
    result.status = result.failure.empty() ? status : 0;
    if (status >= 300)
        hideSecrets(result.body, m_options.headers);
    result.retryAfter = reply->rawHeader("Retry-After").toStdString();
    return result;
}

} // namespace spanreel
