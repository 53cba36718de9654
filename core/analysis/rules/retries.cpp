#include "core/analysis/findings.h"

#include <map>

namespace spanreel::rule {
namespace {

/// One retry is routine.
constexpr int attemptsReported = 3;

void checkRetries(const Story &story, FindingList &findings)
{
    std::map<int, int> lastRetryOfThread;
    std::vector<int> lastRetries;
    for (int index = 0; index < std::ssize(story.entries); ++index) {
        const Entry &entry = story.entry(index);
        if (entry.note != Note::Retry)
            continue;
        const auto [last, isNew] = lastRetryOfThread.try_emplace(story.call(entry.call).thread, index);
        if (!isNew && story.entry(last->second).count >= entry.count)
            lastRetries.push_back(last->second);
        last->second = index;
    }
    for (const auto &[thread, index] : lastRetryOfThread)
        lastRetries.push_back(index);
    for (const int index : lastRetries)
        if (const Entry &entry = story.entry(index); entry.count >= attemptsReported)
            findings.add(entry.node, index,
                         "The same request was sent " + std::to_string(entry.count) + " times" +
                             ((*story.tree)[entry.node].failed() ? " and never succeeded." : " before it succeeded."),
                         (*story.tree)[entry.node].facts->model.text());
}

} // namespace

extern const FindingRule retries{"retries", "the same request was sent three times or more", checkRetries};

} // namespace spanreel::rule
