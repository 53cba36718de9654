#pragma once

#include "core/query/search.h"

#include <filesystem>
#include <set>

namespace spanreel {

class Redactor;

/// What to export. Every part that is set must hold; with none set, everything does.
struct ExportScope {
    std::optional<TraceId> trace;
    std::optional<std::string> conversation;
    std::optional<std::set<NodeKey>> spans;
};

struct ExportCounts {
    std::size_t spans = 0;
    std::size_t logs = 0;
};

/// Hands `write` JSON Lines or length-prefixed protobuf, with the logs of each span. Throws Error if a record has
/// changed on disk, or if it was stopped.
ExportCounts exportOtlp(Store &store, const ExportScope &scope, Encoding encoding, Redactor *redactor,
                        const std::function<void(std::string_view)> &write, const std::stop_token &stop = {});

/// Throws Error if `target` is one of the inputs, or lies in an input folder and exists.
void refuseToOverwrite(const std::filesystem::path &target, std::span<const std::string> inputs);

} // namespace spanreel
