#pragma once

#include "core/conversation/passage.h"
#include "core/conversation/sent_input.h"

#include <functional>
#include <stop_token>
#include <unordered_map>

namespace spanreel {

class Store;

/// Makes the story of one conversation. Given a tree that has only grown at its end, it reads just the new calls.
class Stitcher {
public:
    using StoryPtr = std::shared_ptr<const Story>;

    /// Null if it was stopped; the work so far is kept. If it takes long, `partial` gets the story so far.
    StoryPtr stitch(const std::shared_ptr<const SpanTree> &tree, const ConversationSummary &conversation,
                    const std::stop_token &stop = {}, const std::function<void(StoryPtr)> &partial = {});
    /// Of a new Stitcher. Reads only the first speakers.
    std::string findTitle(const SpanTree &tree, const ConversationSummary &conversation);
    /// Of a tool run or a step. It is read once, and kept.
    const Content &toolContent(const SpanTree &tree, int node);

private:
    void addPassage(const SpanTree &tree, const Plan::Speaker &speaker);
    Passage readPassage(const SpanTree &tree, const Plan::Speaker &speaker);
    StoryPtr assemble(const std::shared_ptr<const SpanTree> &tree, const std::string &id, const Plan &plan);

    HistoryCache m_cache;
    Threads m_threads;
    SentInputs m_sent;
    std::vector<Passage> m_passages;
    std::unordered_map<std::uint64_t, Content> m_toolContents;
    std::string m_lastNotices;
};

/// The whole story at once.
std::shared_ptr<const Story> stitch(const Store &store, const ConversationSummary &conversation,
                                    const std::stop_token &stop = {});

/// The first words of a person, or else the name of the first span. Reads only the first calls.
std::string titleOf(const Store &store, const ConversationSummary &conversation);

} // namespace spanreel
