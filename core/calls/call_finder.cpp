#include "core/calls/call_finder.h"

#include "core/calls/identity.h"

#include <algorithm>
#include <map>

namespace spanreel {
namespace {

/// Beneath a tool or an agent, a call is a new call and not the one above seen again.
bool isBoundary(const Node &node)
{
    return node.kind() == Kind::Tool || node.kind() == Kind::Agent;
}
bool hasUsage(const Node &node)
{
    return node.facts && (node.facts->usage.isRecorded() || node.facts->cost.value_or(0) > 0);
}

bool isRemnant(const Node &log, const Node &span)
{
    return isModelKind(log.kind()) && isModelKind(span.kind()) && !log.facts->speaks && log.facts->model.empty() &&
           log.facts->usage.isRecorded();
}

const std::string *named(const std::string &id)
{
    return id.empty() ? nullptr : &id;
}

/// A chat call may embed something on its way; only a span that was taken for a chat has the same model.
bool mayDescribe(const Node &outer, const Node &inner)
{
    return isModelKind(outer.kind()) && isModelKind(inner.kind()) && !inner.isEvent &&
           (outer.kind() == inner.kind() || outer.facts->model.empty() || outer.facts->model == inner.facts->model);
}

} // namespace

void CallFinder::run()
{
    completeFromLogs();
    const auto nodes = std::span(m_tree.m_nodes).subspan(static_cast<std::size_t>(m_trace.firstNode));
    if (std::ranges::any_of(nodes, [](const Node &one) { return one.facts != nullptr; })) {
        dropEchoes();
        const std::pmr::vector<int> above = findEnclosing();
        findCalls(above);
        findToolRuns(above);
        applyVerdicts();
        countUsage();
        const auto mayBeUnmetered = [this](const Node &one) {
            const bool isSubAgent = one.kind() == Kind::Agent && one.parent >= 0 && node(one.parent).isToolRun;
            return (one.isCall || isSubAgent) && !hasUsage(one);
        };
        if (std::ranges::any_of(nodes, mayBeUnmetered))
            findUnmetered();
    }
    assignConversations();
}

Facts &CallFinder::editFacts(Node &owner)
{
    Facts &copy = m_tree.m_completedFacts.emplace_front(owner.facts ? *owner.facts : Facts());
    owner.facts = &copy;
    return copy;
}

Identity &CallFinder::editIdentity(Node &owner)
{
    if (owner.identity < 0) {
        owner.identity = static_cast<int>(m_tree.m_identities.size());
        m_tree.m_identities.emplace_back();
    }
    return m_tree.m_identities[static_cast<std::size_t>(owner.identity)];
}

void CallFinder::completeFromLogs()
{
    for (int index = m_trace.firstNode; m_trace.endLog > m_trace.firstLog && index < m_trace.endNode; ++index) {
        if (node(index).isEvent || node(index).logCount == 0)
            continue;
        Facts *facts = nullptr;
        for (const LogRow *log : m_tree.recordingOf(index).logs) {
            facts = facts ? facts : &editFacts(node(index));
            if (log->facts->role != RecordRole::Supplement)
                complete(*facts, *log->facts);
            facts->failed = facts->failed || (log->facts->failed && !facts->paused);
        }
    }
}

void CallFinder::dropEchoes()
{
    std::multimap<int, int> echoesByParent;
    for (int index = m_trace.firstNode; index < m_trace.endNode; ++index)
        if (node(index).facts && node(index).facts->isEcho && node(index).parent >= 0)
            echoesByParent.emplace(node(index).parent, index);
    for (const auto &[parent, echo] : echoesByParent)
        if (isModelKind(node(parent).kind()) && echoesByParent.count(parent) == 1)
            node(echo).facts = nullptr;
}

/// For each node, the nearest call, tool or agent above it.
std::pmr::vector<int> CallFinder::findEnclosing()
{
    std::pmr::vector<int> above(&m_scratch);
    above.reserve(static_cast<std::size_t>(m_trace.endNode - m_trace.firstNode));
    for (int index = m_trace.firstNode; index < m_trace.endNode; ++index) {
        const int parent = node(index).parent;
        above.push_back(parent < 0 || isBoundary(node(parent)) || isModelKind(node(parent).kind())
                            ? parent
                            : above[static_cast<std::size_t>(parent - m_trace.firstNode)]);
    }
    return above;
}

void CallFinder::findCalls(std::span<const int> above)
{
    struct Inner {
        int calls = 0;
        int answered = 0;
        int last = -1;
    };
    std::pmr::vector<Inner> inner(above.size(), &m_scratch);
    const auto wrapperOf = [&](int index) {
        const int outer = above[local(index)];
        return outer >= 0 && mayDescribe(node(outer), node(index)) ? outer : -1;
    };
    for (int index = m_trace.endNode - 1; index >= m_trace.firstNode; --index) {
        Node &current = node(index);
        const Inner &below = inner[local(index)];
        current.isRemnant = current.isEvent && current.parent >= 0 && isRemnant(current, node(current.parent));
        current.isCall = isModelKind(current.kind()) && !current.isRemnant &&
                         (below.calls == 0 || (below.calls == 1 && isOwnCall(*current.facts, *node(below.last).facts)));
        if (current.isRemnant)
            editFacts(current).model = node(current.parent).facts->model; // for its price
        if (const int outer = wrapperOf(index); outer >= 0) {
            Inner &sum = inner[local(outer)];
            sum.calls += below.calls + (current.isCall ? 1 : 0);
            sum.answered += below.answered + (current.isCall && !current.failed() ? 1 : 0);
            sum.last = current.isCall ? index : below.last;
        }
    }
    // Beneath a wrapper there is one call, or attempts of which at most one got its answer.
    constexpr int mostWrappers = 8;
    for (int index = m_trace.firstNode; index < m_trace.endNode; ++index) {
        int outer = node(index).isCall ? wrapperOf(index) : -1;
        for (int level = 0;
             level < mostWrappers && outer >= 0 && !node(outer).isCall && inner[local(outer)].answered <= 1;
             ++level, outer = wrapperOf(outer)) {
            const bool isLostAttempt = inner[local(outer)].calls > 1 && node(index).failed();
            link(index, outer, Reason::Wraps, !isLostAttempt);
        }
    }
}

/// An MCP client's span within a framework's tool span, and the server's within that, are one run: the outermost.
void CallFinder::findToolRuns(std::span<const int> above)
{
    std::map<int, int> toolsWithin;
    for (int index = m_trace.firstNode; index < m_trace.endNode; ++index)
        if (node(index).kind() == Kind::Tool && above[local(index)] >= 0 &&
            node(above[local(index)]).kind() == Kind::Tool)
            ++toolsWithin[above[local(index)]];
    std::map<int, int> runOf;
    for (int index = m_trace.firstNode; index < m_trace.endNode; ++index) {
        if (node(index).kind() != Kind::Tool)
            continue;
        const int outer = above[local(index)];
        const auto reason = toolsWithin.contains(outer)
                                ? judgeNestedTools(*node(outer).facts, *node(index).facts, toolsWithin[outer] == 1)
                                : std::nullopt;
        node(index).isToolRun = !reason && !node(index).facts->paused;
        if (reason) {
            runOf[index] = runOf.contains(outer) ? runOf[outer] : outer;
            link(runOf[index], index, *reason, true);
        }
    }
}

void CallFinder::link(int keeper, int copy, Reason reason, bool takesUsage)
{
    Node &kept = node(keeper);
    editIdentity(kept).copies.push_back({m_tree.recordingOf(copy), reason, node(copy).failed()});
    editIdentity(node(copy)).keeper = {m_tree.recordingOf(keeper), reason, kept.failed()};
    Facts completed = *kept.facts;
    complete(completed, *node(copy).facts);
    // A framework may catch a tool's error and hand it to the model as a result.
    completed.failed = completed.failed || (kept.kind() == Kind::Tool && node(copy).failed());
    if (!takesUsage) {
        completed.usage = kept.facts->usage;
        completed.billing = kept.facts->billing;
        completed.cost = kept.facts->cost;
        completed.id = kept.facts->id;
    }
    if (completed != *kept.facts)
        editFacts(kept) = std::move(completed);
}

void CallFinder::applyVerdicts()
{
    const Verdicts *verdicts = m_trace.verdicts.get();
    for (int index = m_trace.firstNode; verdicts && index < m_trace.endNode; ++index) {
        Node &current = node(index);
        if (const auto keeper = verdicts->keepers.find(current.key); keeper != verdicts->keepers.end()) {
            current.isRepeat = true;
            current.isCall = current.isToolRun = false;
            editIdentity(current) = {.copies = {}, .keeper = keeper->second};
        } else if (const auto merge = verdicts->merges.find(current.key); merge != verdicts->merges.end()) {
            current.facts = &merge->second.facts;
            std::ranges::copy(merge->second.copies, std::back_inserter(editIdentity(current).copies));
        }
    }
}

void CallFinder::countUsage()
{
    struct Counted {
        bool above = false; ///< by a call, with no tool or agent between
        bool below = false;
    };
    std::pmr::vector<Counted> counted(local(m_trace.endNode), &m_scratch);
    for (int index = m_trace.firstNode; index < m_trace.endNode; ++index)
        if (const int parent = node(index).parent; parent >= 0 && !isBoundary(node(index)))
            counted[local(index)].above =
                counted[local(parent)].above || (node(parent).isCall && hasUsage(node(parent)));

    for (int index = m_trace.endNode - 1; index >= m_trace.firstNode; --index) {
        Node &current = node(index);
        const auto [above, below] = counted[local(index)];
        const bool standsIn = !current.isEvent && !current.isRepeat && !below && !above;
        current.countsUsage = hasUsage(current) && (current.isCall || current.isRemnant || standsIn);
        current.tokens += current.countsUsage ? current.facts->usage.total() : 0;
        if (current.parent >= 0) {
            node(current.parent).tokens += current.tokens;
            if (current.countsUsage || below || (current.isRepeat && current.kind() != Kind::Tool))
                counted[local(current.parent)].below = true;
        }
    }
}

/// It ran tools, so it called a model at least once.
bool CallFinder::isSubAgentWithoutCalls(int index)
{
    const Node &agent = node(index);
    if (agent.kind() != Kind::Agent || agent.parent < 0 || node(agent.parent).kind() != Kind::Tool)
        return false;
    bool ranTools = false;
    for (int inner = agent.parent; inner < node(agent.parent).subtreeEnd; ++inner) {
        if (node(inner).isCall || node(inner).isRepeat || hasUsage(node(inner)))
            return false;
        ranTools = ranTools || (node(inner).kind() == Kind::Tool && node(inner).parent == index);
    }
    return ranTools;
}

void CallFinder::findUnmetered()
{
    std::pmr::vector<bool> isStoodInFor(local(m_trace.endNode), false, &m_scratch);
    for (int index = m_trace.firstNode; index < m_trace.endNode; ++index) {
        Node &current = node(index);
        const int parent = current.parent;
        isStoodInFor[local(index)] =
            parent >= 0 && (isStoodInFor[local(parent)] || (node(parent).countsUsage && !node(parent).isCall));
        const bool takesTokens = current.kind() == Kind::Chat || current.kind() == Kind::Embeddings;
        const bool lacksUsage =
            current.isCall && takesTokens && !current.failed() && !hasUsage(current) && !isStoodInFor[local(index)];
        current.isUnmetered = lacksUsage || isSubAgentWithoutCalls(index);
    }
}

/// Gives each node the id that it, or the nearest span above it, has recorded. Returns the id for those that have none.
const std::string *CallFinder::findConversations()
{
    const std::string *ofTrace = m_trace.session ? named(*m_trace.session) : nullptr;
    const std::string *ofSubAgent = nullptr;
    // A sub-agent stays with its caller, even with an id of its own.
    int endOfCaller = 0;
    int endOfAgent = 0;
    for (int index = m_trace.firstNode; index < m_trace.endNode; ++index) {
        Node &current = node(index);
        const std::string *own = current.facts ? named(current.facts->conversation) : nullptr;
        const std::string *inherited = current.parent >= 0 ? node(current.parent).conversation : nullptr;
        // Agno leaves a finished run's span current, so the next session's agent seems to be beneath it.
        const bool isLaterRun =
            own && current.parent >= 0 && node(current.parent).row && current.start > node(current.parent).end;
        const bool isSubAgents =
            index < endOfCaller || (index < endOfAgent && current.kind() == Kind::Agent && !isLaterRun);
        current.conversation = own && !isSubAgents ? own : inherited;
        ofTrace = ofTrace ? ofTrace : current.conversation;
        ofSubAgent = ofSubAgent ? ofSubAgent : own;
        if (isSubAgents || current.kind() == Kind::Tool)
            endOfCaller = std::max(endOfCaller, current.subtreeEnd);
        else if (current.kind() == Kind::Agent && current.conversation)
            endOfAgent = std::max(endOfAgent, current.subtreeEnd);
    }
    for (const LogRow *log : m_tree.logsOf(m_trace))
        if (!ofTrace && log->facts)
            ofTrace = named(log->facts->conversation);
    ofTrace = ofTrace ? ofTrace : ofSubAgent;
    for (int index = m_trace.firstNode; !ofTrace && index < m_trace.endNode; ++index)
        if (const Origin *origin = m_tree.originOf(index))
            ofTrace = named(origin->conversation);
    return ofTrace;
}

void CallFinder::assignConversations()
{
    const std::string *ofTrace = findConversations();
    const Renamings *renamings = m_trace.verdicts ? &m_trace.verdicts->renamings : nullptr;
    const std::string traceId = renamings ? toHex(m_trace.id) : "";
    for (int index = m_trace.firstNode; index < m_trace.endNode; ++index) {
        Node &current = node(index);
        current.conversation = current.conversation ? current.conversation : ofTrace;
        current.hasRecordedConversation = current.conversation != nullptr;
        if (!renamings)
            continue;
        if (const auto joined = renamings->find(current.conversation ? *current.conversation : traceId);
            joined != renamings->end())
            current.conversation = &joined->second;
    }
}

} // namespace spanreel
