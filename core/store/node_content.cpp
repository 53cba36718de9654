#include "core/store/node_content.h"

#include "core/genai/event_names.h"
#include "core/otlp/error.h"

namespace spanreel {
namespace {

Content readOwnContent(const SpanTree &tree, int index, HistoryCache *cache)
{
    const Node &node = tree[index];
    try {
        std::vector<Log> logs;
        for (const LogRow *log : tree.logsOf(index))
            if (node.isEvent || log->name->starts_with("gen_ai."))
                logs.push_back(readLog(*log));
        const std::optional<Span> span = node.row ? std::optional(readSpan(*node.row)) : std::nullopt;
        return readContent(node.facts ? *node.facts : Facts(), span ? &*span : nullptr, logs, cache);
    } catch (const Error &error) {
        Content content;
        content.damaged = true;
        content.notices.emplace_back(error.what());
        return content;
    }
}

} // namespace

Content readContent(const SpanTree &tree, int node, HistoryCache *cache)
{
    Content content = readOwnContent(tree, node, cache);
    const int wrapper = tree[node].wrapper;
    const bool lacksOutput = content.output.empty() && !tree[node].failed();
    if (wrapper < 0 || (!content.input.empty() && !lacksOutput))
        return content;
    Content outer = readOwnContent(tree, wrapper, cache);
    if (tree[node].failed() && !tree[wrapper].failed())
        outer.output.clear(); // a later attempt got that answer
    bool borrowed = false;
    for (const auto side : {&Content::input, &Content::output}) {
        if ((content.*side).empty() && !(outer.*side).empty()) {
            content.*side = std::move(outer.*side);
            borrowed = true;
        }
    }
    if (borrowed && !content.damaged) {
        content.notices = std::move(outer.notices);
        content.damaged = outer.damaged;
    }
    content.tools = content.tools ? content.tools : outer.tools;
    return content;
}

} // namespace spanreel
