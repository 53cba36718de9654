#pragma once

#include "core/calls/span_tree.h"
#include "core/genai/content.h"

#include <map>

namespace spanreel {

/// The chat calls of a tree, in the order in which they started.
std::vector<int> chatCallsOf(const SpanTree &tree);

/// Gives the whole input back to calls that list only what was new: those of a coding agent's history file, and those
/// that name a previous response. It must see the calls in order.
class HistoryFiller {
public:
    explicit HistoryFiller(const SpanTree &tree);

    /// `previousResponse` is left set only if that response was not seen.
    void complete(Content &content);

private:
    struct History {
        Messages system;
        std::shared_ptr<const ToolDefinitions> tools;
        Messages all;
        std::map<std::int64_t, std::pair<std::size_t, std::size_t>> rangeAfter; ///< of `all`, by position
    };

    void goOnFromHistory(const HistoryStep &step, Content &content);
    void goOnFromResponse(Content &content) const;

    std::vector<IdTag> m_namedResponses; ///< sorted
    std::map<std::string, History> m_histories;
    std::map<std::string, Messages> m_responses;
};

} // namespace spanreel
