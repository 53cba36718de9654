#pragma once

// Tells the structure of a provider's payload from its content, by key.
#include "core/genai/facts.h"

namespace spanreel {

/// Whether an attribute is known to hold only an id, a name, a model, a count or a setting.
bool isStructuralAttribute(std::string_view key);
/// The key by which any other attribute is judged: `app.customer.name` is no tool's name, but may hold a secret.
std::string_view keyOfUnknownAttribute(std::string_view key);
/// What is left of a message when all content goes: who spoke, and how the parts hang together.
bool isStructure(std::string_view key);
/// That, unless a verdict is a sentence: AutoGen's `stop_reason` quotes the answer.
bool staysAsStructure(std::string_view key, std::string_view text);
/// Whether an object is a piece of a chat. In any other, "name", "id" or "status" is somebody's data.
bool isChatObject(const Value &object, std::string_view key);
/// The key by which a member is judged when all content goes.
std::string_view keyOfMember(const Value &object, bool isChat, const Value::Member &member);
/// Whether all beneath this key is a tool's own data.
bool isData(std::string_view key);
/// A number, or a list of them.
bool isNumeric(const Value &value);
bool isNumberOrBool(const Value &value);

/// Some emitters keep a call's tokens only within its content. If taking that out has lost them, this writes them as
/// the conventions' attributes.
void restoreUsage(Span &span, const Facts &recorded);

} // namespace spanreel
