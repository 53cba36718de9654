#pragma once

#include "core/api/gaps.h"
#include "core/genai/message.h"

namespace spanreel {

/// Text, media, reasoning or an unknown part of a message with this role, as the API spells it in a request.
/// Null if the API cannot carry it there, or its content was not recorded.
Value blockFor(const Part &part, std::string_view role, Api api);
/// Likewise, and lists what is left out.
Value blockFor(const Part &part, std::string_view role, Api api, Gaps &gaps);

/// Whether it is media of which the recording has only a trace, such as a placeholder.
bool lacksMedia(const Part &part);
/// "image", "reasoning part".
std::string nounFor(const Part &part);
/// One of the four roles that the APIs have. Any other is the user's.
std::string_view roleToSend(const Message &message);

/// Stands for the signature that Anthropic's clients expect with reasoning, where none was recorded.
constexpr std::string_view noSignature = "unsigned";

} // namespace spanreel
