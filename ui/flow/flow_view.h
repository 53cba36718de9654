#pragma once

#include "core/query/query.h"
#include "ui/common/accessible_rows.h"
#include "ui/flow/flow.h"

#include <QAbstractScrollArea>

namespace spanreel {

/// Shows a Document, however long. Text can be selected across blocks, and every control reached by keyboard.
class FlowView : public QAbstractScrollArea, public AccessibleRows {
    Q_OBJECT
public:
    explicit FlowView(const QString &description, MediaStore *media = nullptr, QWidget *parent = nullptr);

    void setDocument(std::shared_ptr<const Document> document);
    const Document &document() const { return m_flow.document(); }
    void setEmptyText(const QString &text);
    void setSideMargin(int margin) { m_flow.setSideMargin(margin); }
    void setReplayPosition(std::optional<Nanos> position);
    void setMarkedNode(std::optional<NodeKey> node);
    void setHighlights(std::vector<TextPattern> patterns);
    void redrawMedia();

    /// Scrolls as little as will show the blocks from `first` to `last`, or as many of them as fit.
    void reveal(int first, int last);
    /// Likewise for the block with this anchor, which is outlined. False if there is none.
    bool jumpTo(std::uint64_t anchor);
    void scrollToEnd();
    int firstVisibleBlock() const { return m_placed.empty() ? 0 : m_placed.front().block; }
    int blockAt(const QPoint &point) { return positionAt(point).block; }
    /// False for a block that replay has not reached.
    bool isShown(int block) const { return m_flow.isVisible(block); }
    int matchCount() const;
    void showMatch(int number);

    bool hasSelection() const { return m_selectionStart != m_selectionEnd; }
    QString selectedText() const;
    void selectAll();
    void copy() const;
    /// Moves the keyboard's place to the next or previous link, fold or button.
    void focusControl(int direction);
    /// Those on screen, in viewport coordinates.
    std::vector<Drawing::Control> visibleControls();

    int accessibleCount() const override { return m_flow.size(); }
    QString accessibleText(int row) const override;
    QRect accessibleRect(int row) const override;
    int accessibleCurrent() const override { return m_focused ? m_focused->first : firstVisibleBlock(); }

signals:
    void activated(const spanreel::Action &action);
    void nodeClicked(const spanreel::NodeKey &node);

protected:
    void paintEvent(QPaintEvent *event) override;
    void resizeEvent(QResizeEvent *event) override;
    void changeEvent(QEvent *event) override;
    void scrollContentsBy(int dx, int dy) override;
    bool viewportEvent(QEvent *event) override;
    void wheelEvent(QWheelEvent *event) override;
    void keyPressEvent(QKeyEvent *event) override;
    void mousePressEvent(QMouseEvent *event) override;
    void mouseMoveEvent(QMouseEvent *event) override;
    void mouseReleaseEvent(QMouseEvent *event) override;
    void mouseDoubleClickEvent(QMouseEvent *event) override;

private:
    struct Position {
        int block = 0;
        int run = 0;
        int character = 0;
        auto operator<=>(const Position &) const = default;
    };
    /// A block, and a control or match within it.
    using Spot = std::pair<int, int>;

    void settle();
    void scrollBy(int distance);
    void revealRect(int block, const QRectF &rect);
    void paintBlock(QPainter &painter, const Flow::Placed &placed);
    QList<QTextLayout::FormatRange> matchesIn(const Drawing::Run &run) const;
    std::pair<int, int> selectedRange(int block, int run, int length) const;
    QString textOf(int block, bool onlySelected) const;
    Position positionAt(const QPoint &point);
    std::optional<Spot> controlAt(const QPoint &point);
    const Drawing::Control *control(const std::optional<Spot> &spot);

    Flow m_flow;
    std::vector<Flow::Placed> m_placed;
    bool m_settling = false;
    QString m_emptyText;
    std::optional<NodeKey> m_markedNode;
    std::uint64_t m_outlinedAnchor = 0;
    std::vector<TextPattern> m_highlights;
    std::optional<Spot> m_currentMatch;
    std::optional<Spot> m_hovered;
    std::optional<Spot> m_focused;
    Position m_selectionStart;
    Position m_selectionEnd;
    std::optional<QPoint> m_pressedAt;
};

} // namespace spanreel
