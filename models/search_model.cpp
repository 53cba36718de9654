#include "models/search_model.h"

#include "core/base/format.h"
#include "models/strings.h"
#include "models/workspace.h"

#include <algorithm>
#include <utility>

namespace spanreel {

SearchModel::SearchModel(const Workspace &workspace, QObject *parent) : RowModel(parent), m_workspace(workspace)
{
    connect(&m_job, &Job::finished, this, &SearchModel::changed);
    connect(&workspace, &Workspace::redactionChanged, this, [this] {
        forgetValues();
        run();
        emit changed();
    });
    connect(&workspace, &Workspace::replaced, this, [this] {
        forgetValues();
        search({});
    });
}

void SearchModel::forgetValues()
{
    m_valuesJob.cancel();
    m_values.clear();
    m_valuesVersion.reset();
}

void SearchModel::search(const QString &text)
{
    m_query = text.trimmed().isEmpty() ? std::nullopt : std::optional(Query::parse(text.toStdString()));
    run();
    emit queryChanged();
    emit changed();
}

void SearchModel::run()
{
    m_job.cancel();
    m_stopped = false;
    m_traces.clear();
    spliceRows(0, -contentSize(),
               [this] { Job::discard(std::make_shared<std::vector<Hit>>(std::exchange(m_hits, {}))); });
    if (m_query) {
        m_job.start([this, store = m_workspace.store(), query = *m_query,
                     lens = m_workspace.lens()](const Job::Context &context) {
            lens.search(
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
        m_valuesJob.run([store = m_workspace.store(), lens = m_workspace.lens()](
                            const std::stop_token &stop) { return lens.searchValues(*store, stop); },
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
    else if (const auto values = m_values.find(field.toStdString()); values != m_values.end())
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
    if (role == Qt::DisplayRole)
        return oneLine(hit.excerpt);
    return role == DetailRole
               ? oneLine(dotted({hit.role, hit.excerpt == hit.name ? "" : hit.name, shortTime(hit.time).toStdString()}))
               : QVariant();
}

} // namespace spanreel
