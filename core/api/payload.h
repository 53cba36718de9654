#pragma once

#include "core/api/api.h"
#include "core/base/value.h"

namespace spanreel {

// Frameworks record arguments that look like an API's request and are not, such as a role "tool-call".

/// Whether an object has a list of messages, or a text, under a key where one of the APIs has its input.
bool mayBeRequest(const Value &json);
/// Whether its system prompt and all its messages are in this API's form.
bool hasMessagesOf(Api api, const Value &payload);
bool hasToolsOf(Api api, const Value &payload);

/// Python's SDKs leave out the fields that are None, and their recordings keep them.
Value withoutNulls(const Value &items);

} // namespace spanreel
