#include "core/importers/cli_session.h"

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/formats/text_encoding.h"

#include <algorithm>

namespace spanreel {

HistoryWriter::Identity sessionIdentity(std::string_view program, const Value &version, const std::string &session,
                                        std::string_view agentId, std::string_view agentName)
{
    Value resource = serviceNamed(program);
    if (!version.isEmpty())
        resource.add("service.version", version);
    const std::string_view unnamed = agentId.empty() ? program : "sub-agent";
    return {traceIdFor(session), agentId.empty() ? session : std::string(agentId), session,
            std::string(agentName.empty() ? unnamed : agentName), std::move(resource)};
}

Value geminiParts(const Value &content)
{
    Value parts = Value::array();
    for (const Value &part : content.isArray() ? content.items() : Value::Array{content}) {
        const Value &text = part.isString() ? part : part["text"];
        if (!text.isEmpty() && !part.has("thought"))
            parts.push(Value::object({{"text", text}}));
        else if (!part.isEmpty())
            parts.push(part);
    }
    return parts;
}

Value readSidecar(std::filesystem::path history)
{
    std::error_code ignored;
    if (history.empty() || !std::filesystem::is_regular_file(history.replace_extension(".meta.json"), ignored))
        return {};
    try {
        return parseJson(readTextFile(history)).value_or(Value());
    } catch (const Error &) {
        return {}; // it is reported when the loader comes to it
    }
}

bool isSidecar(const Value &json)
{
    return json["agentType"].isString() && !json.has("type") && !json.has("message");
}

bool isPlainName(std::string_view id)
{
    return !id.empty() &&
           std::ranges::all_of(id, [](char c) { return isAsciiLetter(c) || isDigit(c) || c == '-' || c == '_'; });
}

} // namespace spanreel
