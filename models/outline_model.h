#pragma once

#include "core/analysis/outline.h"
#include "core/conversation/timeline.h"
#include "models/job.h"
#include "models/row_model.h"

namespace spanreel {

class Selection;

/// The steps of the selected conversation, folded.
class OutlineModel : public RowModel {
    Q_OBJECT
public:
    /// What a row says. For several steps, the figures are their sum or their last.
    struct Line {
        QString number;
        QString name;
        QString text;
        QString alert;
        QString remark;
        QString outcome;
        QString context;
        QString time;
    };

    explicit OutlineModel(const Selection &selection, QObject *parent = nullptr);

    /// Null while there are no rows.
    const Timeline *timeline() const { return m_outline.timeline.get(); }
    const OutlineRow &rowAt(int row) const { return m_rows[static_cast<std::size_t>(row)]; }
    const OutlineStep &stepAt(int row) const { return m_outline.steps[static_cast<std::size_t>(rowAt(row).first)]; }
    Line lineAt(int row) const;
    /// The row that shows the node's step or stands for it; -1 if it has none.
    int rowOfNode(const NodeKey &node) const;
    /// Likewise for the last step that begins at or before an entry.
    int rowOfEntry(int entry) const;
    void toggle(int row);
    const std::vector<OutlineStep> &steps() const { return m_outline.steps; }

signals:
    void stepsChanged();

protected:
    int contentSize() const override { return static_cast<int>(m_rows.size()); }
    QVariant rowData(int row, int role) const override;

private:
    struct Outline {
        std::shared_ptr<const Timeline> timeline;
        std::vector<OutlineStep> steps;
    };

    void load();
    void show(Outline outline);
    void setRows(std::vector<OutlineRow> rows, const std::function<void()> &alsoSwap);
    int rowOfStep(int step) const;

    const Selection &m_selection;
    Outline m_outline;
    std::vector<OutlineRow> m_rows;
    std::set<std::uint64_t> m_opened;
    std::shared_ptr<const Timeline> m_loaded;
    Job m_job;
};

} // namespace spanreel
