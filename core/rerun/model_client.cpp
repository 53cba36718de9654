#include "core/rerun/model_client.h"

#include "core/api/reply_stream.h"
#include "core/api/snippets.h"
#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/formats/text_encoding.h"
#include "core/web/headers.h"
#include "core/web/web_client.h"

#include <QElapsedTimer>
#include <QEventLoop>
#include <QNetworkAccessManager>
#include <QNetworkProxy>
#include <QNetworkReply>
#include <QSslConfiguration>
#include <QTimer>

#include <algorithm>

namespace spanreel {
namespace {

QNetworkRequest requestFor(const ModelDestination &destination)
{
    QNetworkRequest request(QUrl(QString::fromStdString(requestUrl(destination.baseUrl, destination.api))));
    // Qt would repeat the key and the messages to whichever host a redirect names.
    request.setAttribute(QNetworkRequest::RedirectPolicyAttribute, QNetworkRequest::SameOriginRedirectPolicy);
    request.setHeader(QNetworkRequest::ContentTypeHeader, "application/json");
    request.setHeader(QNetworkRequest::UserAgentHeader, "Spanreel");
    if (!std::ranges::all_of(destination.key, [](char c) { return c >= ' ' && c <= '~'; }))
        throw Error("the API key must be one line of ASCII characters");
    const QByteArray key = QByteArray::fromStdString(destination.key);
    if (destination.api == Api::Anthropic)
        request.setRawHeader("anthropic-version", QByteArray::fromStdString(std::string(anthropicVersion)));
    if (!key.isEmpty() && destination.api == Api::Anthropic)
        request.setRawHeader("x-api-key", key);
    else if (!key.isEmpty())
        request.setRawHeader("Authorization", "Bearer " + key);
    if (!destination.caFile.empty())
        request.setSslConfiguration(trusting(destination.caFile));
    return request;
}

std::string withoutKey(std::string text, const std::string &key)
{
    return withoutSecret(std::move(text), key, "[key]");
}

/// A local server takes any key, and one such as "anything" may well be a word of the answer.
bool isStandIn(const std::string &key)
{
    constexpr std::size_t longestWord = 12;
    return key.size() <= longestWord && std::ranges::all_of(key, isAsciiLetter);
}

class Exchange {
public:
    Exchange(const ModelDestination &destination, const std::function<void(const Attempt &)> &progress)
        : m_destination(destination), m_progress(progress), m_stream(destination.api)
    {
    }

    Attempt run(const Value &body, const std::stop_token &stop)
    {
        QNetworkAccessManager network;
        if (hostOf(m_destination.baseUrl).isLoopback)
            network.setProxy(QNetworkProxy::NoProxy);
        m_attempt.start = currentTime();
        m_clock.start();
        m_reply = network.post(requestFor(m_destination), QByteArray::fromStdString(toJson(body)));
        QEventLoop loop;
        QTimer silence;
        silence.start(m_destination.timeout);
        QObject::connect(&silence, &QTimer::timeout, &loop, [this] {
            giveUp("Nothing came for " + formatDuration(m_destination.timeout.count() * millisecond) +
                   ", so the request timed out.");
        });
        QObject::connect(m_reply, &QNetworkReply::finished, &loop, &QEventLoop::quit);
        QObject::connect(m_reply, &QNetworkReply::readyRead, &loop, [&] {
            silence.start();
            receive();
        });
        {
            const std::stop_callback cancel(
                stop, [this] { QMetaObject::invokeMethod(m_reply, &QNetworkReply::abort, Qt::QueuedConnection); });
            loop.exec();
        }
        m_attempt.wasCancelled = stop.stop_requested();
        finish();
        return std::move(m_attempt);
    }

private:
    void giveUp(std::string why)
    {
        m_attempt.error = std::move(why);
        m_reply->abort();
    }

