#pragma once

#include "models/run_listing.h"
#include "models/run_reading.h"
#include "models/selection.h"

#include <QAbstractTableModel>
#include <QItemSelectionModel>

namespace spanreel {

/// The table of the runs that pass the filter. It keeps up with the data only while it is wanted.
/// The last answer is a title's DetailRole, and a cell of trouble has AlertRole if something failed.
class RunsModel : public QAbstractTableModel {
    Q_OBJECT
public:
    static constexpr int titleColumn = 1;
    static constexpr int startColumn = 2;

    RunsModel(const Workspace &workspace, const Filter &filter, QObject *parent = nullptr);

    void setWanted(bool isWanted);
    void setUnit(RunUnit unit);
    /// That of the listing, which follows setUnit() after a moment.
    RunUnit unit() const { return m_listing.table.set ? m_listing.table.set->unit() : m_request.unit; }
    RunUnit wantedUnit() const { return m_request.unit; }
    const RunListing &listing() const { return m_listing; }
    /// Whether the listing is still that of an earlier filter, unit or order.
    bool isOutdated() const { return m_isOutdated; }

    const std::vector<RunColumn> &columns() const { return m_columns; }
    /// Attributes and scores, by RunColumn::name. Until the user chooses, they are the first few facets.
    QStringList addedColumns() const { return m_chosenColumns.value_or(m_foundColumns); }
    void setAddedColumns(const QStringList &names);
    /// The attributes that the user has chosen as facets.
    const QStringList &addedFacets() const { return m_addedFacets; }
    void setAddedFacets(const QStringList &keys);
    /// Of those that have been seen in this data.
    const QStringList &scoreColumns() const { return m_scoreColumns; }

    /// The rows that the user has picked. They stay picked when they move.
    QItemSelectionModel &picks() { return m_picks; }
    std::vector<int> pickedRows() const;
    int currentRow() const { return m_picks.currentIndex().row(); }
    /// With these rows alone.
    RunTable tableOf(const std::vector<int> &rows) const;
    Subject subjectAt(int row) const;
    /// Only in a table of spans.
    std::optional<NodeKey> spanAt(int row) const;
    std::uint64_t keyAt(int row) const { return m_listing.table.row(static_cast<std::size_t>(row)).key; }
    /// -1 if it is not listed.
    int rowOf(std::uint64_t key) const;

    int rowCount(const QModelIndex &parent = {}) const override { return parent.isValid() ? 0 : m_rowCount; }
    int columnCount(const QModelIndex &parent = {}) const override
    {
        return parent.isValid() ? 0 : static_cast<int>(m_columns.size());
    }
    QVariant data(const QModelIndex &index, int role) const override;
    QVariant headerData(int section, Qt::Orientation orientation, int role) const override;
    void sort(int column, Qt::SortOrder order) override;
    std::pair<int, Qt::SortOrder> sorting() const;

signals:
    void listingAboutToChange();
    void listingChanged();
    void becameOutdated();
    void failed(const QString &message);

private:
    void startOver();
    void askAnew();
    void keepAttributes();
    void update();
    void replace(RunListing listing);
    void noteFacets();
    void arrangeColumns();

    const Workspace &m_workspace;
    const Filter &m_filter;
    ListingRequest m_request;
    RunListing m_listing;
    int m_rowCount = 0;
    bool m_isWanted = false;
    bool m_isOutdated = true;
    std::shared_ptr<const RunSet> m_spans; ///< of the listing, while its filter holds

    std::vector<RunColumn> m_columns;
    std::optional<QStringList> m_chosenColumns;
    QStringList m_foundColumns;
    QStringList m_scoreColumns;
    QStringList m_addedFacets;
    QItemSelectionModel m_picks{this};
    mutable RunReading m_reading;
    LatestJob m_job{[this] { update(); }};
};

} // namespace spanreel
