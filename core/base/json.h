#pragma once

#include "core/base/value.h"

namespace spanreel {

/// Strict JSON, or nothing.
std::optional<Value> parseJson(std::string_view text);

/// Valid UTF-8 JSON on one line. Bytes become base64, and NaN and the infinities become strings.
std::string toJson(const Value &value);
std::string toPrettyJson(const Value &value);
void appendJson(std::string &out, const Value &value);
void appendJsonString(std::string &out, std::string_view text);

/// What a forgiving parser made of text that may not be JSON.
struct Salvage {
    Value value;
    bool complete = false; ///< all of the text was understood
    bool python = false;   ///< it used Python's spelling, or NaN
    bool replaced = false; ///< invalid characters became U+FFFD
    bool tooDeep = false;
    std::size_t stoppedAt = 0;
};

/// Reads JSON or Python's repr as far as it goes, and closes whatever is still open there.
Salvage salvageJson(std::string_view text);
/// Likewise what Node's `console.dir` prints.
Salvage salvageJavaScript(std::string_view text);

/// If `value` is text that holds a whole JSON object or array, that; else `value`.
Value unfolded(const Value &value);

} // namespace spanreel
