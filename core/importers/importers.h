#pragma once

#include "core/importers/importer.h"

namespace spanreel {

// Each is in a file of its own, and has a line in the table in dispatcher.cpp.

bool readJaegerTrace(const Value &trace, Imported &data);
bool readZipkinSpan(const Value &json, Imported &data);
bool readGoConsoleSpan(const Value &json, Imported &data);
bool readGoConsoleLog(const Value &json, Imported &data);
bool readBareOtlpSpan(const Value &json, Imported &data);
bool readFlatSpan(const Value &json, Imported &data);
bool readFlatLog(const Value &json, Imported &data);
bool readAtifTrajectory(const Value &json, Imported &out);
bool readLangfuse(const Value &json, Imported &out);
bool readMlflowTrace(const Value &json, Imported &out);
bool readPhoenixSpan(const Value &json, Imported &out);
bool readCloudTrace(const Value &json, Imported &out);

std::unique_ptr<Importer> makeClaudeCodeImporter(const ImportSource &source);
std::unique_ptr<Importer> makeCodexImporter(const ImportSource &source);
std::unique_ptr<Importer> makeGeminiCliImporter(const ImportSource &source);
std::unique_ptr<Importer> makeQwenCodeImporter(const ImportSource &source);
std::unique_ptr<Importer> makeOpenAiAgentsImporter(const ImportSource &source);
std::unique_ptr<Importer> makeLangSmithImporter(const ImportSource &source);
std::unique_ptr<Importer> makeSentryImporter(const ImportSource &source);
std::unique_ptr<Importer> makeChatImporter(const ImportSource &source);

} // namespace spanreel
