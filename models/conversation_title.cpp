#include "models/conversation_title.h"

#include "core/conversation/stitcher.h"
#include "core/export/redactor.h"
#include "models/strings.h"

namespace spanreel {

QString conversationTitle(const Store &store, const ConversationSummary &conversation, Redactor *redactor)
{
    const std::string text = titleOf(store, conversation);
    return shortTitle(redactor ? redactor->content(text) : text);
}

} // namespace spanreel
