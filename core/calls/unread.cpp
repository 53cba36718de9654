#include "core/calls/unread.h"

#include <algorithm>

namespace spanreel {
namespace {

bool onlyNamesModel(Signs signs)
{
    return !signs.tokens && !signs.label && !signs.messages;
}

/// Spans around calls and within them repeat their models, tokens and messages, and lose nothing by going unread.
std::vector<bool> findNodesNearCalls(const SpanTree &tree)
{
    const auto isRead = [](const Node &node) { return node.isCall || node.isRepeat || node.countsUsage; };
    std::vector<bool> within(tree.nodes().size());
    std::vector<bool> near(tree.nodes().size());
    for (std::size_t index = 0; index < within.size(); ++index)
        if (const int parent = tree.nodes()[index].parent; parent >= 0 && tree.nodes()[index].kind() != Kind::Tool)
            within[index] = within[static_cast<std::size_t>(parent)] || tree[parent].isCall;
    for (std::size_t index = near.size(); index-- > 0;) {
        const Node &node = tree.nodes()[index];
        near[index] = near[index] || isRead(node);
        if (near[index] && node.parent >= 0)
            near[static_cast<std::size_t>(node.parent)] = true;
        near[index] = near[index] || within[index];
    }
    return near;
}

bool isUnread(const Node &node, bool isNearCall)
{
    if (node.isCall)
        return node.kind() == Kind::Chat && node.row->traits->signs.messages && !node.facts->speaks;
    // What a reader has taken for a tool or a step is read as that, unless it is labelled a call as well.
    return !isNearCall && (node.kind() == Kind::Other || node.row->traits->signs.label) && !isModelKind(node.kind()) &&
           !node.isToolRun;
}

} // namespace

void addUnread(std::vector<Unread> &all, const Unread &more)
{
    constexpr std::size_t listed = 200;
    const auto known = std::ranges::find_if(
        all, [&more](const Unread &one) { return one.name == more.name && one.scope == more.scope; });
    if (known == all.end() && all.size() < listed) {
        all.push_back(more);
        return;
    }
    Unread &sum = known == all.end() ? all.back() : *known;
    sum.count += more.count;
    sum.onlyNamesModel = sum.onlyNamesModel && more.onlyNamesModel;
    if (known == all.end()) {
        sum.scope = "";
        sum.name = "(other names)";
    }
}

std::vector<Unread> findUnread(const SpanTree &tree)
{
    std::vector<Unread> found;
    std::vector<bool> nearCalls;
    const auto isNearCall = [&](int node) -> bool {
        if (nearCalls.empty())
            nearCalls = findNodesNearCalls(tree);
        return nearCalls[static_cast<std::size_t>(node)];
    };
    const auto addLogs = [&found](std::span<const LogRow *const> logs, NodeKey key) {
        for (const LogRow *log : logs)
            if (log->signs.any() && (!log->facts || log->facts->role == RecordRole::None))
                addUnread(found, {log->place.origin->scope.name, *log->name, 1, key, log, onlyNamesModel(log->signs)});
    };
    for (int index = 0; index < tree.size(); ++index) {
        const Node &node = tree[index];
        if (node.row && node.row->traits->signs.any() && isUnread(node, isNearCall(index)))
            addUnread(found, {node.row->origin().scope.name, node.row->name(), 1, node.key, nullptr,
                              onlyNamesModel(node.row->traits->signs)});
        if (node.isRemnant)
            addUnread(found, {tree.originOf(index)->scope.name, tree.nameOf(index), 1, node.key});
        if (node.logCount > 0 && !node.isCall)
            addLogs(tree.logsOf(index), node.key);
    }
    addLogs(tree.looseLogsOf(tree.traces().front()), {tree.traces().front().index});
    return found;
}

} // namespace spanreel
