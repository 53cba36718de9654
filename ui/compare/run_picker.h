#pragma once

#include "models/filter.h"
#include "models/run_source.h"
#include "models/text_list_model.h"

#include <QWidget>

class QLineEdit;

namespace spanreel {

class RowView;

/// One side of a comparison: a run of the open data, or of another file.
class RunPicker : public QWidget {
    Q_OBJECT
public:
    /// `special` runs come first. `preferred` is listed after them, and chosen.
    RunPicker(const QString &title, const Workspace &workspace, FilteredData data, std::vector<RunSource> special,
              const std::optional<Subject> &preferred, QWidget *parent = nullptr);

    void choose(int row);
    /// The first run, if none has this title.
    void chooseByTitle(const QString &title);
    /// Null if none is.
    const RunSource *chosen() const;
    void openFiles(const QStringList &paths);

signals:
    void changed();
    void confirmed();
    void fileRead();

private:
    void list(std::vector<RunSource> sources);
    void filter(const QString &text);

    const Workspace &m_workspace;
    std::vector<RunSource> m_sources;
    TextListModel m_model;
    RowView *m_list;
    QLineEdit *m_filter;
    std::vector<RunSource> m_unfiltered;
    FilteredData m_data; ///< of the file that is listed
    Job m_job;
};

} // namespace spanreel
