#pragma once

#include "ui/flow/canvas.h"

#include <unordered_map>

namespace spanreel {

/// The geometry of a document in a viewport: which blocks are laid out, how tall the others are thought to be, and
/// where the top of the viewport is. That place is a block and an offset, so better guesses never move it.
class Flow {
public:
    struct Placed {
        int block;
        int top; ///< in the viewport
    };

    explicit Flow(MediaStore *media) : m_media(media) {}

    /// Stays at the same block if the new document has it.
    void setDocument(std::shared_ptr<const Document> document);
    void setViewport(QSize size);
    void setSideMargin(int margin) { m_sideMargin = margin; }
    /// Nothing shows the whole document.
    void setReplayPosition(std::optional<Nanos> position);
    /// Forgets the drawings of all blocks, or of those with media.
    void invalidate(bool onlyMedia = false);

    const Document &document() const { return *m_document; }
    int size() const { return static_cast<int>(m_document->blocks.size()); }
    const Block &block(int index) const { return m_document->blocks[static_cast<std::size_t>(index)]; }
    bool isVisible(int index) const { return stateOf(block(index)).reveal.visible; }
    const Drawing &drawing(int index);
    /// Only its texts, without keeping it.
    Drawing texts(int index) const;
    double leftOf(int index) const;

    /// Lays out what is on screen, and lists it.
    std::vector<Placed> settle();
    void scrollBy(int distance);
    /// Puts the point `offset` below the block's top at the top of the viewport.
    void scrollTo(int index, int offset);
    /// By the guessed heights, for the scroll bar.
    void scrollToY(int y);
    int scrollY() const;
    int totalHeight() const;

private:
    BlockState stateOf(const Block &block) const;
    Drawing draw(int index, bool measures) const;
    int heightOf(int index);
    int guessedHeight(int index) const;

    MediaStore *m_media;
    std::shared_ptr<const Document> m_document = std::make_shared<Document>();
    QSize m_viewport;
    int m_sideMargin = 28;
    std::optional<Nanos> m_position;
    std::unordered_map<int, Drawing> m_drawings;
    std::vector<int> m_heights; ///< measured or guessed
    std::vector<bool> m_hidden;
    int m_anchor = 0;
    int m_offset = 0;
};

} // namespace spanreel
