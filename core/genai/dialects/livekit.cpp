#include "core/base/json.h"
#include "core/genai/dialect.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto liveKitRules = std::to_array<Rule>({
    {"lk.function_tool.name", Field::ToolName},
    {"lk.function_tool.id", Field::ToolCallId},
    {"lk.function_tool.is_error", Field::Hint},
    {"lk.retry_count", Field::Hint},
    {"lk.user_transcript", Field::Mark},
    {"lk.pii.user_transcript", Field::Mark},
    {"lk.response.text", Field::Mark},
    {"lk.pii.response.text", Field::Mark},
    {"lk.user_transcript", Field::OwnMessages},
    {"lk.pii.user_transcript", Field::OwnMessages},
    {"lk.user_input", Field::OwnMessages},
    {"lk.pii.user_input", Field::OwnMessages},
    {"lk.response.text", Field::OwnMessages},
    {"lk.pii.response.text", Field::OwnMessages},
    {"lk.response.function_calls", Field::OwnMessages},
    {"lk.pii.response.function_calls", Field::OwnMessages},
    {"lk.chat_ctx", Field::OwnMessages},
    {"lk.pii.chat_ctx", Field::OwnMessages},
    {"lk.function_tool.arguments", Field::ToolArguments},
    {"lk.pii.function_tool.arguments", Field::ToolArguments},
    {"lk.function_tool.output", Field::ToolResult},
    {"lk.pii.function_tool.output", Field::ToolResult},
    {"gen_ai.usage.input_cached_tokens", Field::CacheRead},
    {"gen_ai.usage.input_audio_tokens", Field::AudioInput},
    {"gen_ai.usage.output_audio_tokens", Field::AudioOutput},
});

void refineLiveKit(const Record &record, Facts &facts)
{
    facts.failed = facts.failed || record["lk.function_tool.is_error"].toBool().value_or(false);
    if (record.has("lk.retry_count")) {
        facts.kind = Kind::Step; // an attempt within a request
    } else if (record.has("lk.user_transcript") || record.has("lk.pii.user_transcript")) {
        facts.kind = Kind::Message;
    }
}

/// The items of its chat context are those of OpenAI's Responses, but for the lists of plain texts.
void readLiveKit(const Record &record, Reading &reading)
{
    if (reading.facts.kind == Kind::Message)
        reading.say(Side::Input, record.first({"lk.user_transcript", "lk.pii.user_transcript"}));
    if (reading.facts.kind != Kind::Chat)
        return;
    reading.payload(Side::Input, unfolded(record.first({"lk.chat_ctx", "lk.pii.chat_ctx"}))["items"]);
    const Value &text = record.first({"lk.response.text", "lk.pii.response.text"});
    const Value calls = unfolded(record.first({"lk.response.function_calls", "lk.pii.response.function_calls"}));
    if (!text.isEmpty() || !calls.isEmpty())
        reading.payload(Side::Output,
                        Value::object({{"role", role::assistant}, {"content", text}, {"tool_calls", calls}}));
}

} // namespace

extern const Dialect liveKit{
    .name = "LiveKit",
    .rules = liveKitRules,
    .scope = "livekit",
    .refine = refineLiveKit,
    .read = readLiveKit,
};

} // namespace spanreel::dialect
