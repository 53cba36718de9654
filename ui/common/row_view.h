#pragma once

#include "ui/common/accessible_rows.h"

#include <QAbstractItemView>

namespace spanreel {

/// Shows a RowModel, one or two lines to a row. Unlike Qt's own views it keeps nothing per row, so a million rows cost
/// no more than ten. The row at the top stays there when rows move.
class RowView : public QAbstractItemView, public AccessibleRows {
    Q_OBJECT
public:
    RowView(QAbstractItemModel *model, const QString &description, QWidget *parent = nullptr);

    /// Shown while there are no rows.
    void setEmptyText(const QString &text);
    /// Gives each row's text two lines.
    void setWraps() { m_wraps = true; }
    /// Keeps the last row in view as rows arrive, unless the reader has scrolled away from it.
    void setFollowsEnd(bool follows);
    /// Without emitting chosen().
    void setCurrentRow(int row, bool scroll = true);
    int currentRow() const { return currentIndex().row(); }
    /// For rows that are switches: a click opens one, and the current row is marked only while it has the focus.
    void setOpensOnClick();
    void setOnPanel() { setProperty("surface", "panel"); }

    QRect visualRect(const QModelIndex &index) const override;
    void scrollTo(const QModelIndex &index, ScrollHint hint = EnsureVisible) override;
    QModelIndex indexAt(const QPoint &point) const override;
    void keyboardSearch(const QString &) override {}

    int accessibleCount() const override { return model()->rowCount(); }
    QString accessibleText(int row) const override;
    QRect accessibleRect(int row) const override;
    int accessibleCurrent() const override { return currentRow(); }
    bool accessibleCanPress() const override { return true; }
    void accessiblePress(int row) override;

signals:
    /// The user moved to a row, by mouse or key.
    void chosen(int row);
    /// Enter or a double click.
    void opened(int row);

protected:
    virtual int rowHeight() const;
    /// After the row's background.
    virtual void paintRow(QPainter &painter, const QRect &rect, int row) const;
    virtual void paintOver(QPainter &) const {}

    void paintEvent(QPaintEvent *event) override;
    void mousePressEvent(QMouseEvent *event) override;
    void mouseMoveEvent(QMouseEvent *event) override;
    void keyPressEvent(QKeyEvent *event) override;
    void leaveEvent(QEvent *event) override;
    void changeEvent(QEvent *event) override;
    void focusInEvent(QFocusEvent *event) override;
    void updateGeometries() override;
    void scrollContentsBy(int, int) override { viewport()->update(); }
    void dataChanged(const QModelIndex &, const QModelIndex &, const QList<int> &) override { viewport()->update(); }
    QModelIndex moveCursor(CursorAction action, Qt::KeyboardModifiers) override;
    int horizontalOffset() const override { return 0; }
    int verticalOffset() const override;
    bool isIndexHidden(const QModelIndex &) const override { return false; }
    void setSelection(const QRect &, QItemSelectionModel::SelectionFlags) override {}
    QRegion visualRegionForSelection(const QItemSelection &) const override { return viewport()->rect(); }

private:
    QString m_emptyText;
    bool m_wraps = false;
    bool m_opensOnClick = false;
    bool m_followsEnd = false;
    QPersistentModelIndex m_anchor;
    int m_hovered = -1;
};

} // namespace spanreel
