#include "core/otlp/decode.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/otlp/decode_detail.h"

#include <limits>
#include <utility>

namespace spanreel {
namespace {

std::string_view padded(std::string &json)
{
    json.append(jsonPadding, ' ');
    return {json.data(), json.size() - jsonPadding};
}

class Collector : public RequestVisitor {
public:
    void span(Span &&span, std::string_view) override { m_scope.spans.push_back(std::move(span)); }
    void log(Log &&log, std::string_view) override { m_scope.logs.push_back(std::move(log)); }
    void unreadable(std::string_view, const std::string &cause) override { result.unreadable.push_back(cause); }

    void endScope(Scope &&scope) override
    {
        m_scope.scope = std::move(scope);
        m_scopes.push_back(std::exchange(m_scope, {}));
    }

    void endResource(Resource &&resource) override
    {
        result.request.push_back({std::move(resource), std::exchange(m_scopes, {})});
    }

    DecodedRequest result;

private:
    ScopeGroup m_scope;
    std::vector<ScopeGroup> m_scopes;
};

} // namespace

Nanos detail::checkedTime(std::uint64_t time, std::string_view what, Flaws &flaws)
{
    if (time <= static_cast<std::uint64_t>(std::numeric_limits<Nanos>::max()))
        return static_cast<Nanos>(time);
    noteBadField(flaws, what, std::to_string(time));
    return 0;
}

void detail::noteBadField(Flaws &flaws, std::string_view what, std::string_view written)
{
    flaws.push_back(std::string(what) + " \"" + excerpt(written, 40) + "\" is invalid; the record is kept without it");
}

void detail::checkAttributeDepth(int depth)
{
    constexpr int deepest = 100;
    if (depth > deepest)
        throw Error("a value is nested more than " + std::to_string(deepest) + " levels deep");
}

Span decodeSpan(std::string raw, Encoding encoding)
{
    return encoding == Encoding::Json ? detail::decodeJsonSpan(padded(raw)) : detail::decodeProtobufSpan(raw);
}

Log decodeLog(std::string raw, Encoding encoding)
{
    return encoding == Encoding::Json ? detail::decodeJsonLog(padded(raw)) : detail::decodeProtobufLog(raw);
}

DecodedRequest decodeRequest(std::string bytes, Encoding encoding, Signal signal)
{
    Collector collector;
    if (encoding == Encoding::Json)
        walkJsonRequest(padded(bytes), collector);
    else
        walkProtobufRequest(bytes, signal, collector);
    return std::move(collector.result);
}

} // namespace spanreel
