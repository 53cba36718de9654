#include "core/replay/recorded_answer.h"

#include "core/base/text.h"
#include "core/conversation/story.h"
#include "core/genai/prices.h"

#include <re2/re2.h>

#include <algorithm>

namespace spanreel {
namespace {

bool isAnswer(const MessagePtr &message)
{
    return message->role == role::assistant && (hasContent(message) || message->has(PartType::ToolCall));
}

MessagePtr withOwnIds(const MessagePtr &message, const std::string &stem)
{
    const auto lacksId = [](const Part &part) { return part.type == PartType::ToolCall && part.id.empty(); };
    if (std::ranges::none_of(message->parts, lacksId))
        return message;
    Message changed = *message;
    for (std::size_t index = 0; index < changed.parts.size(); ++index)
        if (lacksId(changed.parts[index]))
            changed.parts[index].id = "call_" + stem + "_" + std::to_string(index);
    return share(std::move(changed));
}

} // namespace

bool callsTools(const Content &content)
{
    return std::ranges::any_of(content.output, [](const MessagePtr &one) { return one->has(PartType::ToolCall); });
}

bool lacksItsToolCalls(const Content &content)
{
    return content.finishReason == "tool_call" && !callsTools(content);
}

RecordedAnswer recordedAnswerOf(const SpanTree &tree, int node, const Content &content)
{
    const Node &call = tree[node];
    const Facts &facts = *call.facts;
    const std::string stem = toHex(call.key.span);
    RecordedAnswer recorded{
        .key = call.key,
        .answer = {.choices = {},
                   .id = content.responseId.empty() ? "resp_" + stem : content.responseId,
                   .model = facts.responseModel.empty() ? facts.model.text() : facts.responseModel.text(),
                   .usage = facts.usage,
                   .created = call.start},
        .failed = call.failed(),
        .error = call.failed() ? describeError(content) : "",
        .duration = std::max<Nanos>(0, call.duration()),
        .firstChunk = content.firstChunk,
        .cost = costOf(facts, call.start)};
    Messages &choices = recorded.answer.choices;
    for (const MessagePtr &message : content.output)
        if (isAnswer(message))
            choices.push_back(withOwnIds(message, stem));
    if (content.outputIsTurns && choices.size() > 1)
        choices = {choices.back()};
    return recorded;
}

int statusOfError(std::string_view error)
{
    // "Error code: 429", "status_code: 429", "HTTP 429" and "RateLimitError: 429 Too many", but not "took 450 ms".
    static const RE2 named(R"((?i)(?:^|(?:code|status|http|error|exception)["']?:? ?)([45]\d\d)\b)");
    if (int status = 0; RE2::PartialMatch(re2::StringPiece(error.data(), error.size()), named, &status))
        return status;
    std::string kind = asciiLower(error.substr(0, error.find(':')));
    std::erase_if(kind, [](char c) { return c == '_' || c == ' '; });
    constexpr auto classes = std::to_array<std::pair<std::string_view, int>>({{"ratelimit", 429},
                                                                              {"authentication", 401},
                                                                              {"permission", 403},
                                                                              {"notfound", 404},
                                                                              {"badrequest", 400},
                                                                              {"invalidrequest", 400},
                                                                              {"timeout", 504},
                                                                              {"overloaded", 529}});
    for (const auto &[word, status] : classes)
        if (contains(kind, word))
            return status;
    return 500;
}

} // namespace spanreel
