#pragma once

#include "core/api/api.h"
#include "core/genai/message.h"

#include <span>

namespace re2 {
class RE2;
}

namespace spanreel {

/// A text, a tool call or a tool result: the units in which requests are compared, since the APIs group them into
/// messages in different ways. Reasoning is none, as clients need not send it back.
struct Saying {
    MessagePtr message;
    const Part *part = nullptr;
    int answers = -1;       ///< for a result, the place of its call in the turn
    std::size_t number = 0; ///< of its message, from 0
    std::uint64_t hash = 0;
};

/// Media, or a part that is not understood. Recordings often have only a trace of these.
struct Attachment {
    std::size_t number = 0;   ///< of its message
    std::size_t position = 0; ///< how many sayings come before that
    std::string noun;
    std::optional<std::uint64_t> digest;          ///< nothing if its content was not recorded
    std::array<bool, allApis.size()> isCarried{}; ///< by each API
};

struct Wording {
    std::vector<Saying> sayings;
    std::vector<Attachment> attachments;
};

/// Decides what counts as the same message: all but the spelling of JSON, tool calls' ids, and what it is told to
/// ignore.
class WordingReader {
public:
    /// Throws Error if a pattern is not valid.
    explicit WordingReader(const std::vector<std::string> &ignoredPatterns = {});

    /// Of the messages from `first` on, which is 0 or where an assistant's turn starts.
    Wording read(const Messages &messages, std::size_t first = 0) const;
    /// As it is compared.
    std::string textOf(const Saying &saying) const;
    /// Says how the two differ, as the end of a sentence. Either may be null, where its side has ended.
    std::string describeDifference(const Saying *asked, const Saying *recorded) const;

private:
    std::vector<std::shared_ptr<const re2::RE2>> m_ignored;
};

/// Empty if the request has the attachments that the recording has, as far as that knows them.
std::string describeDifference(std::span<const Attachment> asked, std::span<const Attachment> recorded, Api api);
/// Whether two lists of choices say the same.
bool saysTheSame(const Messages &a, const Messages &b);

} // namespace spanreel
