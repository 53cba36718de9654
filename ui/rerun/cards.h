#pragma once

#include "core/analysis/text_diff.h"
#include "ui/transcript/tool_blocks.h"

namespace spanreel {

/// Writes a box with a heading, whose lines show what changed. It goes into the item that the writer has begun.
class Card {
    Q_DECLARE_TR_FUNCTIONS(Card)
public:
    struct Head {
        QString title;
        QColor Theme::*colour = &Theme::muted;
        QString aside{};
        Links links{};
        bool isMarked = false;
    };

    Card(BlockWriter &writer, const Head &head);
    Card(const Card &) = delete;
    Card &operator=(const Card &) = delete;
    ~Card();

    /// The parts of `after`, with what differs from `before` marked.
    void parts(const std::vector<Part> &before, const std::vector<Part> &after);
    void text(std::string_view before, std::string_view after, const Style &style);
    void note(const QString &text, QColor Theme::*colour);

private:
    void pieces(const std::vector<DiffPiece> &all, const Style &style);
    void line(int lines, std::function<Rich()> make);

    BlockWriter &m_writer;
    bool m_isMarked;
    int m_folds = 0;
};

} // namespace spanreel
