#pragma once

#include "models/row_model.h"
#include "models/runs_model.h"

namespace spanreel {

/// The facets of the table of runs, as one list.
class FacetModel : public RowModel {
    Q_OBJECT
public:
    struct Row {
        enum class Kind : std::uint8_t { Heading, Choice, Remark, Another };

        Kind kind = Kind::Heading;
        QString text;
        QString count{};
        std::string term{};
        bool isChosen = false;
    };

    explicit FacetModel(const RunsModel &runs, QObject *parent = nullptr);
    const Row &rowAt(int row) const { return m_rows[static_cast<std::size_t>(row)]; }

protected:
    int contentSize() const override { return static_cast<int>(m_rows.size()); }
    QVariant rowData(int row, int role) const override;

private:
    void update();

    const RunsModel &m_runs;
    std::vector<Row> m_rows;
};

} // namespace spanreel
