// AWS's distribution of OpenTelemetry moves each span's content into one log. The importer of flat logs marks those.
#include "core/base/json.h"
#include "core/genai/dialect.h"
#include "core/genai/reading.h"
#include "core/genai/shapes.h"

#include <algorithm>
#include <array>

namespace spanreel::dialect {
namespace {

constexpr std::string_view markKey = "spanreel.body_has_messages";

constexpr auto agentCoreRules = std::to_array<Rule>({
    {markKey, Field::Hint},
});

void refineAgentCore(const Record &record, Facts &facts)
{
    if (!record.has(markKey))
        return;
    facts.speaks = true;
    facts.role = RecordRole::Detail;
}

/// Strands' events are wrapped once more, and their blocks are JSON text.
Value contentOf(const Value &message)
{
    const Value &content = message["content"];
    return unfolded(content.isObject() ? content.first({"content", "message"}) : content);
}

Value agentCoreMessage(const Value &recorded)
{
    return Value::object({{"role", recorded["role"]},
                          {"content", contentOf(recorded)},
                          {"finish_reason", recorded["content"]["finish_reason"]}});
}

/// An emitter's raw request or response, which says more than the messages beside it. Null if there is none.
Value wholePayloadAmong(const Value &messages)
{
    for (const Value &message : messages.items())
        if (Value payload = contentOf(message); payload.isObject() || payload.at(0).has("role"))
            if (readMessages(payload, role::user).structured)
                return payload;
    return {};
}

/// The two lists are split by role, so the assistant's earlier turns stand among the output.
void readChat(const Value &input, const Value &output, Reading &reading)
{
    Value answers;
    Value earlier;
    for (const Value &message : output.items())
        (message["content"].has("content") ? earlier : answers).push(agentCoreMessage(message));
    const auto asked =
        std::ranges::count_if(input.items(), [](const Value &one) { return one["role"].text() != role::system; });
    const bool alternate = std::ssize(earlier.items()) + 1 == asked;
    Value history;
    std::size_t next = 0;
    for (const Value &message : input.items()) {
        history.push(agentCoreMessage(message));
        if (alternate && message["role"].text() != role::system && next < earlier.items().size())
            history.push(earlier.at(next++));
    }
    if (!alternate && !earlier.isEmpty())
        reading.notice("CloudWatch's log has lost the order of this call's messages, so the assistant's earlier ones "
                       "are left out.");
    const Value request = wholePayloadAmong(input);
    const Value response = wholePayloadAmong(output);
    reading.payload(Side::Input, request.isNull() ? history : request);
    reading.payload(Side::Output, response.isNull() ? answers : response);
}

void readAgentCore(const Record &record, Reading &reading)
{
    if (!record.has(markKey))
        return;
    const Value &input = record.body()["input"]["messages"];
    const Value &output = record.body()["output"]["messages"];
    if (reading.facts.kind != Kind::Tool) {
        readChat(input, output, reading);
        return;
    }
    reading.payload(Side::Input, contentOf(input.at(0)));
    reading.payload(Side::Output, contentOf(output.at(0)));
}

} // namespace

extern const Dialect agentCore{
    .name = "Bedrock AgentCore",
    .rules = agentCoreRules,
    .refine = refineAgentCore,
    .read = readAgentCore,
};

} // namespace spanreel::dialect
