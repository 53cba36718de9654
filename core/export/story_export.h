#pragma once

#include "core/export/export.h"

namespace spanreel {

/// The conversations of the scope by time, each with its notes, until it is stopped.
void forEachStory(Store &store, const ExportScope &scope, const Lens &lens,
                  const std::function<void(std::shared_ptr<const Story>)> &visit, const std::stop_token &stop = {});
/// See toChatLines.
ExportCounts exportChats(Store &store, const ExportScope &scope, const Lens &lens,
                         const std::function<void(std::string_view)> &write, const std::stop_token &stop = {});

} // namespace spanreel
