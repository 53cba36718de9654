#include "core/conversation/plan.h"

#include <algorithm>

namespace spanreel {
namespace {

struct Marks {
    int owner = -1; ///< the nearest tool or agent above
    int scope = -1;
    bool inConversation = false;
    bool speaksBelow = false;
    bool speaksForCalls = false;
    bool spokenFor = false;
    bool hasSpeakers = false; ///< directly, not within a further tool or agent
    bool runsTools = false;   ///< likewise
    bool isNested = false;    ///< it is, or lies within, a tool or something else that has speakers
};

bool isOwner(const Node &node)
{
    return node.kind() == Kind::Tool || node.kind() == Kind::Agent;
}

/// An emitter may hang an agent's calls beside its span. They are still its calls, and speak for themselves.
bool spansCall(const Node &agent, const std::vector<const Node *> &callsByStart)
{
    const auto first = std::ranges::lower_bound(callsByStart, agent.start, {}, &Node::start);
    return first != callsByStart.end() && (*first)->start < agent.end &&
           (*first)->end <= later(agent.end, 10 * millisecond);
}

bool isOutermostRetrieval(const SpanTree &tree, const Node &node)
{
    return node.kind() == Kind::Retrieval && (node.parent < 0 || tree[node.parent].kind() != Kind::Retrieval);
}

} // namespace

Plan planStory(const SpanTree &tree, const ConversationSummary &conversation)
{
    std::vector<Marks> allMarks(static_cast<std::size_t>(tree.size()));
    const auto marks = [&allMarks](int node) -> Marks & { return allMarks[static_cast<std::size_t>(node)]; };
    for (int index = tree.size() - 1; index >= 0; --index) {
        const Node &node = tree[index];
        const bool isChat = (node.isCall || node.isRepeat) && node.kind() == Kind::Chat;
        marks(index).inConversation = node.facts && !node.isRepeat && tree.conversationOf(index) == conversation.id;
        if (node.parent >= 0 && (marks(index).speaksBelow || (isChat && (node.facts->speaks || node.isRepeat)) ||
                                 node.kind() == Kind::Message))
            marks(node.parent).speaksBelow = true;
    }
    std::vector<const Node *> chatCalls;
    for (const Node &node : tree.nodes())
        if (node.isCall && node.kind() == Kind::Chat)
            chatCalls.push_back(&node);
    std::ranges::sort(chatCalls, {}, &Node::start);
    std::vector<const Node *> speakingCalls = chatCalls;
    std::erase_if(speakingCalls, [](const Node *call) { return !call->facts->speaks; });
    const bool hasSaidEvents =
        std::ranges::any_of(tree.nodes(), [](const Node &node) { return node.kind() == Kind::Message; });
    for (int index = 0; index < tree.size(); ++index) {
        const Node &node = tree[index];
        Marks &own = marks(index);
        if (node.parent >= 0) {
            own.owner = isOwner(tree[node.parent]) ? node.parent : marks(node.parent).owner;
            own.spokenFor = marks(node.parent).spokenFor || marks(node.parent).speaksForCalls;
        }
        own.speaksForCalls = own.inConversation && node.kind() == Kind::Agent && node.facts->speaks &&
                             !own.speaksBelow && !own.spokenFor && !hasSaidEvents && !spansCall(node, speakingCalls);
        own.hasSpeakers = own.speaksForCalls;
        if (own.inConversation && node.isCall && node.kind() == Kind::Chat && own.owner >= 0)
            marks(own.owner).hasSpeakers = true;
        if (own.inConversation && node.isToolRun && own.owner >= 0)
            marks(own.owner).runsTools = true;
    }

    Plan plan;
    for (int index = 0; index < tree.size(); ++index) {
        const Node &node = tree[index];
        Marks &own = marks(index);
        const int outerScope = node.parent >= 0 ? marks(node.parent).scope : -1;
        const bool withinTool = own.owner >= 0 && (marks(own.owner).hasSpeakers || marks(own.owner).isNested);
        own.isNested = isOwner(node) && (withinTool || (node.kind() == Kind::Tool && own.inConversation));
        // Of a sub-agent, the Claude Agent SDK records only the tools.
        const bool isSilentAgent =
            node.kind() == Kind::Agent && own.runsTools && !own.speaksBelow && !spansCall(node, chatCalls);
        own.scope = own.isNested && (own.hasSpeakers || isSilentAgent) ? index : outerScope;
        if (own.scope == index)
            plan.sections.push_back({index, outerScope});
        if (!own.inConversation)
            continue;
        if (node.isToolRun) {
            plan.toolRuns.push_back({index, outerScope});
        } else if (own.speaksForCalls) {
            plan.speakers.push_back({index, Plan::Role::Opening, node.start, own.scope});
            plan.speakers.push_back({index, Plan::Role::Closing, std::max(node.start, node.end), own.scope});
        } else if (node.kind() == Kind::Message) {
            plan.speakers.push_back({index, Plan::Role::Said, node.start, own.scope});
        } else if (node.facts->isWorkflow && node.facts->speaks) {
            plan.speakers.push_back({index, Plan::Role::FrameStart, node.start, own.scope});
            plan.speakers.push_back({index, Plan::Role::FrameEnd, std::max(node.start, node.end), own.scope});
        } else if (node.isCall || isOutermostRetrieval(tree, node)) {
            plan.speakers.push_back(
                {index, node.kind() == Kind::Chat ? Plan::Role::Call : Plan::Role::Aside, node.start, own.scope});
        }
    }
    // The ids break ties, so that the order of arrival never does.
    std::ranges::sort(plan.speakers, {}, [&tree](const Plan::Speaker &speaker) {
        const bool isInstant = speaker.role == Plan::Role::Said || speaker.role == Plan::Role::Aside;
        const Plan::Role rank = isInstant ? Plan::Role::Call : speaker.role;
        return std::tuple(speaker.time, rank, tree[speaker.node].end, tree[speaker.node].key.span,
                          tree[speaker.node].key.twin);
    });
    std::ranges::sort(plan.toolRuns, {}, [&tree](const Plan::Placed &run) {
        return std::pair(tree[run.node].start, tree[run.node].key.span);
    });
    return plan;
}

} // namespace spanreel
