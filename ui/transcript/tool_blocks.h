#pragma once

#include "ui/flow/block_writer.h"

namespace spanreel {

using Links = std::vector<std::pair<QString, Action>>;

/// A tool call, its result, or both.
struct ToolCard {
    std::string name;
    const Value *arguments = nullptr;
    const Value *result = nullptr;
    bool isResultOnly = false;
    bool failed = false;
    std::string error{};
    QString status{}; ///< such as its duration, or that it was not answered
    Links links{};
    std::uint64_t anchor = 0;
    int toolUse = -1;
    int foldedLines = 8;
};

/// `number` tells the folds of one item's cards apart.
void writeToolCard(BlockWriter &writer, const ToolCard &card, int number);
/// A card with a title, and text or JSON beneath.
void writeDataCard(BlockWriter &writer, const QString &title, const QString &caption, const Value &data, int number,
                   const Links &links = {});

/// A fold with a card for each tool that a call was offered. `callsOf` gives the link back from a definition.
void writeDefinitions(BlockWriter &writer, const ToolDefinitions &tools,
                      const std::function<Links(const ToolDefinition &)> &callsOf);
/// Leads to the card that writeDefinitions() makes for it.
Action jumpToDefinition(const ToolDefinitions &tools, const ToolDefinition &tool);
std::uint64_t keyOf(const ToolDefinitions &tools);

} // namespace spanreel
