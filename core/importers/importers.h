#pragma once

#include "core/importers/importer.h"

namespace spanreel {

// Each is in a file of its own, and has a line in the table in dispatcher.cpp.

bool readJaegerTrace(const Value &trace, Imported &data);
bool readZipkinSpan(const Value &json, Imported &data);
bool readGoConsoleSpan(const Value &json, Imported &data);
bool readGoConsoleLog(const Value &json, Imported &data);
bool readPythonConsoleRecord(const Value &json, Imported &data);
bool readBareOtlpSpan(const Value &json, Imported &data);
bool readFlatSpan(const Value &json, Imported &data);

} // namespace spanreel
