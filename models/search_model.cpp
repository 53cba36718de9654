#include "models/search_model.h"

#include "core/export/format.h"
#include "models/strings.h"
#include "models/workspace.h"

#include <algorithm>
#include <utility>

namespace spanreel {

SearchModel::SearchModel(const Workspace &workspace, QObject *parent) : RowModel(parent), m_workspace(workspace)
{
    connect(&m_job, &Job::finished, this, &SearchModel::changed);
    connect(&workspace, &Workspace::redactionChanged, this, &SearchModel::refreshRows);
    connect(&workspace, &Workspace::replaced, this, [this] {
        m_valuesJob.cancel();
        m_values.clear();
        m_valuesVersion.reset();
        search({});
    });
}

void SearchModel::search(const QString &text)
{
    m_query = text.trimmed().isEmpty() ? std::nullopt : std::optional(Query::parse(text.toStdString()));
    m_job.cancel();
    m_stopped = false;
    m_traces.clear();
    spliceRows(0, -contentSize(),
               [this] { Job::discard(std::make_shared<std::vector<Hit>>(std::exchange(m_hits, {}))); });
    if (m_query) {
        m_job.start([this, store = m_workspace.store(), query = *m_query](const Job::Context &context) {
            spanreel::search(
                *store, query,
                [&](std::vector<Hit> found) {
                    context.post([this, hits = std::make_shared<std::vector<Hit>>(std::move(found))] {
                        for (const Hit &hit : *hits) {
                            m_traces.resize(std::max<std::size_t>(m_traces.size(), hit.key.trace + 1));
                            m_traces[hit.key.trace] = true;
                        }
                        spliceRows(contentSize(), static_cast<int>(hits->size()),
                                   [&] { std::ranges::move(*hits, std::back_inserter(m_hits)); });
                        emit changed();
                    });
                    return true;
                },
                context.stop);
        });
    }
    emit queryChanged();
    emit changed();
}

void SearchModel::stop()
{
    m_stopped = m_job.isRunning();
    m_job.cancel();
    emit changed();
}

std::shared_ptr<const std::vector<bool>> SearchModel::tracesWithHits() const
{
    return m_query ? std::make_shared<std::vector<bool>>(m_traces) : nullptr;
}

QStringList SearchModel::completions(const QString &word)
{
    if (m_valuesVersion != m_workspace.overview()->version && !m_valuesJob.isRunning()) {
        m_valuesVersion = m_workspace.overview()->version;
        m_valuesJob.run(
            [store = m_workspace.store()](const std::stop_token &stop) { return fieldValues(*store, stop); },
            [this](auto values) {
                if (std::exchange(m_values, values) != values)
                    emit completionsChanged();
            });
    }
    QStringList all;
    const QString field = word.left(word.indexOf(':') + 1);
    if (field.isEmpty())
        for (const std::string_view name : queryFields())
            all << qs(name);
    else if (const auto values = m_values.find(field.toStdString());
             values != m_values.end() && !m_workspace.redactor())
        for (const std::string &value : values->second)
            all << fieldQuery(values->first, value);
    all.removeIf([&word](const QString &one) {
        return word.isEmpty() || one == word || !QString(one).remove('"').startsWith(word, Qt::CaseInsensitive);
    });
    return all;
}

QVariant SearchModel::rowData(int row, int role) const
{
    const Hit &hit = m_hits[static_cast<std::size_t>(row)];
    // An excerpt may hold half of a secret, which no pattern would match.
    if (role == Qt::DisplayRole)
        return m_workspace.redactor() ? m_workspace.shown(hit.name) : oneLine(hit.excerpt);
    return role == DetailRole ? m_workspace.shown(dotted({hit.role, hit.excerpt == hit.name ? "" : hit.name,
                                                          shortTime(hit.time).toStdString()}))
                              : QVariant();
}

} // namespace spanreel
