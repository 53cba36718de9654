#pragma once

#include "core/notes/placed_notes.h"
#include "core/query/search.h"
#include "models/lazy_texts.h"
#include "models/row_model.h"

#include <map>
#include <set>

namespace spanreel {

class Filter;
class Workspace;

/// The spans that match the filter, as they are found. While it is wanted, it keeps up with the data.
class SearchModel : public RowModel {
    Q_OBJECT
public:
    /// What a row says.
    struct Lines {
        QString text; ///< starts a little before the match
        qsizetype matchStart = 0;
        qsizetype matchLength = 0;
        QString span;
        QString error;
        QString run;
    };

    SearchModel(const Workspace &workspace, const Filter &filter, QObject *parent = nullptr);

    void setWanted(bool isWanted);
    void stop();
    /// Whether the first pass over the data is under way.
    bool isRunning() const { return m_job.isRunning() && !m_searched; }
    bool wasStopped() const { return m_stopped; }
    const std::vector<Hit> &hits() const { return m_hits; }
    Lines linesAt(int row) const;

    /// Fields and values that start like `word`. It learns the values in the background when first asked.
    QStringList completions(const QString &word);

signals:
    void changed();
    void completionsChanged();

protected:
    int contentSize() const override { return static_cast<int>(m_hits.size()); }
    QVariant rowData(int row, int role) const override;

private:
    void startOver();
    void update();
    void append(std::vector<Hit> hits);
    void replaceIn(const std::vector<bool> &traces, std::vector<Hit> hits);
    QString titleOfRun(const Hit &hit) const;
    void forgetValues();

    const Workspace &m_workspace;
    const Filter &m_filter;
    std::vector<Hit> m_hits;
    std::shared_ptr<const Overview> m_searched; ///< what the hits are of; null until the first pass has ended
    std::shared_ptr<const PlacedNotes> m_searchedNotes;
    bool m_isWanted = true;
    bool m_stopped = false;
    LatestJob m_job{[this] { update(); }};
    mutable LazyTexts m_titles;
    std::map<std::string, std::set<std::string>> m_values;
    std::optional<std::uint64_t> m_valuesVersion;
    Job m_valuesJob;
};

} // namespace spanreel
