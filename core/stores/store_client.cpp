#include "core/stores/store_client.h"

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/formats/sniff.h"
#include "core/otlp/encode.h"

#include <QUrl>

namespace spanreel {
namespace {

QUrl baseUrl(const StoreServer &server)
{
    const QUrl url(QString::fromStdString(contains(server.url, "://") ? server.url : "http://" + server.url));
    if (!url.isValid() || url.host().isEmpty() || (url.scheme() != "http" && url.scheme() != "https"))
        throw Error("\"" + server.url + "\" is not the http:// or https:// address of a server");
    return url.adjusted(QUrl::StripTrailingSlash | QUrl::RemoveQuery | QUrl::RemoveFragment);
}

WebOptions optionsOf(const StoreServer &server)
{
    WebOptions options{{}, server.caFile, server.timeout};
    const bool isPassword = server.kind == StoreKind::Mlflow && contains(server.token, ":");
    if (!server.token.empty())
        options.headers.emplace_back("Authorization",
                                     isPassword ? "Basic " + encodeBase64(server.token) : "Bearer " + server.token);
    if (!server.tenant.empty())
        options.headers.emplace_back(server.tenantHeader, server.tenant);
    return options;
}

/// Jaeger and MLflow explain in JSON, and Phoenix mostly in plain text.
std::string explanationIn(const std::string &body)
{
    const Value json = unfolded(body);
    if (!json.isObject())
        return trimmed(body).starts_with('<') ? "" : repairUtf8(body);
    return (json["error"].isObject() ? json["error"]["message"] : json.first({"message", "detail"})).toString();
}

} // namespace

StoreClient::StoreClient(const StoreServer &server, const std::stop_token &stop, const Progress &progress)
    : m_kind(server.kind), m_base(baseUrl(server).toEncoded().toStdString()),
      m_shown(baseUrl(server).toDisplayString(QUrl::RemoveUserInfo).toStdString()),
      m_web(optionsOf(server), stop, progress)
{
    if (m_base.ends_with('/'))
        m_base.pop_back();
}

std::string StoreClient::encoded(const std::string &text)
{
    return QByteArray::fromStdString(text).toPercentEncoding().toStdString();
}

WebReply StoreClient::answered(WebReply reply) const
{
    if (!reply.failure.empty())
        throw Error(reply.failure == "cancelled" ? reply.failure : m_shown + ": " + reply.failure);
    return reply;
}

WebReply StoreClient::get(const std::string &path, const Parameters &parameters)
{
    std::string query;
    for (const auto &[name, value] : parameters)
        if (!value.empty())
            query.append(query.empty() ? "?" : "&").append(name).append("=").append(encoded(value));
    return answered(m_web.get(m_base + path + query));
}

WebReply StoreClient::post(const std::string &path, const Value &body)
{
    return answered(m_web.post(m_base + path, "application/json", toJson(body)));
}

void StoreClient::check(const WebReply &reply) const
{
    if (reply.status < 300)
        return;
    const std::string explanation = excerpt(explanationIn(reply.body), 300);
    std::string message =
        m_shown + ": HTTP " + std::to_string(reply.status) + (explanation.empty() ? "" : ": " + explanation);
    message += message.ends_with('.') ? "" : ".";
    if (reply.status == 401 || reply.status == 403)
        message += m_kind == StoreKind::Mlflow ? " Check the token, which may be USER:PASSWORD."
                                               : " Check the token and the tenant.";
    else if (reply.status == 404 && (m_kind == StoreKind::Jaeger || explanation.empty()))
        message += " Is this the address of " + std::string(storeName(m_kind)) + "'s pages, with its base path?";
    throw Error(message);
}

void StoreClient::refuseForeign(std::string_view body) const
{
    throw Error("the server's answer is not " + std::string(storeName(m_kind)) + "'s: it looks like " +
                describeContent(body));
}

Value StoreClient::jsonOf(const WebReply &reply) const
{
    check(reply);
    Value json = parseJson(reply.body).value_or(Value());
    if (!json.isObject())
        refuseForeign(reply.body);
    return json;
}

std::string_view StoreClient::withoutPrefix(std::string_view traceId)
{
    return traceId.substr(traceId.starts_with("tr-") ? 3 : 0);
}

TraceId StoreClient::traceIdOf(const StoreQuery &query)
{
    const auto id = parseTraceId(withoutPrefix(query.traceId));
    if (!id || (!id->isValid() && !query.traceId.empty()))
        throw Error("\"" + query.traceId + "\" is not a trace id");
    return *id;
}

void Harvest::add(const Request &request, const std::vector<std::string> &problems)
{
    m_result.problems.insert(m_result.problems.end(), problems.begin(), problems.end());
    for (const ResourceGroup &resource : request) {
        for (const ScopeGroup &scope : resource.scopes) {
            m_result.spans += scope.spans.size();
            for (const Span &span : scope.spans) {
                m_traces.insert(span.traceId);
                m_result.problems.insert(m_result.problems.end(), span.flaws.begin(), span.flaws.end());
            }
        }
        for (const Signal signal : {Signal::Traces, Signal::Logs})
            if (std::string line = encodeRequest({resource}, signal, Encoding::Json); !line.empty())
                m_result.requests.push_back(std::move(line));
    }
}

Fetched Harvest::finish(const std::vector<TraceId> &wanted)
{
    for (const TraceId id : wanted)
        if (!m_traces.contains(id))
            m_result.problems.push_back("the server listed trace " + toHex(id) + ", but gave none of its spans");
    m_result.traces = m_traces.size();
    return std::move(m_result);
}

} // namespace spanreel
