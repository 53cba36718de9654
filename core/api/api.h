#pragma once

#include "core/base/value.h"
#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace spanreel {

/// The model APIs that Spanreel can speak, as a client and as a server.
enum class Api : std::uint8_t { OpenAiChat, OpenAiResponses, Anthropic };

inline constexpr std::array allApis{Api::OpenAiChat, Api::OpenAiResponses, Api::Anthropic};

struct ApiFacts {
    std::string_view name;      ///< on the command line and in the settings
    std::string_view title;     ///< within a sentence
    std::string_view route;     ///< on the server
    std::string_view belowBase; ///< OpenAI's SDK has /v1 in its base address, and Anthropic's does not
    std::string_view messagesKey;
    std::string_view systemKey; ///< empty if the system prompt is among the messages
};

const ApiFacts &factsOf(Api api);
/// Whether a request's body has its messages where the API wants them.
bool hasMessages(const Value &body, Api api);
std::optional<Api> apiNamed(std::string_view name);
std::optional<Api> apiAtRoute(std::string_view path);

constexpr std::string_view anthropicVersion = "2023-06-01";

} // namespace spanreel
