#pragma once

#include "core/query/search.h"
#include "models/job.h"
#include "models/row_model.h"

#include <map>
#include <set>

namespace spanreel {

class Workspace;

/// A search and its hits, as they come.
class SearchModel : public RowModel {
    Q_OBJECT
public:
    explicit SearchModel(const Workspace &workspace, QObject *parent = nullptr);

    /// Empty text ends the search. Throws QueryError, and then changes nothing.
    void search(const QString &text);
    void stop();
    bool isActive() const { return m_query.has_value(); }
    bool isRunning() const { return m_job.isRunning(); }
    bool wasStopped() const { return m_stopped; }
    const std::vector<Hit> &hits() const { return m_hits; }
    std::vector<TextPattern> patterns() const { return m_query ? m_query->patterns() : std::vector<TextPattern>(); }
    /// By trace index; null without a search.
    std::shared_ptr<const std::vector<bool>> tracesWithHits() const;

    /// Fields and values that start like `word`. It learns the values in the background when first asked.
    QStringList completions(const QString &word);

signals:
    void queryChanged();
    void changed();
    void completionsChanged();

protected:
    int contentSize() const override { return static_cast<int>(m_hits.size()); }
    QVariant rowData(int row, int role) const override;

private:
    void run();
    void forgetValues();

    const Workspace &m_workspace;
    std::optional<Query> m_query;
    std::vector<Hit> m_hits;
    std::vector<bool> m_traces;
    bool m_stopped = false;
    Job m_job;
    std::map<std::string, std::set<std::string>> m_values;
    std::optional<std::uint64_t> m_valuesVersion;
    Job m_valuesJob;
};

} // namespace spanreel
