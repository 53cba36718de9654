#pragma once

#include "core/otlp/decode.h"

namespace spanreel {

/// What makes a record look like model traffic, in whatever dialect, known or not.
struct Signs {
    bool model : 1 = false;    ///< a key such as `x.model` names a model of a well-known family
    bool tokens : 1 = false;   ///< a key ends like `prompt_tokens`
    bool label : 1 = false;    ///< a key such as `x.kind` says "llm" or the like
    bool messages : 1 = false; ///< JSON text in it has a "role" and a "content" or "parts"

    bool any() const { return model || tokens || label || messages; }
    bool operator==(const Signs &) const = default;
};

KeyUse keyUseForSigns(std::string_view key);
/// `raw` is the record as it arrived.
Signs signsOf(const Value &attributes, std::string_view raw, Encoding encoding);

/// False if a call's bytes show that it re-sends no exchange and names no earlier response. Much faster than reading
/// it.
bool mayHoldHistory(std::string_view raw);

} // namespace spanreel
