#include "core/api/api.h"

namespace spanreel {
namespace {

constexpr auto facts = std::to_array<ApiFacts>({
    {"openai-chat", "OpenAI's chat API", "/v1/chat/completions", "/chat/completions", "messages", ""},
    {"openai-responses", "OpenAI's Responses API", "/v1/responses", "/responses", "input", "instructions"},
    {"anthropic", "Anthropic's Messages API", "/v1/messages", "/v1/messages", "messages", "system"},
});

std::optional<Api> find(std::string_view ApiFacts::*field, std::string_view wanted)
{
    for (const Api api : allApis)
        if (factsOf(api).*field == wanted)
            return api;
    return std::nullopt;
}

} // namespace

bool hasMessages(const Value &body, Api api)
{
    const Value &messages = body[factsOf(api).messagesKey];
    return messages.isArray() || (api == Api::OpenAiResponses && messages.isString());
}

const ApiFacts &factsOf(Api api)
{
    return facts.at(static_cast<std::size_t>(api));
}

std::optional<Api> apiNamed(std::string_view name)
{
    return find(&ApiFacts::name, name);
}

std::optional<Api> apiAtRoute(std::string_view path)
{
    return find(&ApiFacts::route, path);
}

} // namespace spanreel
