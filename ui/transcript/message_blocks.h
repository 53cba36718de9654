#pragma once

#include "ui/transcript/tool_blocks.h"

namespace spanreel {

/// How one message is to be shown.
struct MessageView {
    MessagePtr message;
    QString meta{}; ///< beside the role: a time, or the call's figures

    bool isAnswer = false;
    bool opensSystem = false;
    int choice = 0;
    int choices = 1;
    std::uint64_t choiceKey = 0;
    /// Adds to a tool part's card what only the surrounding document knows.
    std::function<void(std::size_t part, ToolCard &)> completeCard{};
};

/// Writes into the item that the writer has begun.
void writeMessage(BlockWriter &writer, const MessageView &view);
/// Whether the search has a match anywhere in it.
bool hasMatch(const BlockWriter &writer, const Message &message);

} // namespace spanreel
