#include "core/base/text.h"
#include "core/stores/store_client.h"

#include <QRegularExpression>

#include <array>

namespace spanreel {

std::string_view storeName(StoreKind kind)
{
    return std::array{"Jaeger", "Phoenix", "MLflow"}.at(static_cast<std::size_t>(kind));
}

std::string Fetched::describe() const
{
    std::string text =
        traces == 0 ? "No traces found." : counted(traces, "trace") + ", " + counted(spans, "span") + ".";
    if (reachedLimit)
        text += " The result was cut at the limit, so there may be more.";
    if (!problems.empty())
        text += " The answer had " + counted(problems.size(), "problem") + "; the first: " + problems.front() + ".";
    return text;
}

bool parseTraceUrl(std::string_view text, StoreServer &server, StoreQuery &query)
{
    static const std::array<std::pair<StoreKind, QRegularExpression>, 3> patterns{{
        {StoreKind::Phoenix,
         QRegularExpression("^(https?://.+?)/projects/[^/]+/(?:traces|spans)/([0-9a-fA-F]{32})(?:[/?#].*)?$")},
        {StoreKind::Mlflow,
         QRegularExpression("^(https?://[^#]+?)/?#/experiments/.*[=/]tr-([0-9a-fA-F]{32})(?:[&/?].*)?$")},
        {StoreKind::Jaeger,
         QRegularExpression("^(https?://.+?)(?:/api/v3/traces|/api/traces|/trace)/([0-9a-fA-F]{1,32})(?:[/?#].*)?$")},
    }};
    for (const auto &[kind, pattern] : patterns) {
        const auto match = pattern.match(QString::fromStdString(std::string(trimmed(text))));
        if (!match.hasMatch())
            continue;
        server.kind = kind;
        server.url = match.captured(1).toStdString();
        query.traceId = match.captured(2).toStdString();
        return true;
    }
    return false;
}

std::unique_ptr<TraceStore> TraceStore::open(const StoreServer &server, const std::stop_token &stop,
                                             const Progress &progress)
{
    return std::array{openJaeger, openPhoenix, openMlflow}.at(static_cast<std::size_t>(server.kind))(server, stop,
                                                                                                     progress);
}

} // namespace spanreel
