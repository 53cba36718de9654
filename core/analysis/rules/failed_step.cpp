#include "core/analysis/findings.h"

namespace spanreel::rule {
namespace {

void checkFailedStep(const Story &story, FindingList &findings)
{
    for (int index = 0; index < std::ssize(story.entries); ++index)
        if (const Entry &entry = story.entry(index); entry.note == Note::StepFailed)
            findings.add(entry.node, index, describeNote(entry) + (entry.text.empty() ? "." : ""), entry.name,
                         entry.text);
}

} // namespace

extern const FindingRule failedStep{"failed-step", "failed", checkFailedStep};

} // namespace spanreel::rule
