#pragma once

#include "ui/common/table_view.h"

namespace spanreel {

class RunsModel;

/// The table of runs. The row at the top stays there as runs arrive, and another filter or order starts at the top.
class RunTableView : public TableView {
    Q_OBJECT
public:
    explicit RunTableView(RunsModel &model);

    /// Shown while there are no rows.
    void setEmptyText(const QString &text);

protected:
    void paintEvent(QPaintEvent *event) override;

private:
    QString m_emptyText;
    std::optional<std::uint64_t> m_topRun;
    bool m_startsAtTop = false;
};

} // namespace spanreel
