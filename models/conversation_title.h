#pragma once

#include <QString>

namespace spanreel {

struct ConversationSummary;
class Redactor;
class Store;

/// As lists show it. It reads from disk; `redactor` may be null.
QString conversationTitle(const Store &store, const ConversationSummary &conversation, Redactor *redactor);

} // namespace spanreel
