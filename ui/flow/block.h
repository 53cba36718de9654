#pragma once

#include "core/conversation/timeline.h"

#include <functional>

namespace spanreel {

class Canvas;

/// A media part, with the message that keeps it alive.
struct MediaRef {
    std::shared_ptr<const Part> part{};
    std::uint64_t key = 0; ///< of its content
};

/// What a click on a link, a fold or a button in a document asks for.
struct Action {
    enum class Type : std::uint8_t {
        SetOpen,
        Choose,
        Jump,
        SelectNode,
        Copy,
        OpenUrl,
        OpenMedia,
        SaveMedia,
        LoadMedia,
        Play,
        Seek,
        Command
    };

    Type type = Type::Copy;
    std::uint64_t key = 0;    ///< the fold or choice; for a jump, a fold to open first; a command of the view's owner
    int number = 0;           ///< open or not; the choice; thousandths of a recording; what the command is for
    std::uint64_t anchor = 0; ///< where a jump leads
    std::optional<NodeKey> node{};
    std::shared_ptr<const std::string> text{};
    MediaRef media{};
};

/// How far replay has come for a block.
struct BlockState {
    Reveal reveal;
    ToolPhase phase = ToolPhase::Done;

    bool operator==(const BlockState &) const = default;
};

/// A piece of a document that is small enough to lay out within a frame. Blocks are made in the background, and only
/// those on screen are ever drawn.
struct Block {
    std::uint64_t key = 0;    ///< the same for the same piece in the next version of the document
    std::uint64_t anchor = 0; ///< the name under which links find it
    std::function<void(Canvas &)> draw{};
    int lines = 1;   ///< a guess at its height
    int matches = 0; ///< of the search
    int depth = 0;
    std::optional<NodeKey> node{};
    bool marksNode = false; ///< it gets a bar when its node is selected
    bool inBubble = false;
    bool hasMedia = false;

    int entry = -1;
    int toolUse = -1;
    bool awaitsResult = false;
    /// The part of its entry's text that it holds, from 0 to 1. Both are 0 for a heading.
    float from = 0;
    float to = 0;
};

struct Document {
    std::vector<Block> blocks;
    std::shared_ptr<const Timeline> timeline; ///< whose entries the blocks name; null if they name none
};

} // namespace spanreel
