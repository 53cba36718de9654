#pragma once

#include "core/base/value.h"

namespace spanreel {

/// A Python object's repr, `Message(role=<Role.USER: 'user'>, text='hi')`, as the object of its fields.
/// Nothing if the text is anything else, or is cut short.
std::optional<Value> parseRepr(std::string_view text);
/// Whether the text is a repr at all, be it one with fields or only `<Stream object at 0x7f>`.
bool looksLikeRepr(std::string_view text);
bool isOpaqueRepr(std::string_view text);

/// The first of these members in a model's response, however a framework has wrapped that. Null if there is none,
/// or if the JSON is no response: a structured answer may have a "model" or an "id" of its own.
Value findInResponse(const Value &json, std::initializer_list<std::string_view> keys);

} // namespace spanreel
