#include "core/calls/node_content.h"

#include "core/base/error.h"

#include <algorithm>

namespace spanreel {
namespace {

Source readSource(const Recording &recording, HistoryCache *cache = nullptr)
{
    Source source;
    if (recording.row)
        source.span = readSpan(*recording.row, cache ? &cache->decoder : nullptr);
    for (const LogRow *log : recording.logs)
        source.logs.push_back(readLog(*log));
    if (recording.row || !recording.logs.empty())
        source.scope = recording.origin().scope.name;
    return source;
}

bool isFirstCallOfAgent(const SpanTree &tree, int call)
{
    const int parent = tree[call].parent;
    if (parent < 0 || tree[parent].kind() != Kind::Agent)
        return false;
    int first = parent + 1;
    while (first < call && !tree[first].isCall)
        ++first;
    return first == call;
}

/// Microsoft's Agent Framework records `previous_response_id` as the conversation's id, of the call or of its agent.
/// Empty if there is none, or if the call re-sends an answer itself.
std::string responseNamedAsConversation(const SpanTree &tree, int call, const Content &content)
{
    const bool isAgents = tree[call].facts->conversation.empty() && isFirstCallOfAgent(tree, call);
    const std::string &id = tree[isAgents ? tree[call].parent : call].facts->conversation;
    const auto isAnswer = [](const MessagePtr &message) { return message->role == role::assistant; };
    const bool goesOn =
        id.starts_with("resp_") && id != content.responseId && std::ranges::none_of(content.input, isAnswer);
    return goesOn ? id : "";
}

bool traceHasContent(const SpanTree &tree, int node)
{
    const SpanTree::Trace &trace = tree.traceOf(node);
    return std::any_of(
        tree.nodes().begin() + trace.firstNode, tree.nodes().begin() + trace.endNode,
        [](const Node &one) { return one.kind() == Kind::Message || (one.isCall && one.facts->speaks); });
}

} // namespace

Content readContent(const Facts &facts, const Recording &recording, std::span<const Copy> copies, HistoryCache *cache)
{
    try {
        ContentReader reader(facts, cache);
        reader.add(readSource(recording, cache));
        for (const Copy &copy : copies)
            if (copy.reason != Reason::Wraps)
                reader.add(readSource(copy.recording));
        for (const Copy &copy : copies)
            if (copy.reason == Reason::Wraps && reader.wantsMore())
                reader.addWrapper(readSource(copy.recording), copy.failed);
        return reader.finish();
    } catch (const Error &error) {
        Content content;
        content.damaged = true;
        content.notices.emplace_back(error.what());
        return content;
    }
}

Content readContent(const SpanTree &tree, int node, HistoryCache *cache)
{
    static const Facts none;
    const Facts *facts = tree[node].facts;
    Content content = readContent(facts ? *facts : none, tree.recordingOf(node), tree.identityOf(node).copies, cache);
    if (tree[node].isCall && content.previousResponse.empty())
        content.previousResponse = responseNamedAsConversation(tree, node, content);
    return content;
}

Content readContentToShow(const SpanTree &tree, int node, HistoryCache *cache)
{
    Content content = readContent(tree, node, cache);
    if (content.step && tree[node].isCall)
        content.notices.emplace_back(
            "This file lists only the messages that were new in this call. The conversation has the earlier ones.");
    if (content.missing == Missing::Nothing || !tree[node].isCall)
        return content;
    const bool isSwitchedOff =
        content.missing == Missing::Everything && (!content.input.empty() || !traceHasContent(tree, node));
    content.notices.push_back(describeMissing(content.missing, isSwitchedOff ? content.captureSwitch : ""));
    return content;
}

} // namespace spanreel
