#include "core/replay/wording.h"

#include "core/api/blocks.h"
#include "core/api/tool_turns.h"
#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"

#include <re2/re2.h>

#include <algorithm>

namespace spanreel {
namespace {

void respell(Value &json)
{
    if (json.isArray()) {
        std::ranges::for_each(json.editItems(), respell);
    } else if (json.isObject()) {
        std::ranges::stable_sort(json.editMembers(), {}, &Value::Member::key);
        std::ranges::for_each(json.editMembers(), respell, &Value::Member::value);
    } else if (json.type() == Value::Type::Double && json.toInt()) {
        json = json.toInt();
    }
}

/// JSON in one spelling; other text as it is.
std::string respelled(std::string text)
{
    const std::string_view start = trimmed(text).substr(0, 1);
    std::optional<Value> json = start == "{" || start == "[" ? parseJson(text) : std::nullopt;
    if (!json)
        return text;
    respell(*json);
    return toJson(*json);
}

std::string textOfResult(const Part &result)
{
    std::string text = result.data.isString() ? result.data.toString() : Message{{}, resultParts(result)}.text();
    // Frameworks record the value `sunny`, and send the JSON `"sunny"`, or the other way round.
    if (const auto json = text.starts_with('"') ? parseJson(text) : std::nullopt)
        return json->toString();
    return text;
}

bool isAmong(const Attachment &asked, std::span<const Attachment> recorded)
{
    return asked.digest && std::ranges::any_of(recorded, [&asked](const Attachment &one) {
               return one.position == asked.position && one.digest == asked.digest;
           });
}

Attachment attachmentOf(const Part &part, std::string_view role, std::size_t number, std::size_t position)
{
    Attachment attachment{number, position, nounFor(part), {}, {}};
    if (!lacksMedia(part))
        attachment.digest = hashBytes(part.content, part.data.hash());
    // A few bytes tell as much as megabytes about whether it can be carried.
    const Part sample{part.type, part.content.substr(0, 256), {}, {}, part.modality, part.mimeType};
    for (const Api api : allApis)
        attachment.isCarried.at(static_cast<std::size_t>(api)) = !blockFor(sample, role, api).isNull();
    return attachment;
}

std::string labelOf(const Saying &saying)
{
    if (saying.part->type == PartType::ToolCall)
        return "a call of " + excerpt(saying.part->name, 60);
    if (saying.part->type == PartType::ToolResult)
        return saying.answers < 0 ? "a tool result" : "the result of tool call " + std::to_string(saying.answers + 1);
    return std::string(roleToSend(*saying.message)) + " text";
}

/// As a JSON string, so that a difference in white space shows.
std::string quotedFrom(std::string_view text, std::size_t start)
{
    const std::string_view shown = utf8Prefix(text.substr(start), 100);
    return toJson((start > 0 ? "…" : "") + std::string(shown) + (start + shown.size() < text.size() ? "…" : ""));
}

} // namespace

WordingReader::WordingReader(const std::vector<std::string> &ignoredPatterns)
{
    for (const std::string &pattern : ignoredPatterns) {
        const auto compiled = m_ignored.emplace_back(std::make_shared<const RE2>(pattern, RE2::Quiet));
        if (!compiled->ok())
            throw Error("the pattern " + toJson(pattern) + " is not valid: " + compiled->error());
    }
}

std::string WordingReader::textOf(const Saying &saying) const
{
    const Part &part = *saying.part;
    std::string text;
    if (part.type == PartType::ToolCall)
        text = respelled(argumentsText(part));
    else
        text = respelled(part.type == PartType::ToolResult ? textOfResult(part) : part.content);
    for (const auto &pattern : m_ignored)
        RE2::GlobalReplace(&text, *pattern, "");
    return text;
}

Wording WordingReader::read(const Messages &messages, std::size_t first) const
{
    Wording wording;
    std::vector<Saying> &sayings = wording.sayings;
    ToolTurn turn;
    std::size_t callsAtEnd = 0;
    for (std::size_t number = first; number < messages.size(); ++number) {
        const MessagePtr &message = messages[number];
        const std::string_view role = roleToSend(*message);
        if (role != role::assistant)
            callsAtEnd = 0;
        else if (number == first || roleToSend(*messages[number - 1]) != role::assistant)
            turn = {};
        const std::size_t position = sayings.size();
        for (const Part &part : message->parts) {
            if (part.type == PartType::Text) {
                if (part.content.empty() || (!m_ignored.empty() && textOf({message, &part}).empty()))
                    continue;
                // The chat API has a turn's text before its tool calls, whatever their order was.
                sayings.insert(sayings.end() - static_cast<std::ptrdiff_t>(callsAtEnd), {message, &part, -1, number});
            } else if (part.type == PartType::ToolCall) {
                turn.addCall(part);
                sayings.push_back({message, &part, -1, number});
                ++callsAtEnd;
            } else if (part.type == PartType::ToolResult) {
                sayings.push_back({message, &part, turn.answer(part), number});
                for (const Part &piece : part.data.isArray() ? resultParts(part) : std::vector<Part>())
                    if (piece.isMedia())
                        wording.attachments.push_back(attachmentOf(piece, role, number, position));
            } else if (role != role::assistant && (part.isMedia() || part.type == PartType::Other)) {
                wording.attachments.push_back(attachmentOf(part, role, number, position));
            }
        }
    }
    for (Saying &saying : sayings) {
        const std::string_view name =
            saying.part->type == PartType::ToolCall ? std::string_view(saying.part->name) : "";
        saying.hash = hashBytes(textOf(saying), hashBytes(labelOf(saying), hashBytes(name)));
    }
    return wording;
}

std::string WordingReader::describeDifference(const Saying *asked, const Saying *recorded) const
{
    const auto described = [this](const Saying *saying) {
        return saying ? labelOf(*saying) + " " + quotedFrom(textOf(*saying), 0) : "nothing more";
    };
    const std::string place = "message " + std::to_string((recorded ? recorded : asked)->number + 1);
    if (!asked || !recorded || labelOf(*asked) != labelOf(*recorded))
        return place + ": the request has " + described(asked) + " where the recording has " + described(recorded);
    const std::string ours = textOf(*asked);
    const std::string theirs = textOf(*recorded);
    constexpr std::size_t context = 30;
    const auto same = static_cast<std::size_t>(std::ranges::mismatch(ours, theirs).in1 - ours.begin());
    const std::size_t start = utf8Prefix(ours, same - std::min(same, context)).size();
    return place + ", " + labelOf(*asked) + ": the request has " + quotedFrom(ours, start) +
           " where the recording has " + quotedFrom(theirs, start);
}

std::string describeDifference(std::span<const Attachment> asked, std::span<const Attachment> recorded, Api api)
{
    const auto at = [](const Attachment &one) { return "message " + std::to_string(one.number + 1) + ": "; };
    for (; !recorded.empty(); recorded = recorded.subspan(1)) {
        const Attachment &known = recorded.front();
        const bool isAtItsPlace = !asked.empty() && asked.front().position == known.position;
        // A request that is made from the recording leaves out what has only a placeholder there.
        if (isAtItsPlace && !known.digest && isAmong(asked.front(), recorded))
            continue;
        if (isAtItsPlace && (!known.digest || known.digest == asked.front().digest))
            asked = asked.subspan(1);
        else if (known.isCarried.at(static_cast<std::size_t>(api)))
            return at(known) + (isAtItsPlace ? "the request has another " : "the request lacks the recorded ") +
                   known.noun;
    }
    return asked.empty() ? "" : at(asked.front()) + "the recording lacks the request's " + asked.front().noun;
}

bool saysTheSame(const Messages &a, const Messages &b)
{
    // Where one API has several texts in an answer, another has them as one.
    const auto hashes = [](const MessagePtr &choice) {
        Message joined{.role = std::string(role::assistant), .parts = {Part()}};
        for (const Part &part : choice->parts) {
            if (part.type == PartType::Text)
                joined.parts.front().content += part.content;
            else
                joined.parts.push_back(part);
        }
        std::vector<std::uint64_t> all;
        for (const Saying &saying : WordingReader().read({share(std::move(joined))}).sayings)
            all.push_back(saying.hash);
        return all;
    };
    return std::ranges::equal(a, b, {}, hashes, hashes);
}

} // namespace spanreel
