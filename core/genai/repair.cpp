#include "core/genai/repair.h"

#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/payloads.h"
#include "core/genai/shapes.h"

#include <algorithm>

namespace spanreel {
namespace {

bool hasMember(const Value &value)
{
    return !value.members().empty() || std::ranges::any_of(value.items(), hasMember);
}

/// An emitter that cuts a payload may say so at its end: `[TRUNCATED - Content exceeds 60KB limit]`.
std::string_view withoutCutMark(std::string_view text)
{
    constexpr std::size_t longestMark = 100;
    const std::size_t tail = text.size() - std::min(text.size(), longestMark);
    const std::size_t mark = asciiLower(text.substr(tail)).rfind("[truncated");
    return mark == std::string::npos || !text.ends_with(']') ? text : trimmed(text.substr(0, tail + mark));
}

/// False if the text is prose after all.
bool repairContainer(std::string_view text, const std::string &subject, Repaired &result)
{
    Salvage salvage = salvageJson(text);
    const bool reachedEnd = salvage.stoppedAt == text.size();
    const bool isProse = !salvage.complete && parseJson(text.substr(0, salvage.stoppedAt)) &&
                         !readMessages(salvage.value, role::user).structured;
    if (!salvage.complete && (!hasMember(salvage.value) || isProse)) {
        result.damaged = text.starts_with("[{") && reachedEnd;
        if (result.damaged)
            result.notices.push_back(subject + " was cut before its first message.");
        return false;
    }
    result.damaged = !salvage.complete;
    if (!salvage.complete)
        result.notices.push_back(subject + (reachedEnd ? " was cut after " : " is malformed after ") +
                                 counted(salvage.stoppedAt, "byte") + "; what comes before is shown.");
    else if (salvage.replaced)
        result.notices.push_back(subject + " has invalid characters, shown as \uFFFD.");
    else
        result.notices.push_back(subject + " is not strict JSON and was read as Python's notation.");
    result.value = std::move(salvage.value);
    return true;
}

} // namespace

Repaired repairPayload(const Value &value, std::string_view what, bool unquotes)
{
    if (!value.isString() && !value.isBytes())
        return {value};
    Repaired result;
    const std::string subject = "The " + std::string(what);
    const std::string_view text = trimmed(value.text());
    if (!isValidUtf8(text) || contains(text, "\uFFFD"))
        result.notices.push_back(subject + " has invalid characters, shown as \uFFFD.");
    if (text.starts_with('"')) {
        Salvage inner = salvageJson(text);
        if (const std::string_view unquoted = trimmed(inner.value.text());
            unquoted.starts_with("[{") || unquoted.starts_with('{')) {
            result = repairPayload(inner.value, what, unquotes);
            if (!unquotes)
                result.notices.insert(result.notices.begin(), subject + " was encoded as JSON twice.");
            return result;
        }
        if (inner.complete && (unquotes || looksLikeRepr(inner.value.text()))) {
            result.value = std::move(inner.value);
            return result;
        }
    } else if (text.starts_with('[') || text.starts_with('{')) {
        if (auto strict = parseJson(text)) {
            result.value = std::move(*strict);
            return result;
        }
        if (repairContainer(withoutCutMark(text), subject, result))
            return result;
    }
    result.value = repairUtf8(value.text());
    return result;
}

} // namespace spanreel
