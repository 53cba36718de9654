#include "core/analysis/step_order.h"

#include <algorithm>

namespace spanreel {
namespace {

constexpr int deepestSorted = 32;

/// A thread or a sub-agent.
struct Strand {
    int from;
    int to;
};

std::vector<std::string> openingOf(const Story &story, const Strand &strand)
{
    std::vector<std::string> texts;
    for (int index = strand.from; index < strand.to && !story.entry(index).isAnswer(); ++index)
        if (const Entry &entry = story.entry(index); entry.note == Note::None)
            texts.push_back(entry.message ? entry.message->text() : entry.text);
    return texts;
}

void sortConcurrent(const Story &story, std::vector<Strand> &strands)
{
    const auto firstNode = [&](const Strand &strand) -> const Node & {
        return (*story.tree)[story.entry(strand.from).node];
    };
    for (auto first = strands.begin(); first != strands.end();) {
        const auto end = std::find_if(first + 1, strands.end(), [&](const Strand &next) {
            return firstNode(next).start >= firstNode(*first).end;
        });
        std::ranges::stable_sort(first, end, {}, [&](const Strand &strand) { return openingOf(story, strand); });
        first = end;
    }
}

void addScope(const Story &story, Strand scope, int depth, std::vector<int> &order);

void addThread(const Story &story, Strand thread, int depth, std::vector<int> &order)
{
    for (int index = thread.from; index < thread.to;) {
        std::vector<Strand> sections;
        for (; index < thread.to && depth < deepestSorted && story.entry(index).type == Entry::Type::Section;
             index = sections.back().to)
            sections.push_back({index, story.entry(index).end});
        if (sections.empty())
            order.push_back(index++);
        sortConcurrent(story, sections);
        for (const Strand &section : sections)
            addScope(story, {section.from + 1, section.to}, depth + 1, order);
    }
}

void addScope(const Story &story, Strand scope, int depth, std::vector<int> &order)
{
    std::vector<Strand> threads;
    for (int index = scope.from; index < scope.to; ++index) {
        if (const Entry &entry = story.entry(index);
            threads.empty() || (entry.note == Note::Thread && entry.depth == depth))
            threads.push_back({index, index});
        ++threads.back().to;
    }
    sortConcurrent(story, threads);
    for (const Strand &thread : threads)
        addThread(story, thread, depth, order);
}

} // namespace

std::vector<int> stepOrder(const Story &story)
{
    std::vector<int> order;
    addScope(story, {0, static_cast<int>(story.entries.size())}, 0, order);
    return order;
}

} // namespace spanreel
