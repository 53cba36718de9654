#pragma once

#include "core/genai/message.h"

namespace spanreel {

/// What tells one call of a tool from another, on one line: its command, query, address or path, or else its first
/// argument.
std::string mainArgument(const Value &arguments);

/// A short result as it is, and a long one by its size and first words.
std::string describeResult(const Value &result);

/// Roughly the bytes that a model is given to read. Embedded media count for nothing.
std::size_t textBytes(const Value &value);

} // namespace spanreel
