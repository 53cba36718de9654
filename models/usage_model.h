#pragma once

#include "core/query/usage_report.h"
#include "models/job.h"
#include "models/lazy_texts.h"

#include <QAbstractTableModel>

namespace spanreel {

class Workspace;

/// The usage table. It keeps up with the data only while it is active.
class UsageModel : public QAbstractTableModel {
    Q_OBJECT
public:
    static constexpr int costColumn = 7;

    explicit UsageModel(const Workspace &workspace, QObject *parent = nullptr);

    void setActive(bool active);
    void setGrouping(Grouping grouping);
    const UsageReport &report() const { return m_report; }
    /// The search that finds the row's spans; empty if it has no name.
    QString queryFor(int row) const;
    static QString groupingTitle(Grouping grouping);

    int rowCount(const QModelIndex &parent = {}) const override { return parent.isValid() ? 0 : m_rowCount; }
    int columnCount(const QModelIndex &parent = {}) const override { return parent.isValid() ? 0 : 10; }
    QVariant data(const QModelIndex &index, int role) const override;
    QVariant headerData(int section, Qt::Orientation orientation, int role) const override;
    void sort(int column, Qt::SortOrder order) override;

signals:
    void reportChanged();

private:
    QString nameOf(const UsageRow &row) const;
    void update();
    void replace(UsageReport report);

    const Workspace &m_workspace;
    UsageReport m_report;
    int m_rowCount = 0;
    Grouping m_grouping = Grouping::Model;
    int m_sortColumn = -1;
    Qt::SortOrder m_sortOrder = Qt::DescendingOrder;
    bool m_active = false;
    bool m_stale = false;
    mutable LazyTexts m_titles;
    Job m_job;
};

} // namespace spanreel
