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
    /// The whole of it; empty for a row that has none.
    void valueSelected(const QString &value);
    void searchWanted(const QString &query);

protected:
    void currentChanged(const QModelIndex &current, const QModelIndex &previous) override;
    void drawRow(QPainter *painter, const QStyleOptionViewItem &option, const QModelIndex &index) const override;
    void paintEvent(QPaintEvent *event) override;
    void contextMenuEvent(QContextMenuEvent *event) override;
    void keyPressEvent(QKeyEvent *event) override;

private:
    void filterRows(const QModelIndex &parent, bool showsAll);
    void unfoldGroups(const QModelIndex &parent);
    void activate(const QModelIndex &index);

    InspectorModel m_model;
    QString m_emptyText;
    QString m_filter;
    QSet<QString> m_closedSections;
};

} // namespace spanreel
