#include "core/replay/history_filler.h"

#include <algorithm>

namespace spanreel {

std::vector<int> chatCallsOf(const SpanTree &tree)
{
    std::vector<int> calls;
    for (int node = 0; node < tree.size(); ++node)
        if (tree[node].isCall && tree[node].kind() == Kind::Chat)
            calls.push_back(node);
    std::ranges::stable_sort(calls, {}, [&tree](int node) { return tree[node].start; });
    return calls;
}

HistoryFiller::HistoryFiller(const SpanTree &tree)
{
    for (const Node &node : tree.nodes())
        if (node.facts && node.facts->previousResponse)
            m_namedResponses.push_back(node.facts->previousResponse);
    std::ranges::sort(m_namedResponses);
}

void HistoryFiller::complete(Content &content)
{
    if (content.step) {
        goOnFromHistory(*content.step, content);
        return;
    }
    goOnFromResponse(content);
    // Keeping every call's input would take as much memory as the file.
    const bool mayBeNamed = content.responseId.starts_with("resp") ||
                            std::ranges::binary_search(m_namedResponses, IdTag(content.responseId));
    if (!mayBeNamed || !content.previousResponse.empty())
        return;
    Messages &kept = m_responses[content.responseId] = content.input;
    std::erase_if(kept, isSystem); // the provider does not carry instructions over
    if (!content.output.empty())
        kept.push_back(content.output.front());
}

void HistoryFiller::goOnFromHistory(const HistoryStep &step, Content &content)
{
    History &history = m_histories[step.history];
    const auto firstSaid = std::ranges::find_if_not(content.input, isSystem);
    if (firstSaid != content.input.begin())
        history.system.assign(content.input.begin(), firstSaid);
    if (content.tools && !content.tools->empty())
        history.tools = content.tools;
    history.rangeAfter.erase(
        history.rangeAfter.lower_bound(std::min(step.rewindsTo.value_or(step.position), step.position)),
        history.rangeAfter.end());
    auto [begin, end] =
        history.rangeAfter.empty() ? std::pair<std::size_t, std::size_t>() : history.rangeAfter.rbegin()->second;
    begin = content.compacted ? end : begin;
    history.all.resize(end);
    history.all.insert(history.all.end(), firstSaid, content.input.end());

    content.input = history.system;
    content.input.insert(content.input.end(), history.all.begin() + static_cast<std::ptrdiff_t>(begin),
                         history.all.end());
    content.tools = history.tools;
    if (!content.output.empty())
        history.all.push_back(content.output.front());
    history.rangeAfter[step.position] = {begin, history.all.size()};
}

void HistoryFiller::goOnFromResponse(Content &content) const
{
    const auto previous = m_responses.find(content.previousResponse);
    if (content.previousResponse.empty() || previous == m_responses.end())
        return;
    content.input.insert(std::ranges::find_if_not(content.input, isSystem), previous->second.begin(),
                         previous->second.end());
    content.previousResponse.clear();
}

} // namespace spanreel
