#include "core/analysis/findings.h"

namespace spanreel::rule {
namespace {

void checkFailedCall(const Story &story, FindingList &findings)
{
    for (int index = 0; index < std::ssize(story.entries); ++index) {
        const Entry &entry = story.entry(index);
        const Node &node = (*story.tree)[entry.node];
        const bool failedEmbedding =
            entry.type == Entry::Type::Aside && entry.call < 0 && isModelKind(node.kind()) && node.failed();
        if (entry.note == Note::Failed || failedEmbedding)
            findings.add(entry.node, index,
                         "The call" + (node.facts->model.empty() ? "" : " to " + node.facts->model.text()) + " failed" +
                             (entry.text.empty() ? "." : ": " + entry.text),
                         node.facts->model.text(), entry.text);
    }
}

} // namespace

extern const FindingRule failedCall{"failed-call", "failed", checkFailedCall};

} // namespace spanreel::rule
