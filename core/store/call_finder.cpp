#include "core/store/call_finder.h"

#include "core/otlp/text.h"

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

/// A chat call may embed something on its way; only a span that was taken for a chat has the same model.
bool mayDescribe(const Node &outer, const Node &inner)
{
    return isModelKind(outer.kind()) && isModelKind(inner.kind()) && !inner.isEvent &&
           (outer.kind() == inner.kind() || outer.facts->model.empty() || outer.facts->model == inner.facts->model);
}

/// An attempt that failed and one that has its tokens are two calls. A model's name may come with or without a date.
bool mayBeSameCall(const Node &a, const Node &b)
{
    const auto excludes = [](const Node &one, const Node &other) {
        return one.failed() && !other.failed() && hasUsage(other);
    };
    return !excludes(a, b) && !excludes(b, a) &&
           (contains(a.facts->model, b.facts->model) || contains(b.facts->model, a.facts->model) ||
            (a.facts->usage.input && a.facts->usage.input == b.facts->usage.input));
}

/// An MCP client span within a framework's tool span, and the server's within that, are one run.
bool isSameTool(const Node &outer, const Node &inner)
{
    const std::string &a = outer.facts->subject;
    const std::string &b = inner.facts->subject;
    return outer.kind() == Kind::Tool && (a.ends_with(b) || b.ends_with(a));
}

} // namespace

void CallFinder::run()
{
    completeFromLogs();
    const auto nodes = std::span(m_tree.m_nodes).subspan(static_cast<std::size_t>(m_trace.firstNode));
    if (std::ranges::any_of(nodes, [](const Node &one) { return one.facts != nullptr; })) {
        dropEchoes();
        findCalls();
        preferSpansToEvents();
        countUsage();
    }
    assignConversations();
}

Facts &CallFinder::editFacts(Node &owner)
{
    Facts &copy = m_tree.m_completedFacts.emplace_front(owner.facts ? *owner.facts : Facts());
    owner.facts = &copy;
    return copy;
}

