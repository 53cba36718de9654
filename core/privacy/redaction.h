#pragma once

#include <string>
#include <vector>

namespace spanreel {

struct RedactionOptions {
    std::vector<std::string> patterns; ///< the user's own, for RE2
    bool allContent = false;
    bool media = false;
};

/// A value that was replaced, and how often.
struct Redacted {
    std::string placeholder;
    std::string value;
    std::size_t count = 0;
};

} // namespace spanreel
