#pragma once

#include "core/analysis/compare.h"
#include "ui/flow/block_writer.h"

namespace spanreel {

/// Both runs side by side, step for step. Difference number n, from 1, has the anchor n.
void writeComparison(BlockWriter &writer, const Comparison &comparison);

} // namespace spanreel
