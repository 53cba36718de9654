#include "core/genai/signs.h"

#include "core/base/text.h"

#include <algorithm>

namespace spanreel {
namespace {

/// Every key of every span comes here. With the endings as constants, the compiler compares them inline.
template <class... Endings> bool endsWithAny(std::string_view key, const Endings &...endings)
{
    return (key.ends_with(endings) || ...);
}

bool namesModel(std::string_view key)
{
    return endsWithAny(key, "model", "Model", "model_name", "model.name", "modelName", "model_id", "modelId");
}

bool countsTokens(std::string_view key)
{
    if (key.ends_with("okens"))
        return endsWithAny(key.substr(0, key.size() - 5), "input_t", "output_t", "prompt_t", "completion_t", "inputT",
                           "outputT", "promptT", "completionT");
    return endsWithAny(key, "token_count", "tokens.input", "tokens.prompt", "tokens_in");
}

bool namesKind(std::string_view key)
{
    return key.ends_with("kind") || (key.ends_with("type") && contains(key, "span"));
}

bool isModelName(std::string_view text)
{
    const std::string name = asciiLower(text.substr(0, 80));
    return std::ranges::any_of(std::initializer_list<std::string_view>{"gpt-", "claude", "gemini", "llama", "mistral",
                                                                       "qwen", "deepseek", "grok-", "o4-mini"},
                               [&name](std::string_view family) { return contains(name, family); });
}

/// Looks for JSON within a string, so within OTLP/JSON for escaped quotes. Most spans have no backslash at all.
bool hasMessageJson(std::string_view raw, Encoding encoding)
{
    const auto hasKey = [&](std::string_view escaped, std::string_view plain) {
        return contains(raw, encoding == Encoding::Json ? escaped : plain);
    };
    return hasKey(R"(\"role\":)", R"("role":)") &&
           (hasKey(R"(\"content\":)", R"("content":)") || hasKey(R"(\"parts\":)", R"("parts":)"));
}

} // namespace

KeyUse keyUseForSigns(std::string_view key)
{
    if (namesModel(key) || namesKind(key))
        return KeyUse::Read;
    return countsTokens(key) ? KeyUse::Presence : KeyUse::Skip;
}

Signs signsOf(const Value &attributes, std::string_view raw, Encoding encoding)
{
    Signs signs{.messages = hasMessageJson(raw, encoding)};
    for (const auto &[key, value] : attributes.members()) {
        signs.model = signs.model || (namesModel(key) && isModelName(value.text()));
        signs.tokens = signs.tokens || countsTokens(key);
        signs.label = signs.label || (namesKind(key) && isOneOf(asciiLower(value.text().substr(0, 20)),
                                                                {"llm", "generation", "chat_model", "completion"}));
    }
    return signs;
}

bool mayHoldHistory(std::string_view raw)
{
    // After an answer comes a second message from the user, or a tool's result.
    const std::size_t firstUser = raw.find("user");
    return firstUser == std::string_view::npos || contains(raw.substr(firstUser + 1), "user") ||
           std::ranges::any_of(std::initializer_list<std::string_view>{"tool", "function_", "functionR", "uman",
                                                                       "previous", "bytesValue"},
                               [raw](std::string_view word) { return contains(raw, word); });
}

} // namespace spanreel
