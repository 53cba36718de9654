#include "models/search_model.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "models/filter.h"
#include "models/strings.h"
#include "models/workspace.h"

#include <algorithm>
#include <utility>

namespace spanreel {

SearchModel::SearchModel(const Workspace &workspace, const Filter &filter, QObject *parent)
    : RowModel(parent), m_workspace(workspace), m_filter(filter)
{
    connect(&m_job, &Job::finished, this, &SearchModel::changed);
    connect(&m_titles, &LazyTexts::arrived, this, &SearchModel::refreshRows);
    connect(&filter, &Filter::queryChanged, this, &SearchModel::startOver);
    connect(&filter, &Filter::dataChanged, &m_job, &LatestJob::request);
    connect(&filter, &Filter::indexReplaced, this, [this] {
        forgetValues();
        m_titles.clear();
        startOver();
    });
}

void SearchModel::forgetValues()
{
    m_valuesJob.cancel();
    m_values.clear();
    m_valuesVersion.reset();
}

void SearchModel::setWanted(bool isWanted)
{
    m_isWanted = isWanted;
    if (!isWanted && isRunning())
        startOver();
    m_job.request();
    emit changed();
}

void SearchModel::startOver()
{
    m_stopped = false;
    Job::discard(std::exchange(m_searched, nullptr));
    spliceRows(0, -contentSize(),
               [this] { Job::discard(std::make_shared<std::vector<Hit>>(std::exchange(m_hits, {}))); });
    m_job.restart();
    emit changed();
}

void SearchModel::update()
{
    if (!m_isWanted || m_stopped || !m_filter.isActive())
        return;
    const FilteredData data = m_filter.data();
    const bool notesMatter = data.notes != m_searchedNotes && data.query.has(Term::Type::Note);
    if (data.overview == m_searched && !notesMatter)
        return;
    const auto before = m_searched && !notesMatter ? m_searched : std::make_shared<Overview>();
    m_job.start([this, data, before, isFirstPass = !m_searched](const Job::Context &context) {
        const auto traces = std::make_shared<std::vector<bool>>();
        const auto fresh = std::make_shared<std::vector<Hit>>();
        const auto found = [&](std::vector<Hit> hits) {
            if (isFirstPass)
                context.post(
                    [this, some = std::make_shared<std::vector<Hit>>(std::move(hits))] { append(std::move(*some)); });
            else
                std::ranges::move(hits, std::back_inserter(*fresh));
            return true;
        };
        data.index->lens().search(
            *data.index->store(), *data.overview, *before, data.query.withNotes(*data.notes),
            [&](std::vector<bool> searched) { *traces = std::move(searched); }, found, context.stop);
        context.post([=, this] {
            if (!isFirstPass)
                replaceIn(*traces, std::move(*fresh));
            Job::discard(std::exchange(m_searched, data.overview));
            m_searchedNotes = data.notes;
        });
    });
}

void SearchModel::append(std::vector<Hit> hits)
{
    spliceRows(contentSize(), static_cast<int>(hits.size()),
               [&] { std::ranges::move(hits, std::back_inserter(m_hits)); });
    emit changed();
}

void SearchModel::replaceIn(const std::vector<bool> &traces, std::vector<Hit> hits)
{
    const auto isOutdated = [&traces](const Hit &hit) {
        return hit.key.trace < traces.size() && traces[hit.key.trace];
    };
    std::map<int, NodeKey> held;
    const auto swap = [&] {
        for (const QModelIndex &index : persistentIndexList())
            if (index.row() < contentSize())
                held[index.row()] = m_hits[static_cast<std::size_t>(index.row())].key;
        std::erase_if(m_hits, isOutdated);
        std::ranges::move(hits, std::back_inserter(m_hits));
    };
    const auto movedTo = [&](int row) {
        const auto hit = std::ranges::find(m_hits, held.at(row), &Hit::key);
        return hit == m_hits.end() ? -1 : static_cast<int>(hit - m_hits.begin());
    };
    replaceRows(static_cast<int>(std::ssize(m_hits) - std::ranges::count_if(m_hits, isOutdated) + std::ssize(hits)),
                swap, movedTo);
}

void SearchModel::stop()
{
    m_stopped = m_job.isRunning();
    m_job.cancel();
    emit changed();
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

QString SearchModel::titleOfRun(const Hit &hit) const
{
    const auto &overview = m_workspace.overview();
    if (hit.key.trace >= overview->traces.size())
        return {};
    if (hit.conversation.empty())
        return m_workspace.shown(overview->traces[hit.key.trace]->name());
    const ConversationSummary *conversation = overview->conversation(hit.conversation);
    return m_titles.get(hashBytes(hit.conversation), conversation ? titleVersion(*overview, *conversation) : 0,
                        [&] { return titleReader(m_workspace, hit.conversation); });
}

SearchModel::Lines SearchModel::linesAt(int row) const
{
    const Hit &hit = m_hits[static_cast<std::size_t>(row)];
    std::optional<std::string_view> match;
    for (const TextPattern &pattern : m_filter.query().patterns())
        match = match ? match : pattern.find(hit.excerpt);
    const std::string_view text = match || hit.evidence.empty() ? hit.excerpt : hit.evidence;
    Lines lines{.text = oneLine(text),
                .span = oneLine(dotted({hit.role, text == hit.name ? "" : hit.name})),
                .error = oneLine(hit.error),
                .run = qs(dotted({shortTime(hit.time).toStdString(), titleOfRun(hit).toStdString()}))};
    if (!match)
        return lines;
    // The list is narrow, and the match must be in view.
    constexpr qsizetype lead = 14;
    QString before = oneLine(text.substr(0, static_cast<std::size_t>(match->data() - text.data())));
    const QString rest = oneLine(text.substr(static_cast<std::size_t>(match->data() - text.data())));
    before = lines.text.left(std::max(before.size(), lines.text.size() - rest.size()));
    if (before.size() > lead)
        before = "…" + before.right(before[before.size() - lead].isLowSurrogate() ? lead - 1 : lead);
    lines.text = before + rest;
    lines.matchStart = before.size();
    lines.matchLength = oneLine(*match).size();
    return lines;
}

QVariant SearchModel::rowData(int row, int role) const
{
    if (role != Qt::DisplayRole && role != DetailRole && role != AlertRole)
        return {};
    const Lines lines = linesAt(row);
    if (role == DetailRole)
        return qs(dotted({lines.span.toStdString(), lines.run.toStdString()}));
    return role == AlertRole ? lines.error : lines.text;
}

} // namespace spanreel
