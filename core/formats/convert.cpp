#include "core/formats/convert.h"

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/formats/foreign/foreign.h"
#include "core/formats/framing.h"
#include "core/formats/limits.h"
#include "core/formats/text_encoding.h"
#include "core/otlp/encode.h"

#include <algorithm>

namespace spanreel {
namespace {

/// Removes the record that the damage interrupted: a part of one would be misread.
bool dropLastRecord(Value &value, bool isRecordList)
{
    if (value.isEmpty() || !(value.isArray() || value.isObject()))
        return false;
    if (value.isObject()) {
        auto &[key, last] = value.editMembers().back();
        return dropLastRecord(last, isOneOf(key, {"spans", "logRecords", "log_records", "sessionSpans"}));
    }
    if (!isRecordList)
        return dropLastRecord(value.editItems().back(), false);
    value.editItems().pop_back();
    return true;
}

std::optional<Value> parseDocument(std::string_view text, bool keepWholeSpans, Conversion &result)
{
    if (auto strict = parseJson(text))
        return strict;
    Salvage salvage = salvageJson(text);
    if (salvage.complete)
        return std::move(salvage.value);
    const std::string_view before = text.substr(0, salvage.stoppedAt);
    const auto lines = static_cast<std::size_t>(std::ranges::count(before, '\n'));
    std::string problem = salvage.tooDeep
                              ? "the JSON is nested more than " + std::to_string(maxValueDepth) + " levels deep"
                          : before.size() == text.size() ? "the JSON is cut short"
                                                         : "the JSON is malformed";
    problem +=
        lines > 0 ? " " + counted(lines, "line") + " further down" : " at column " + std::to_string(before.size() + 1);
    const bool kept = keepWholeSpans && (dropLastRecord(salvage.value, false) || dropLastRecord(salvage.value, true));
    result.problems.push_back(problem +
                              (kept ? "; only the records before that were read" : "; the record was skipped"));
    return kept ? std::optional(std::move(salvage.value)) : std::nullopt;
}

void convertDocument(const Value &document, Conversion &result)
{
    // Java's `logging-otlp` exporters print one resource at a time, with no request around it.
    for (const auto &[inner, outer] : {std::pair("scopeSpans", "resourceSpans"),
                                       {"scopeLogs", "resourceLogs"},
                                       {"scopeMetrics", "resourceMetrics"}}) {
        if (document.has(inner)) {
            result.documents.push_back(toJson(Value::object({{outer, Value::array({document})}})));
            return;
        }
    }
    ForeignData foreign;
    if (!readForeign(document, foreign)) {
        result.documents.push_back(toJson(document));
        return;
    }
    for (const Signal signal : {Signal::Traces, Signal::Logs})
        if (std::string request = encodeRequest(foreign.request, signal, Encoding::Json); !request.empty())
            result.documents.push_back(std::move(request));
    result.problems.insert(result.problems.end(), foreign.problems.begin(), foreign.problems.end());
}

} // namespace

Conversion convertJson(std::string_view text, bool keepWholeSpans)
{
    if (text.size() > maxConvertedBytes)
        throw Error("a record that is damaged or not OTLP is larger than the limit of " +
                    std::to_string(maxConvertedBytes >> 20) + " MiB");
    Conversion result;
    RepairedText repaired;
    if (!isValidUtf8(text)) {
        repaired = repairEncoding(text);
        result.problems.push_back(repaired.notice);
        text = repaired.text;
    }
    for (text = trimmed(text); !text.empty();) {
        if (!text.starts_with('{') && !text.starts_with('[')) {
            result.problems.push_back("not telemetry: \"" + excerpt(text, 60) + "\"");
            break;
        }
        const std::size_t length = measureJson(text).length;
        const auto document = parseDocument(text.substr(0, length), keepWholeSpans, result);
        if (document)
            convertDocument(*document, result);
        text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n,", length), text.size()));
        if (!document && !text.starts_with('{'))
            break;
    }
    return result;
}

} // namespace spanreel
