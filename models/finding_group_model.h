#pragma once

#include "models/row_model.h"
#include "models/runs_model.h"

namespace spanreel {

/// What went wrong in the table of runs, a kind to a row.
class FindingGroupModel : public RowModel {
    Q_OBJECT
public:
    struct Row {
        QString subject;
        QString cause;
        QString runs;
        QString times;
        double share = 0; ///< of the runs of the first row
        bool isFailure = false;
        bool isChosen = false;
        std::string term; ///< finds its runs
    };

    FindingGroupModel(const RunsModel &runs, const Filter &filter, QObject *parent = nullptr);
    Row rowAt(int row) const;

protected:
    int contentSize() const override { return static_cast<int>(m_groups.size()); }
    QVariant rowData(int row, int role) const override;

private:
    struct Group {
        const Tag *kind;
        std::size_t runs;
        std::size_t count;
    };

    void update();

    const RunsModel &m_runs;
    const Filter &m_filter;
    std::shared_ptr<const RunIndex> m_index; ///< keeps the tags alive
    std::vector<Group> m_groups;
};

} // namespace spanreel
