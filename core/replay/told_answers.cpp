#include "core/replay/told_answers.h"

#include "core/replay/recorded_answer.h"

namespace spanreel {

void ToldAnswers::complete(Content &content, const SpanTree &tree, int call)
{
    const ConversationSummary *conversation = m_overview->conversation(tree.conversationOf(call));
    if (!conversation || callsTools(content))
        return;
    const bool hasMoreToTell = conversation->totals->calls > 1 || conversation->totals->tools > 0;
    if (hasMoreToTell && m_stitched.insert(conversation->id).second) {
        const auto story = m_storyOf(*conversation);
        for (const Entry &entry : story->entries)
            if (entry.choices == 1)
                m_answers[(*story->tree)[entry.node].key] = entry.message;
    }
    if (const auto told = m_answers.find(tree[call].key); told != m_answers.end())
        content.output = {told->second};
}

} // namespace spanreel
