#pragma once

#include "core/calls/overview.h"

namespace spanreel {

/// What the index alone says about a conversation: who speaks, in which order, and within which sub-agent.
struct Plan {
    /// An agent whose calls have no content speaks for them: its input as it starts, its output as it ends.
    /// A workflow's input and output frame its calls likewise, but are asides.
    enum class Role : std::uint8_t { FrameStart, Opening, Call, Said, Aside, Closing, FrameEnd };

    struct Speaker {
        int node;
        Role role;
        Nanos time;
        int scope; ///< the node of its sub-agent section, or -1

        bool isAside() const { return role == Role::Aside || role == Role::FrameStart || role == Role::FrameEnd; }
    };
    struct Placed {
        int node;
        int scope;
        bool retried = false; ///< a failed tool run whose call was run again
    };

    std::vector<Speaker> speakers; ///< by time
    std::vector<Placed> toolRuns;  ///< by start time
    std::vector<Placed> sections;  ///< by node
};

Plan planStory(const SpanTree &tree, const ConversationSummary &conversation);

} // namespace spanreel
