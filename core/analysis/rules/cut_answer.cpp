#include "core/analysis/findings.h"
#include "core/base/text.h"

namespace spanreel::rule {
namespace {

void reportCut(const Story &story, int node, int entry, const std::string &reason, FindingList &findings)
{
    const Count tokens = (*story.tree)[node].facts->usage.output;
    const std::string &model = (*story.tree)[node].facts->model.text();
    if (isOneOf(reason, {"length", "model_context_window_exceeded", "model_length"}))
        findings.add(node, entry,
                     "The answer was cut by the token limit" +
                         (tokens ? " after " + counted(static_cast<std::size_t>(*tokens), "token") : "") + ".",
                     model);
    else if (isOneOf(asciiLower(reason),
                     {"content_filter", "refusal", "recitation", "blocklist", "spii", "image_safety"}))
        findings.add(node, entry, "The answer was stopped by a content filter.", model, "stopped by a content filter");
}

void checkCutAnswer(const Story &story, FindingList &findings)
{
    std::vector<bool> answered(story.calls.size());
    for (int index = 0; index < std::ssize(story.entries); ++index) {
        if (const Entry &entry = story.entry(index); entry.isAnswer()) {
            answered[static_cast<std::size_t>(entry.call)] = true;
            reportCut(story, entry.node, index, entry.message->finishReason, findings);
        }
    }
    for (std::size_t call = 0; call < answered.size(); ++call)
        if (!answered[call])
            reportCut(story, story.calls[call].node, -1, story.calls[call].finishReason, findings);
}

} // namespace

extern const FindingRule cutAnswer{"cut-answer", "the answer was cut short", checkCutAnswer};

} // namespace spanreel::rule
