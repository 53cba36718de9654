#pragma once

#include <string>
#include <vector>

namespace spanreel {

struct RedactionOptions {
    std::vector<std::string> patterns{}; ///< the user's own, for RE2
    bool allContent = false;
    bool media = false;
    /// Follows the placeholders in a conversation's id. Each redactor numbers from 1, so without it the sessions of two
    /// people, redacted apart, would both be [EMAIL-1].
    std::string conversationSuffix{};

    bool operator==(const RedactionOptions &) const = default;
};

/// What hides all that either does.
RedactionOptions stricter(RedactionOptions options, const RedactionOptions &other);

/// A value that was replaced, and how often.
struct Redacted {
    std::string placeholder;
    std::string value;
    std::size_t count = 0;
};

} // namespace spanreel
