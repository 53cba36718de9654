#pragma once

#include "core/calls/span_tree.h"
#include "models/lazy_texts.h"
#include "models/row_model.h"

namespace spanreel {

class Workspace;

/// The logs of a span with all beneath it, or of a whole tree, by time.
class LogListModel : public RowModel {
    Q_OBJECT
public:
    explicit LogListModel(const Workspace &workspace, QObject *parent = nullptr);

    /// `node` is -1 for the whole tree.
    void show(const std::shared_ptr<const SpanTree> &tree, int node);
    const LogRow *logAt(int row) const
    {
        return row >= 0 && row < contentSize() ? m_logs[static_cast<std::size_t>(row)] : nullptr;
    }

signals:
    void rowsUpdated();

protected:
    int contentSize() const override { return static_cast<int>(m_logs.size()); }
    QVariant rowData(int row, int role) const override;

private:
    void replace(std::shared_ptr<const SpanTree> tree, std::vector<const LogRow *> logs);

    const Workspace &m_workspace;
    std::shared_ptr<const SpanTree> m_tree;
    std::vector<const LogRow *> m_logs;
    Job m_job;
    mutable LazyTexts m_bodies;
};

} // namespace spanreel
