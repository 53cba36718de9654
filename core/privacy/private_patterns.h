#pragma once

#include "core/privacy/redaction.h"

#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace spanreel {

/// Finds what looks private in plain text.
class PrivatePatterns {
public:
    /// Gives what stands in for a match of a kind such as "EMAIL".
    using Replacer = std::function<std::string(std::string_view kind, std::string_view match)>;

    /// Throws Error if one of the user's own patterns is not valid.
    explicit PrivatePatterns(const RedactionOptions &options);
    ~PrivatePatterns();

    std::string replace(std::string_view original, const Replacer &replacer) const;

private:
    struct One;
    std::string replaceAsWritten(std::string text, const Replacer &replacer) const;
    void addMedia();
    void addLabelledSecrets();
    void add(std::string_view kind, const std::string &expression, bool (*confirm)(std::string_view) = nullptr);

    std::vector<std::unique_ptr<One>> m_all;
};

/// Whether its key makes this value a secret.
bool isLabelledSecret(std::string_view key, std::string_view value);

} // namespace spanreel
