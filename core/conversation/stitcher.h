#pragma once

#include "core/conversation/plan.h"
#include "core/conversation/threads.h"

#include <functional>
#include <stop_token>
#include <unordered_map>

namespace spanreel {

class Store;

/// What one speaker added.
struct Passage {
    std::uint64_t signature = 0; ///< changes if anything arrives that could change the passage
    Addition addition;
    StoryCall call;
};

/// Makes the story of one conversation. Given a tree that has only grown at its end, it reads just the new calls.
class Stitcher {
public:
    using StoryPtr = std::shared_ptr<const Story>;

    /// Null if it was stopped; the work so far is kept. If it takes long, `partial` gets the story so far.
    StoryPtr stitch(const std::shared_ptr<const SpanTree> &tree, const ConversationSummary &conversation,
                    const std::stop_token &stop = {}, const std::function<void(StoryPtr)> &partial = {});

private:
    Passage readPassage(const SpanTree &tree, const Plan::Speaker &speaker);
    StoryPtr assemble(const std::shared_ptr<const SpanTree> &tree, const std::string &id, const Plan &plan);

    HistoryCache m_cache;
    Threads m_threads;
    std::vector<Passage> m_passages;
    std::unordered_map<std::uint64_t, Content> m_toolContents;
    std::string m_lastNotices;
};

/// The whole story at once.
std::shared_ptr<const Story> stitch(const Store &store, const ConversationSummary &conversation,
                                    const std::stop_token &stop = {});

/// The start of the first user message, or else the name of the first span. Reads only the first calls.
std::string titleOf(const Store &store, const ConversationSummary &conversation);

} // namespace spanreel
