#pragma once

// What every kind of export has in common.
#include "core/privacy/lens.h"

#include <filesystem>
#include <map>
#include <set>

namespace spanreel {

/// What to export. Every part that is set must hold; with none set, everything does.
struct ExportScope {
    std::optional<std::set<TraceId>> traces{};
    std::optional<std::set<std::string>> conversations{};
    std::optional<std::set<NodeKey>> spans{};
    std::set<TraceIndex> sessions{}; ///< count among `traces`: logs without a trace id
    PlacedNotes notes{};             ///< those on what is exported go with it, as evaluation events
};

struct ExportCounts {
    std::size_t spans = 0;
    std::size_t logs = 0;
    std::size_t chats = 0;
    std::size_t silentRuns = 0;                            ///< those without recorded messages, which make no chat
    std::map<std::string_view, std::size_t> flawedChats{}; ///< by ChatLines::flaws
    std::size_t lostFields = 0; ///< records whose unknown fields have no spelling in the export's encoding

    /// A sentence for the user; empty if nothing was lost.
    std::string describeLosses() const;
};

/// Throws Error if `target` is one of the inputs, or lies in an input folder and exists.
void refuseToOverwrite(const std::filesystem::path &target, std::span<const std::string> inputs);

} // namespace spanreel
