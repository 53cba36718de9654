#include "core/formats/documents.h"

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/formats/text_encoding.h"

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
        return dropLastRecord(last, isOneOf(key, {"spans", "logRecords", "log_records", "sessionSpans", "observations",
                                                  "steps", "messages"}));
    }
    if (!isRecordList)
        return dropLastRecord(value.editItems().back(), false);
    value.editItems().pop_back();
    return true;
}

/// Likewise, from the outermost list that the damage interrupted, whatever its name.
bool dropLastItem(Value &value)
{
    if (value.isObject() && !value.isEmpty())
        return dropLastItem(value.editMembers().back().value);
    return value.isArray() && dropLastRecord(value, true);
}

std::optional<Value> parseDocument(std::string_view text, bool keepWholeSpans, Documents &result)
{
    if (auto strict = parseJson(text))
        return strict;
    Salvage salvage = isPrintedByNode(text) ? salvageJavaScript(text) : salvageJson(text);
    if (salvage.complete)
        return std::move(salvage.value);
    const std::string_view before = text.substr(0, salvage.stoppedAt);
    const auto lines = static_cast<std::size_t>(std::ranges::count(before, '\n'));
    std::string problem = before.size() == text.size() ? "the JSON is cut short" : "the JSON is malformed";
    if (salvage.tooDeep)
        problem = "the JSON is nested more than " + std::to_string(maxValueDepth) + " levels deep";
    problem +=
        lines > 0 ? " " + counted(lines, "line") + " further down" : " at column " + std::to_string(before.size() + 1);
    const bool kept = keepWholeSpans && (dropLastRecord(salvage.value, false) || dropLastItem(salvage.value));
    result.problems.push_back(problem +
                              (kept ? "; only the records before that were read" : "; the record was skipped"));
    return kept ? std::optional(std::move(salvage.value)) : std::nullopt;
}

} // namespace

Documents parseDocuments(const Frame &frame, const CsvHeader &header)
{
    std::string_view text = frame.bytes;
    if (text.size() > maxConvertedBytes)
        throw Error("a record that is damaged or not OTLP is larger than the limit of " +
                    std::to_string(maxConvertedBytes >> 20) + " MiB");
    Documents result;
    RepairedText repaired;
    if (!isValidUtf8(text)) {
        repaired = repairEncoding(text);
        result.problems.push_back(repaired.notice);
        text = repaired.text;
    }
    if (frame.kind == Frame::Kind::CsvRow) {
        if (!trimmed(text).empty())
            result.values.push_back(header.readRow(text));
        return result;
    }
    for (text = trimmed(text); !text.empty();) {
        if (!text.starts_with('{') && !text.starts_with('[')) {
            result.problems.push_back("not telemetry: \"" + excerpt(text, 60) + "\"");
            break;
        }
        const std::size_t length = measureJson(text).length;
        auto document = parseDocument(text.substr(0, length), frame.isDocument, result);
        text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n,", length), text.size()));
        if (!document && !text.starts_with('{'))
            break;
        if (document)
            result.values.push_back(std::move(*document));
    }
    return result;
}

} // namespace spanreel
