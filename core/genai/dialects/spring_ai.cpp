#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto springAiRules = std::to_array<Rule>({
    {"spring.ai.kind", Field::Kind},
    {"spring.ai.chat.client.conversation.id", Field::Conversation},
    {"spring.ai.tool.definition.name", Field::ToolName},
    {"spring.ai.tool.call.id", Field::ToolCallId},
    {"spring.ai.tool.call.arguments", Field::ToolArguments},
    {"spring.ai.tool.call.result", Field::ToolResult},
    {"db.vector.query.content", Field::Query},
});

constexpr auto springAiKinds = std::to_array<KindRule>({
    {"chat_client", Kind::Step},
    {"advisor", Kind::Step},
    {"tool_call", Kind::Tool},
    {"vector_store", Kind::Retrieval},
});

constexpr std::string_view promptLog = "Chat Model Prompt Content:";
constexpr std::string_view answerLog = "Chat Model Completion:";

/// The log lists the texts in quotes, but escapes nothing within them.
std::vector<std::string_view> textsIn(std::string_view log)
{
    constexpr std::string_view opening = "[\"", separator = "\", \"", closing = "\"]";
    std::vector<std::string_view> texts;
    const std::size_t start = log.find(opening);
    if (start == std::string_view::npos)
        return texts;
    log.remove_prefix(start + opening.size());
    if (log.ends_with(closing))
        log.remove_suffix(closing.size());
    for (std::size_t end = log.find(separator); end != std::string_view::npos; end = log.find(separator)) {
        texts.push_back(log.substr(0, end));
        log.remove_prefix(end + separator.size());
    }
    texts.push_back(log);
    return texts;
}

/// No roles are recorded, and tool calls and results are empty texts. Only a text that comes last must be the user's.
void readPrompt(std::string_view log, Reading &reading)
{
    const std::vector<std::string_view> texts = textsIn(log);
    std::vector<Message> messages;
    for (const std::string_view text : texts)
        if (!text.empty())
            messages.push_back({.role = std::string(role::unknown), .parts = {{.content = std::string(text)}}});
    if (!messages.empty() && !texts.back().empty())
        messages.back().role = role::user;
    if (const std::size_t empty = texts.size() - messages.size(); empty > 0) {
        reading.content.lacksMessages = true;
        reading.notice("The input lacks " + counted(empty, "message") +
                       " that Spring AI logs without content: tool calls and their results.");
    }
    reading.messages(Side::Input, std::move(messages));
}

void refineSpringAi(const Record &record, Facts &facts)
{
    if (record.body().text().starts_with(promptLog) || record.body().text().starts_with(answerLog)) {
        facts.kind = Kind::Chat;
        facts.role = RecordRole::Detail;
        facts.speaks = true;
    }
}

void readSpringAi(const Record &record, Reading &reading)
{
    const std::string_view log = record.body().text();
    if (log.starts_with(promptLog))
        readPrompt(log, reading);
    else if (const auto texts = log.starts_with(answerLog) ? textsIn(log) : std::vector<std::string_view>();
             !texts.empty())
        reading.payload(Side::Output, Value::Array(texts.begin(), texts.end()));
}

} // namespace

extern const Dialect springAi{
    .name = "Spring AI",
    .rules = springAiRules,
    .kinds = springAiKinds,
    .namePrefix = "Chat Model ",
    .scope = "org.springframework",
    .refine = refineSpringAi,
    .read = readSpringAi,
    .captureSwitch = "declare Spring AI's ChatModelPromptContentObservationHandler and "
                     "ChatModelCompletionObservationHandler as beans, and export the application's log.",
};

} // namespace spanreel::dialect
