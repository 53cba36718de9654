#pragma once

#include "models/detail.h"

namespace spanreel {

/// Nests rows whose keys start alike, up to a dot: `llm.input.0.role` and `llm.input.1.role` become `0.role` and
/// `1.role` within `llm.input`. The order stays, but for indices, which are sorted by number.
void nestByKey(std::vector<InspectorItem> &rows);

} // namespace spanreel
