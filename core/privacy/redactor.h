#pragma once

#include "core/conversation/story.h"
#include "core/privacy/redaction.h"

#include <map>
#include <mutex>
#include <unordered_set>

namespace spanreel {

class PrivatePatterns;

/// Replaces what looks private by placeholders, such as [EMAIL-1]; equal values get equal ones. It goes by patterns,
/// so it misses what matches none. Any thread may use it.
class Redactor {
public:
    /// Throws Error if a pattern is not valid.
    explicit Redactor(RedactionOptions options);
    Redactor(const Redactor &) = delete;
    Redactor &operator=(const Redactor &) = delete;
    ~Redactor();

    /// Also reaches into text that is JSON, however deeply it is encoded.
    std::string text(std::string_view text);
    /// Like text(), for the words of a message: with `allContent` nothing of them stays.
    std::string content(std::string_view text);
    void redact(Span &span);
    void redact(Log &log);
    void redact(Resource &resource);
    void redact(Scope &scope);
    void redact(Content &content);
    MessagePtr redacted(const MessagePtr &message);
    std::shared_ptr<const Story> redacted(const Story &story);

    std::vector<Redacted> found() const;

private:
    static constexpr int allLayers = 6; ///< of JSON within JSON

    /// What is replaced: matches; also every text but names; or also numbers and names that are not a chat's own.
    enum class Reach : std::uint8_t { Patterns, Settings, Content };

    Value value(const Value &value, std::string_view key, Reach reach, int layers = allLayers);
    std::string string(std::string_view text, std::string_view key, Reach reach, int layers);
    std::optional<std::string> objectList(std::string_view json, std::string_view key, int layers);
    bool isKnownClean(std::uint64_t hash) const;
    void rememberClean(std::uint64_t hash);
    std::string replaceMatches(std::string_view text);
    std::string attachment(std::string_view encoded);
    std::string placeholder(std::string_view kind, std::string_view original);
    std::string verdict(std::string_view finishReason);
    std::string conversationId(std::string_view id);
    void attributes(Attributed &owner, bool allAreContent);
    Part redacted(const Part &part);
    std::shared_ptr<const ToolDefinitions> redacted(const std::shared_ptr<const ToolDefinitions> &tools);
    Reach contentReach() const { return m_options.allContent ? Reach::Content : Reach::Patterns; }
    Reach settingsReach() const { return m_options.allContent ? Reach::Settings : Reach::Patterns; }

    RedactionOptions m_options;
    std::unique_ptr<PrivatePatterns> m_patterns;
    mutable std::mutex m_mutex;
    std::map<std::uint64_t, Redacted> m_found;
    std::unordered_set<std::uint64_t> m_clean; ///< hashes of texts that no pattern matches
    std::map<std::string, int, std::less<>> m_counts;
};

} // namespace spanreel
