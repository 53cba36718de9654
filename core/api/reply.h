#pragma once

#include "core/api/gaps.h"
#include "core/genai/facts.h"
#include "core/genai/message.h"

namespace spanreel {

/// What a model answered, in no API's spelling.
struct Answer {
    Messages choices;
    std::string id;
    std::string model;
    Usage usage;
    Nanos created = 0;
};

/// The body of a reply. `answer` has an id, and so has each of its tool calls.
Value writeReply(const Answer &answer, Api api, Gaps &gaps);
/// The same reply as server-sent events. The chat API sends the tokens only if it was asked to.
std::vector<std::string> writeStream(const Value &reply, Api api, const Value &request);
Value writeError(int status, std::string_view message, Api api);

/// Nothing if the JSON is not a reply of this API.
std::optional<Answer> readReply(const Value &reply, Api api);
/// The provider's own words in an error's body or event. Empty if it has none.
std::string readError(const Value &json);

} // namespace spanreel
