#pragma once

#include "core/store/overview.h"

namespace spanreel {

/// What the index alone says about a conversation: who speaks, in which order, and within which sub-agent.
struct Plan {
    /// An agent whose calls have no content speaks for them: its input as it starts, its output as it ends.
    enum class Role : std::uint8_t { Call, Said, Opening, Closing, Aside };

    struct Speaker {
        int node;
        Role role;
        Nanos time;
        int scope; ///< the node of its sub-agent section, or -1
    };
    struct Placed {
        int node;
        int scope;
        bool retried = false; ///< a failed tool run whose call was run again
    };

    std::vector<Speaker> speakers; ///< by time
    std::vector<Placed> toolRuns;  ///< by start time
    std::vector<Placed> sections;
};

Plan planStory(const SpanTree &tree, const ConversationSummary &conversation);

} // namespace spanreel
