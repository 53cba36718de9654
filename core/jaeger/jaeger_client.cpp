#include "core/jaeger/jaeger_client.h"

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/formats/json_extent.h"
#include "core/formats/limits.h"
#include "core/formats/sniff.h"
#include "core/otlp/decode.h"
#include "core/otlp/encode.h"

#include <QEventLoop>
#include <QNetworkAccessManager>
#include <QNetworkReply>
#include <QRegularExpression>
#include <QSslConfiguration>

#include <algorithm>
#include <set>

namespace spanreel {
namespace {

QUrl baseUrl(const std::string &text)
{
    const QUrl url(QString::fromStdString(contains(text, "://") ? text : "http://" + text));
    if (!url.isValid() || url.host().isEmpty() || (url.scheme() != "http" && url.scheme() != "https"))
        throw Error("\"" + text + "\" is not the http:// or https:// address of a Jaeger server");
    return url.adjusted(QUrl::StripTrailingSlash | QUrl::RemoveQuery | QUrl::RemoveFragment);
}

QNetworkRequest requestFor(const QUrl &url, const JaegerServer &server)
{
    QNetworkRequest request(url);
    // Qt would repeat our headers to whichever host a redirect names.
    request.setAttribute(QNetworkRequest::RedirectPolicyAttribute, QNetworkRequest::SameOriginRedirectPolicy);
    request.setTransferTimeout(static_cast<int>(server.timeout.count()));
    request.setDecompressedSafetyCheckThreshold(maxConvertedBytes);
    if (contains(server.token + server.tenant, "\n") || contains(server.token + server.tenant, "\r"))
        throw Error("the token and the tenant must each be one line");
    if (!server.token.empty())
        request.setRawHeader("Authorization", QByteArray::fromStdString("Bearer " + server.token));
    static const QRegularExpression headerName(R"(\A[-\w!#$%&'*+.^`|~]+\z)");
    if (!headerName.match(QString::fromStdString(server.tenantHeader)).hasMatch())
        throw Error("\"" + server.tenantHeader + "\" is not the name of an HTTP header");
    if (!server.tenant.empty())
        request.setRawHeader(QByteArray::fromStdString(server.tenantHeader), QByteArray::fromStdString(server.tenant));
    if (!server.caFile.empty()) {
        QSslConfiguration tls = QSslConfiguration::defaultConfiguration();
        if (!tls.addCaCertificates(QString::fromStdString(server.caFile)))
            throw Error(server.caFile + " holds no PEM certificate");
        request.setSslConfiguration(tls);
    }
    return request;
}

std::string failureOf(const QNetworkReply &reply, int status, const std::string &body)
{
    if (reply.error() == QNetworkReply::OperationCanceledError || reply.error() == QNetworkReply::TimeoutError)
        return "the server did not answer in time";
    if (reply.error() == QNetworkReply::InsecureRedirectError)
        return "it redirects to another server, which is not followed; give that server's address instead";
    if (status < 400)
        return reply.errorString().toStdString();
    const std::string message = unfolded(body)["error"]["message"].toString();
    const std::string hint = status == 401 || status == 403 ? " Check the token and the tenant."
                             : status == 404                ? " Is this Jaeger's query address, with its base path?"
                                                            : "";
    return "HTTP " + std::to_string(status) + (message.empty() ? "." : ": " + excerpt(message, 300) + ".") + hint;
}

std::vector<std::string> names(const std::optional<std::string> &body, std::string_view key)
{
    const auto json = parseJson(body.value_or("{}"));
    if (!json)
        throw Error("the server's answer is not Jaeger's: it looks like " + describeContent(body.value_or("")));
    std::set<std::string> sorted;
    for (const Value &item : (*json)[key].items())
        sorted.insert((item.isObject() ? item["name"] : item).toString());
    return {sorted.begin(), sorted.end()};
}

} // namespace

std::string JaegerResult::describe() const
{
    std::string text =
        traces == 0 ? "No traces found." : counted(traces, "trace") + ", " + counted(spans, "span") + ".";
    if (reachedLimit)
        text += " The result was cut at the limit, so there may be more.";
    if (!problems.empty())
        text += " The answer had " + counted(problems.size(), "problem") + "; the first: " + problems.front() + ".";
    return text;
}

bool parseJaegerTraceUrl(std::string_view text, JaegerServer &server, JaegerQuery &query)
{
    static const QRegularExpression pattern(
        "^(https?://.+?)(?:/api/v3/traces|/api/traces|/trace)/([0-9a-fA-F]{1,32})(?:[/?#].*)?$");
    const auto match = pattern.match(QString::fromStdString(std::string(trimmed(text))));
    if (match.hasMatch()) {
        server.url = match.captured(1).toStdString();
        query.traceId = match.captured(2).toStdString();
    }
    return match.hasMatch();
}

JaegerClient::JaegerClient(JaegerServer server, std::stop_token stop, Progress progress)
    : m_server(std::move(server)), m_stop(std::move(stop)), m_progress(std::move(progress))
{
}

std::optional<std::string> JaegerClient::get(const std::string &path, const Parameters &parameters) const
{
    QUrl url = baseUrl(m_server.url);
    const std::string shown = url.toDisplayString(QUrl::RemoveUserInfo).toStdString();
    url.setPath(url.path() + "/api/v3/" + QString::fromStdString(path));
    QByteArrayList query;
    for (const auto &[name, value] : parameters)
        if (!value.empty())
            query << name + ("=" + QByteArray::fromStdString(value).toPercentEncoding());
    if (!query.isEmpty())
        url.setQuery(QString::fromLatin1(query.join('&')));

    QNetworkAccessManager network;
    QNetworkReply *reply = network.get(requestFor(url, m_server));
    QEventLoop loop;
    std::string body;
    QObject::connect(reply, &QNetworkReply::finished, &loop, &QEventLoop::quit);
    QObject::connect(reply, &QNetworkReply::readyRead, &loop, [&] {
        body += reply->readAll().toStdString();
        if (m_progress)
            m_progress(std::ssize(body));
        if (body.size() > maxConvertedBytes)
            reply->abort();
    });
    {
        const std::stop_callback cancel(
            m_stop, [reply] { QMetaObject::invokeMethod(reply, &QNetworkReply::abort, Qt::QueuedConnection); });
        loop.exec();
    }
    if (m_stop.stop_requested())
        throw Error("cancelled");
    if (body.size() > maxConvertedBytes)
        throw Error(shown + ": the answer is larger than " + std::to_string(maxConvertedBytes >> 20) +
                    " MiB; lower the limit");
    const int status = reply->attribute(QNetworkRequest::HttpStatusCodeAttribute).toInt();
    if (status == 404 && unfolded(body)["error"].has("httpCode"))
        return std::nullopt;
    if (reply->error() != QNetworkReply::NoError)
        throw Error(shown + ": " + failureOf(*reply, status, body));
    return body;
}

std::vector<std::string> JaegerClient::services() const
{
    return names(get("services", {}), "services");
}

std::vector<std::string> JaegerClient::operations(const std::string &service) const
{
    return names(get("operations", {{"service", service}}), "operations");
}

JaegerResult JaegerClient::fetch(const JaegerQuery &query) const
{
    const auto id = parseTraceId(query.traceId);
    if (!id || (!id->isValid() && !query.traceId.empty()))
        throw Error("\"" + query.traceId + "\" is not a trace id");
    // Unadjusted, the times are those that the application recorded.
    const auto body = id->isValid() ? get("traces/" + toHex(*id), {{"raw_traces", "true"}})
                                    : get("traces", {{"query.service_name", query.service},
                                                     {"query.operation_name", query.operation},
                                                     {"query.start_time_min", formatIsoTime(query.from)},
                                                     {"query.start_time_max", formatIsoTime(query.to)},
                                                     {"query.search_depth", std::to_string(query.limit)},
                                                     {"query.num_traces", std::to_string(query.limit)},
                                                     {"query.raw_traces", "true"}});
    JaegerResult result;
    std::set<TraceId> traces;
    for (std::string_view rest = body ? trimmed(*body) : ""; !rest.empty();) {
        if (!rest.starts_with('{'))
            throw Error("the server's answer is not Jaeger's: it looks like " + describeContent(rest));
        const std::string_view document = rest.substr(0, measureJson(rest).length);
        rest = trimmed(rest.substr(document.size()));
        const DecodedRequest decoded = decodeRequest(std::string(document), Encoding::Json);
        result.problems.insert(result.problems.end(), decoded.unreadable.begin(), decoded.unreadable.end());
        if (decoded.request.empty() && !unfolded(document).has("result"))
            throw Error("the server answered: " + excerpt(document, 300));
        for (const ResourceGroup &resource : decoded.request) {
            for (const ScopeGroup &scope : resource.scopes) {
                result.spans += scope.spans.size();
                for (const Span &span : scope.spans) {
                    traces.insert(span.traceId);
                    result.problems.insert(result.problems.end(), span.flaws.begin(), span.flaws.end());
                }
            }
            if (std::string request = encodeRequest({resource}, Signal::Traces, Encoding::Json); !request.empty())
                result.requests.push_back(std::move(request));
        }
    }
    result.traces = traces.size();
    result.reachedLimit = !id->isValid() && std::ssize(traces) >= query.limit;
    return result;
}

} // namespace spanreel
