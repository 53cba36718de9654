#pragma once

#include "core/conversation/story.h"

#include <array>
#include <stop_token>

namespace spanreel {

/// For estimates, where no count was recorded.
constexpr int bytesPerToken = 4;

enum class Share : std::uint8_t { System, ToolDefinitions, User, Assistant, ToolResult, Media, NotRecorded };
constexpr std::size_t shareCount = 7;

/// Something that calls were sent: a message, its media, or a set of tool definitions.
struct ContextPiece {
    Share share = Share::User;
    double estimate = 0; ///< in tokens, before scaling
    int entry = -1;      ///< where the story shows it, if it does
    int call = -1;       ///< the story's call that was sent it first
};

struct CallContext {
    int call = -1; ///< in the story
    int node = -1;
    std::vector<std::pair<int, int>> pieces{}; ///< ranges, since each call repeats most of the last
    bool isRecorded = false;                   ///< whether `tokens` was, or else is an estimate
    bool lacksRoles = false;                   ///< of some message in the story so far
    std::int64_t tokens = 0;
    double scale = 1; ///< from estimates to tokens
    std::array<double, shareCount> shares{};
};

/// What each chat call of a story was sent. It holds sizes and no text, so it is as private as that story.
struct RunContext {
    std::shared_ptr<const Story> story;
    std::vector<ContextPiece> pieces;
    std::vector<CallContext> calls;

    /// Null if the node is no chat call.
    const CallContext *callAt(int node) const;
};

/// It has only some of the calls if it was stopped.
RunContext readContext(const std::shared_ptr<const Story> &story, const std::stop_token &stop = {});

} // namespace spanreel
