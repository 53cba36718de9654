#pragma once

#include "core/importers/history_writer.h"

namespace spanreel {

// What the histories of the coding CLIs have in common.

/// A session is one trace, so that its sub-agents' files can join it. `agentId` is empty for the main agent.
HistoryWriter::Identity sessionIdentity(std::string_view program, const Value &version, const std::string &session,
                                        std::string_view agentId = {}, std::string_view agentName = {});

/// The parts of a message to or from Gemini, which may be bare text. A text part loses the program's own keys.
Value geminiParts(const Value &content);

/// The `.meta.json` beside a sub-agent's history; null if there is none.
Value readSidecar(std::filesystem::path history);
bool isSidecar(const Value &json);

/// Whether an id from within a file may be part of a file's name. Trace content must not steer what is read.
bool isPlainName(std::string_view id);

} // namespace spanreel
