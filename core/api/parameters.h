#pragma once

#include "core/api/gaps.h"
#include "core/base/value.h"

namespace spanreel {

/// Adds recorded parameters, under any framework's names, to a body that has its model and tools.
/// Those that concern only the client, such as its time-out, key and address, are dropped without a word.
void addParameters(const Value &recorded, Api api, Value &body, Gaps &gaps);

} // namespace spanreel
