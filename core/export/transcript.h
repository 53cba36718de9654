#pragma once

#include "core/conversation/story.h"

namespace spanreel {

class Lens;

/// As `transcript --json` prints it.
Value toValue(const Story &story);
Value remarksToValue(const Story &story);
/// A message entry of that.
Value toValue(const Story &story, const Entry &entry);
/// As `calls --json` prints it.
Value callToValue(const SpanTree &tree, int node, const Content &content);

/// "gpt-4o · 1,204 in · 86 out · $0.0026 · 1.6 s".
std::string describeCall(const Node &node, const Lens &lens);
std::string describeCall(const Story &story, int node);
/// What stands beside a message's role: the call's figures on an answer.
std::string describeEntry(const Story &story, const Entry &entry);
/// A sentence for each tool that this entry calls and that failed.
std::vector<std::string> toolFailures(const Story &story, int entry);
/// "Source · Tide tables".
std::string describeOther(const OtherPart &part);
/// "image/png, 12 KB", or a reference.
std::string describeMedia(const Part &part);
/// JSON indented, and text as it is.
std::string displayText(const Value &value);

/// For a terminal: control characters are made visible.
std::string toText(const Message &message, std::string_view heading, int depth);
std::string toText(const Story &story);
/// Content stands in code fences, so no renderer takes it for markup.
std::string toMarkdown(const Story &story);
/// One page without scripts or remote references.
std::string toHtml(std::span<const std::shared_ptr<const Story>> stories);

struct ChatLines {
    std::string text;
    std::vector<std::string_view> flaws; ///< each once for every chat that has it; they go on from "In 2 chats "
};

/// A line of JSON with OpenAI's `messages` and `tools` for each chat of the outermost agents; most runs have one.
/// Side calls, abandoned branches and what failed calls managed to say are left out.
ChatLines toChatLines(const Story &story);

} // namespace spanreel