void CallFinder::completeFromLogs()
{
    for (int index = m_trace.firstNode; m_trace.endLog > m_trace.firstLog && index < m_trace.endNode; ++index) {
        Facts *facts = nullptr;
        for (const LogRow *log : m_tree.logsOf(index)) {
            if (node(index).isEvent || !log->facts || log->facts->logRole == LogRole::None)
                continue;
            facts = facts ? facts : &editFacts(node(index));
            complete(*facts, *log->facts);
            facts->failed = facts->failed || log->facts->failed;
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
std::vector<int> CallFinder::findEnclosing()
{
    std::vector<int> above;
    above.reserve(static_cast<std::size_t>(m_trace.endNode - m_trace.firstNode));
    for (int index = m_trace.firstNode; index < m_trace.endNode; ++index) {
        const int parent = node(index).parent;
        above.push_back(parent < 0 || isBoundary(node(parent)) || isModelKind(node(parent).kind())
                            ? parent
                            : above[static_cast<std::size_t>(parent - m_trace.firstNode)]);
    }
    return above;
}

void CallFinder::findCalls()
{
    struct Inner {
        int calls = 0;
        int answered = 0;
    };
    const std::vector<int> above = findEnclosing();
    std::vector<Inner> inner(above.size());
    const auto local = [this](int index) { return static_cast<std::size_t>(index - m_trace.firstNode); };
    for (int index = m_trace.endNode - 1; index >= m_trace.firstNode; --index) {
        Node &current = node(index);
        const int outer = above[local(index)];
        const Inner &below = inner[local(index)];
        current.isCall = isModelKind(current.kind()) && below.calls == 0;
        current.isToolRun = current.kind() == Kind::Tool && (outer < 0 || !isSameTool(node(outer), current));
        if (outer >= 0 && mayDescribe(node(outer), current)) {
            inner[local(outer)].calls += current.isCall ? 1 : below.calls;
            inner[local(outer)].answered += current.isCall && !current.failed() ? 1 : below.answered;
        }
    }
    // Beneath a wrapper there is one call, or attempts of which at most one got its answer.
    for (int index = m_trace.firstNode; index < m_trace.endNode; ++index)
        if (const int outer = above[local(index)]; node(index).isCall && outer >= 0 &&
                                                   mayDescribe(node(outer), node(index)) &&
                                                   inner[local(outer)].answered <= 1)
            linkWrapper(node(index), outer, inner[local(outer)].calls > 1 && node(index).failed());
}

void CallFinder::linkWrapper(Node &call, int outer, bool isLostAttempt)
{
    call.wrapper = outer;
    Facts completed = *call.facts;
    complete(completed, *node(outer).facts);
    if (isLostAttempt) {
        completed.usage = call.facts->usage;
        completed.cost = call.facts->cost;
    }
    if (completed != *call.facts)
        editFacts(call) = std::move(completed);
}

/// An emitter that has both describes each call twice: as a span, and as one or two logs.
void CallFinder::preferSpansToEvents()
{
    const auto nodes = std::span(m_tree.m_nodes).subspan(static_cast<std::size_t>(m_trace.firstNode));
    if (std::ranges::none_of(nodes, [](const Node &one) { return one.isEvent; }))
        return;
    std::vector<int> spans;
    std::vector<int> details;
    std::vector<int> others;
    bool hasToolSpans = false;
    for (int index = m_trace.firstNode; index < m_trace.endNode; ++index) {
        const Node &one = node(index);
        hasToolSpans = hasToolSpans || (one.isToolRun && !one.isEvent);
        if (one.isCall)
            (!one.isEvent ? spans : one.facts->logRole == LogRole::WholeCall ? details : others).push_back(index);
    }
    absorbEvents(details, others);
    absorbEvents(spans, details);
    absorbEvents(spans, others);
    for (Node &one : nodes) {
        one.isToolRun = one.isToolRun && !(one.isEvent && hasToolSpans);
        one.mayRepeatSpan = one.isEvent && spans.empty();
    }
}

/// Each better description takes the nearest event that fits it. The events that are left are calls of their own.
void CallFinder::absorbEvents(std::span<const int> better, std::vector<int> &events)
{
    constexpr int reach = 16;
    std::multimap<Nanos, int> byEnd;
    for (const int event : events)
        byEnd.emplace(node(event).end, event);
    for (const int index : better) {
        Node &call = node(index);
        auto candidate = byEnd.lower_bound(call.end);
        for (int step = 0; step < reach && candidate != byEnd.begin(); ++step)
            --candidate;
        auto best = byEnd.end();
        for (int step = 0; step < 2 * reach && candidate != byEnd.end(); ++step, ++candidate)
            if (mayBeSameCall(call, node(candidate->second)) &&
                (best == byEnd.end() || std::abs(candidate->first - call.end) < std::abs(best->first - call.end)))
                best = candidate;
        if (best == byEnd.end())
            continue;
        const int event = byEnd.extract(best).mapped();
        node(event).isCall = false;
        call.wrapper = call.wrapper < 0 ? event : call.wrapper;
        complete(editFacts(call), *node(event).facts);
    }
    std::erase_if(events, [this](int event) { return !node(event).isCall; });
}

void CallFinder::countUsage()
{
    const auto count = static_cast<std::size_t>(m_trace.endNode - m_trace.firstNode);
    const auto local = [this](int index) { return static_cast<std::size_t>(index - m_trace.firstNode); };
    std::vector<bool> withinCountedCall(count);
    for (int index = m_trace.firstNode; index < m_trace.endNode; ++index)
        if (const int parent = node(index).parent; parent >= 0 && !isBoundary(node(index)))
            withinCountedCall[local(index)] =
                withinCountedCall[local(parent)] || (node(parent).isCall && hasUsage(node(parent)));

    std::vector<bool> countedBelow(count);
    for (int index = m_trace.endNode - 1; index >= m_trace.firstNode; --index) {
        Node &current = node(index);
        const bool standsIn = !current.isEvent && !countedBelow[local(index)] && !withinCountedCall[local(index)];
        current.countsUsage = hasUsage(current) && (current.isCall || standsIn);
        current.tokens += current.countsUsage ? current.facts->usage.total() : 0;
        if (current.parent >= 0) {
            node(current.parent).tokens += current.tokens;
            if (current.countsUsage || countedBelow[local(index)])
                countedBelow[local(current.parent)] = true;
        }
    }
}

void CallFinder::assignConversations()
{
    const auto named = [](const std::string &id) { return id.empty() ? nullptr : &id; };
    const std::string *ofTrace = m_trace.session ? named(*m_trace.session) : nullptr;
    for (int index = m_trace.firstNode; index < m_trace.endNode; ++index) {
        Node &current = node(index);
        current.conversation = current.facts ? named(current.facts->conversation) : nullptr;
        if (!current.conversation && current.parent >= 0)
            current.conversation = node(current.parent).conversation;
        ofTrace = ofTrace ? ofTrace : current.conversation;
    }
    for (const LogRow *log : m_tree.logsOf(m_trace))
        if (!ofTrace && log->facts)
            ofTrace = named(log->facts->conversation);
    for (int index = m_trace.firstNode; !ofTrace && index < m_trace.endNode; ++index)
        if (const Origin *origin = m_tree.originOf(index))
            ofTrace = named(origin->conversation);
    for (int index = m_trace.firstNode; ofTrace && index < m_trace.endNode; ++index)
        if (!node(index).conversation)
            node(index).conversation = ofTrace;
}

} // namespace spanreel
