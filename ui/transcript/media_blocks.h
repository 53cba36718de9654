#pragma once

#include "ui/flow/block_writer.h"

namespace spanreel {

/// Cards for a few media parts, side by side as far as they fit.
void writeMedia(BlockWriter &writer, const std::vector<MediaRef> &parts);

} // namespace spanreel
