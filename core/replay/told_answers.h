#pragma once

#include "core/calls/overview.h"
#include "core/conversation/story.h"

#include <functional>
#include <map>
#include <set>

namespace spanreel {

/// Calls' answers as the transcript has them, with what only the tools' spans or the next request tell. A
/// conversation is stitched when it is first asked about.
class ToldAnswers {
public:
    using StorySource = std::function<std::shared_ptr<const Story>(const ConversationSummary &)>;

    ToldAnswers(std::shared_ptr<const Overview> overview, StorySource storyOf)
        : m_overview(std::move(overview)), m_storyOf(std::move(storyOf))
    {
    }

    /// Leaves the output as it is if it calls tools, or if the story has no single answer for this call.
    void complete(Content &content, const SpanTree &tree, int call);

private:
    std::shared_ptr<const Overview> m_overview;
    StorySource m_storyOf;
    std::set<std::string> m_stitched;
    std::map<NodeKey, MessagePtr> m_answers;
};

} // namespace spanreel
