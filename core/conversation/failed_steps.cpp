#include "core/conversation/failed_steps.h"

#include <algorithm>

namespace spanreel {
namespace {

bool isCallOrTool(const Node &node)
{
    return isModelKind(node.kind()) || node.kind() == Kind::Tool;
}

bool isWithinCallOrTool(const SpanTree &tree, int node)
{
    for (int above = tree[node].parent; above >= 0; above = tree[above].parent)
        if (isCallOrTool(tree[above]))
            return true;
    return false;
}

/// Such as a lookup that got a 404, after which its caller went on.
bool isHandledRequest(const SpanTree &tree, const Node &node)
{
    const bool isRequest = node.row->traits->kind == spanKindFromName("client") && node.kind() == Kind::Other;
    return isRequest && node.parent >= 0 && !tree[node.parent].failed();
}

} // namespace

std::vector<int> findFailedSteps(const SpanTree &tree, const std::string &conversation)
{
    std::vector<int> failed;
    std::vector<Nanos> explanations; // when a call or tool failed
    for (int node = 0; node < tree.size(); ++node) {
        if (!tree[node].failed())
            continue;
        failed.push_back(node);
        if (isCallOrTool(tree[node]))
            explanations.push_back(tree[node].end);
    }
    std::ranges::sort(explanations);

    std::vector<int> steps;
    for (std::size_t index = 0; index < failed.size(); ++index) {
        const int node = failed[index];
        const Node &step = tree[node];
        const bool holdsFailure = index + 1 < failed.size() && failed[index + 1] < step.subtreeEnd;
        const auto next = std::ranges::lower_bound(explanations, step.start);
        const bool isExplained = holdsFailure || (next != explanations.end() && *next <= step.end);
        if (!step.row || isExplained || isCallOrTool(step) || isWithinCallOrTool(tree, node))
            continue;
        if (!isHandledRequest(tree, step) && tree.conversationOf(node) == conversation)
            steps.push_back(node);
    }
    return steps;
}

} // namespace spanreel
