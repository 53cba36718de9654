#pragma once

#include "core/query/usage_report.h"
#include "models/job.h"
#include "models/lazy_texts.h"

#include <QAbstractTableModel>

namespace spanreel {

class Filter;
class Workspace;

/// The usage of the runs that pass the filter. It keeps up with the data only while it is wanted.
class UsageModel : public QAbstractTableModel {
    Q_OBJECT
public:
    /// Of conversations.
    struct Runs {
        std::size_t all = 0;
        std::size_t counted = 0;
        std::size_t failed = 0; ///< among those
    };

    UsageModel(const Workspace &workspace, const Filter &filter, QObject *parent = nullptr);

    void setWanted(bool isWanted);
    void setGrouping(Grouping grouping, const std::string &attribute = {});
    const UsageRequest &request() const { return m_request; }
    const Runs &runs() const { return m_runs; }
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
    const Filter &m_filter;
    UsageReport m_report;
    Runs m_runs;
    int m_rowCount = 0;
    UsageRequest m_request;
    int m_sortColumn = -1;
    Qt::SortOrder m_sortOrder = Qt::DescendingOrder;
    bool m_isWanted = false;
    mutable LazyTexts m_titles;
    LatestJob m_job{[this] { update(); }};
};

} // namespace spanreel
