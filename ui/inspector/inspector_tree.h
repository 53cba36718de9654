#pragma once

#include "models/inspector_model.h"

#include <QTreeView>

namespace spanreel {

/// Sections of keys and values.
class InspectorTree : public QTreeView {
    Q_OBJECT
public:
    InspectorTree(const QString &description, QString emptyText, QWidget *parent = nullptr);

    /// Sections that the user closed stay closed.
    void setRoot(std::shared_ptr<const InspectorItem> root);
    void setFilter(const QString &text);
    void copyValue() const;

signals:
    void linkFollowed(spanreel::TraceId trace, spanreel::SpanId span);

protected:
    void drawRow(QPainter *painter, const QStyleOptionViewItem &option, const QModelIndex &index) const override;
    void paintEvent(QPaintEvent *event) override;
    void contextMenuEvent(QContextMenuEvent *event) override;
    void keyPressEvent(QKeyEvent *event) override;

private:
    void activate(const QModelIndex &index);

    InspectorModel m_model;
    QString m_emptyText;
    QString m_filter;
    QSet<QString> m_closedSections;
};

} // namespace spanreel
