#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace spanreel {

struct Conversion {
    std::vector<std::string> documents; ///< valid JSON for the OTLP reader
    std::vector<std::string> problems;
};

/// The slow path, for JSON that the OTLP reader could not take as it is: another encoding, documents back to back,
/// NaN, a foreign format. With `keepWholeSpans`, a damaged document gives the records before the damage.
Conversion convertJson(std::string_view text, bool keepWholeSpans);

} // namespace spanreel
