#pragma once

#include "core/calls/matcher.h"
#include "core/calls/overview.h"

namespace spanreel {

/// Finds the conversations that go on from others, or are recorded in other traces as well. Two that each have a
/// recorded id are never joined. Returns the id that each joined conversation goes by from now on.
Renamings joinConversations(std::span<const std::shared_ptr<const TraceSummary>> traces,
                            std::span<const SameRecords> twins, Digests &digests);

} // namespace spanreel
