#pragma once

#include "core/privacy/lens.h"

#include <filesystem>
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

struct ExportFormat {
    Encoding encoding = Encoding::Json;
    /// Only spans or only logs. In protobuf they are then one request, without the lengths that a mixed file needs.
    std::optional<Signal> signal{};
};

struct ExportCounts {
    std::size_t spans = 0;
    std::size_t logs = 0;
    std::size_t chats = 0;
    std::size_t silentRuns = 0; ///< those without recorded messages, which make no chat
    std::size_t lostFields = 0; ///< records whose unknown fields have no spelling in the export's encoding

    /// A sentence for the user; empty if nothing was lost.
    std::string describeLosses() const;
};

/// Hands `write` JSON Lines or protobuf, with the logs of each span, from another thread. Throws Error if a record has
/// changed on disk, or if it was stopped.
ExportCounts exportOtlp(Store &store, const ExportScope &scope, ExportFormat format, const Lens &lens,
                        const std::function<void(std::string_view)> &write, const std::stop_token &stop = {});

/// The conversations of the scope by time, each with its notes, until it is stopped.
void forEachStory(Store &store, const ExportScope &scope, const Lens &lens,
                  const std::function<void(std::shared_ptr<const Story>)> &visit, const std::stop_token &stop = {});
/// See toChatLines.
ExportCounts exportChats(Store &store, const ExportScope &scope, const Lens &lens,
                         const std::function<void(std::string_view)> &write, const std::stop_token &stop = {});

/// Throws Error if `target` is one of the inputs, or lies in an input folder and exists.
void refuseToOverwrite(const std::filesystem::path &target, std::span<const std::string> inputs);

} // namespace spanreel
