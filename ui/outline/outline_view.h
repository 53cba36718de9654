#pragma once

#include "models/outline_model.h"
#include "ui/common/row_view.h"

namespace spanreel {

class Session;

/// A line for each step, with the selection and replay marked.
class OutlineView : public RowView {
    Q_OBJECT
public:
    OutlineView(Session &session, OutlineModel &model, QWidget *parent = nullptr);

    int accessibleLevel(int row) const override { return m_model.rowAt(row).indent + 1; }
    std::optional<bool> accessibleIsUnfolded(int row) const override;
    void accessibleToggle(int row) override;

signals:
    /// The key of the entry that the transcript should show.
    void stepOpened(quint64 entry);

protected:
    int rowHeight() const override;
    void paintRow(QPainter &painter, const QRect &rect, int row) const override;
    void mousePressEvent(QMouseEvent *event) override;
    void keyPressEvent(QKeyEvent *event) override;
    void updateGeometries() override;
    bool eventFilter(QObject *watched, QEvent *event) override;

private:
    /// Their left edges.
    struct Columns {
        int step;
        int outcome;
        int context;
        int time;
        int right;
    };

    Columns columns() const;
    int indentOf(int row) const;
    bool isAhead(int row) const;
    void paintHeader() const;
    void choose(int row);
    void followSelection(bool scroll);

    Session &m_session;
    OutlineModel &m_model;
    QWidget *m_header;
    bool m_isChoosing = false;
};

} // namespace spanreel