    void receive()
    {
        m_attempt.status = m_reply->attribute(QNetworkRequest::HttpStatusCodeAttribute).toInt();
        const std::string bytes = m_reply->readAll().toStdString();
        m_received += bytes.size();
        if (m_received > maxRequestBytes) {
            giveUp("The reply is longer than " + std::to_string(maxRequestBytes >> 20) + " MiB.");
            return;
        }
        if (!isStream()) {
            m_body += bytes;
            return;
        }
        if (!m_attempt.firstChunk)
            m_attempt.firstChunk = m_clock.nsecsElapsed();
        m_stream.feed(bytes);
        // Each look at the answer reads all of it.
        constexpr Nanos pause = 40 * millisecond;
        if (m_progress && (m_attempt.duration == 0 || m_clock.nsecsElapsed() - m_attempt.duration > pause)) {
            readAnswer(toJson(m_stream.reply()));
            m_progress(m_attempt);
        }
    }

    bool isStream() const
    {
        return m_attempt.status == 200 && m_reply->rawHeader("Content-Type").toLower().startsWith("text/event-stream");
    }

    /// False if it is no reply of the API.
    bool readAnswer(const std::string &json)
    {
        m_attempt.duration = m_clock.nsecsElapsed();
        const std::string &key = m_destination.key;
        auto answer =
            readReply(parseJson(isStandIn(key) ? json : withoutKey(json, key)).value_or(Value()), m_destination.api);
        if (answer)
            m_attempt.answer = std::move(*answer);
        return answer.has_value();
    }

    void finish()
    {
        if (m_reply->isOpen() && m_reply->bytesAvailable() > 0)
            receive();
        m_attempt.status =
            std::max(m_attempt.status, m_reply->attribute(QNetworkRequest::HttpStatusCodeAttribute).toInt());
        m_stream.feed("\n\n");
        const bool isReply = readAnswer(isStream() ? toJson(m_stream.reply()) : m_body);
        if (m_attempt.wasCancelled)
            m_attempt.error = "Cancelled.";
        else if (m_attempt.error.empty())
            m_attempt.error =
                withoutKey(isStream() ? streamFailure(isReply) : replyFailure(isReply), m_destination.key);
    }

    std::string notOfTheApi() const
    {
        return "The reply is not one of " + std::string(factsOf(m_destination.api).title);
    }

    std::string streamFailure(bool isReply) const
    {
        if (!m_stream.error().empty())
            return "The stream broke off: " + m_stream.error();
        if (!m_stream.isFinished())
            return "The stream was cut before the answer ended.";
        return isReply ? "" : notOfTheApi() + ".";
    }

    std::string replyFailure(bool isReply) const
    {
        const std::string body = withoutKey(m_body, m_destination.key); // before an excerpt can cut the key in two
        const std::string said = readError(parseJson(body).value_or(Value()));
        const std::string words = said.empty() ? excerpt(repairUtf8(body), 400) : said;
        if (m_reply->error() == QNetworkReply::InsecureRedirectError)
            return "The server redirects to another, which gets neither the key nor the request. Use its address, if "
                   "you trust it.";
        if (m_attempt.status >= 300) {
            const std::string wait = m_reply->rawHeader("Retry-After").toStdString();
            return "HTTP " + std::to_string(m_attempt.status) + (words.empty() ? "" : ": " + words) +
                   (parseInteger(wait) ? " (retry after " + wait + " s)" : "");
        }
        if (m_reply->error() != QNetworkReply::NoError)
            return hostOf(m_destination.baseUrl).shown() + ": " + m_reply->errorString().toStdString();
        return isReply || !said.empty() ? said : notOfTheApi() + ": " + words;
    }

    const ModelDestination &m_destination;
    const std::function<void(const Attempt &)> &m_progress;
    QNetworkReply *m_reply = nullptr;
    QElapsedTimer m_clock;
    ReplyStream m_stream;
    std::string m_body;
    std::size_t m_received = 0;
    Attempt m_attempt;
};

} // namespace

std::string readKeyFile(const std::string &path)
{
    std::string key(trimmed(readTextFile(path)));
    if (key.empty() || contains(key, "\n"))
        throw Error(path + " must hold a key on one line");
    return key;
}

Attempt sendRequest(const ModelDestination &destination, const Value &body, const std::stop_token &stop,
                    const std::function<void(const Attempt &)> &progress)
{
    return Exchange(destination, progress).run(body, stop);
}

} // namespace spanreel
