#include "models/subject_list_model.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "models/filter.h"
#include "models/strings.h"
#include "models/workspace.h"

#include <algorithm>

namespace spanreel {
namespace {

void fillWithMatches(SubjectList &list, const FilteredData &data, const std::stop_token &stop)
{
    const bool ofTraces = list.content == SubjectList::Content::Traces;
    const RunMatches matches = data.match(ofTraces ? RunUnit::Trace : RunUnit::Conversation, stop);
    std::vector<bool> passes(ofTraces ? data.overview->traces.size() : data.overview->conversations.size());
    for (std::size_t row = 0; row < matches.misses.size(); ++row)
        passes[matches.set->rows()[row].item] = matches.has(row);
    list.fill(passes);
}

} // namespace

SubjectListModel::SubjectListModel(Workspace &workspace, const Filter &filter, Content content, QObject *parent)
    : RowModel(parent), m_workspace(workspace), m_filter(filter), m_content(content)
{
    connect(&workspace, &Workspace::replaced, this, [this] {
        m_job.cancel();
        m_titles.clear();
        replace(std::make_shared<SubjectList>());
    });
    connect(&filter, &Filter::dataChanged, &m_job, &LatestJob::request);
    connect(&filter, &Filter::queryChanged, &m_job, &LatestJob::restart);
    connect(&workspace, &Workspace::redactionChanged, this, [this] {
        m_titles.clear();
        refreshRows();
        m_job.restart();
    });
    connect(&m_titles, &LazyTexts::arrived, this, &SubjectListModel::refreshRows);
    update();
}

void SubjectListModel::setOrder(Order order)
{
    m_order = order;
    m_job.request();
}

void SubjectListModel::setWanted(bool isWanted)
{
    m_isWanted = isWanted;
    m_job.restart();
}

void SubjectListModel::update()
{
    if (!m_isWanted)
        return;
    m_job.run(
        [data = m_filter.data(), content = m_content, order = m_order, earlier = m_list](const std::stop_token &stop) {
            SubjectList list{data.overview, content, order};
            if (data.query.groups.empty())
                list.fillFrom(*earlier);
            else
                fillWithMatches(list, data, stop);
            return std::make_shared<const SubjectList>(std::move(list));
        },
        [this](ListPtr list) { replace(std::move(list)); });
}

void SubjectListModel::replace(ListPtr list)
{
    replaceRows(
        static_cast<int>(list->rows.size()), [&] { std::swap(m_list, list); },
        [&](int row) { return rowOf(subjectIn(*list, static_cast<std::size_t>(row))); });
    Job::discard(std::move(list));
    emit rowsUpdated();
}

Subject SubjectListModel::subjectOf(const SubjectList &list, std::uint32_t item) const
{
    return m_content == Content::Traces ? Subject{.trace = item}
                                        : Subject{.conversation = list.overview->conversations[item].id};
}

Subject SubjectListModel::subjectIn(const SubjectList &list, std::size_t row) const
{
    return row < list.rows.size() ? subjectOf(list, list.rows[row]) : Subject();
}

Subject SubjectListModel::subjectAt(int row) const
{
    return subjectIn(*m_list, static_cast<std::size_t>(row));
}
Subject SubjectListModel::latest() const
{
    return m_list->latest ? subjectOf(*m_list, *m_list->latest) : Subject();
}

int SubjectListModel::rowOf(const Subject &subject) const
{
    std::optional<std::uint32_t> item = m_content == Content::Traces ? subject.trace : std::nullopt;
    if (m_content == Content::Conversations && m_list->overview && !subject.conversation.empty())
        item = m_list->overview->indexOfConversation(subject.conversation);
    const auto row = item ? std::ranges::find(m_list->rows, *item) : m_list->rows.end();
    return row == m_list->rows.end() ? -1 : static_cast<int>(row - m_list->rows.begin());
}

QString SubjectListModel::title(std::uint32_t item) const
{
    if (m_content == Content::Traces) {
        const TraceSummary &trace = *m_list->overview->traces[item];
        if (trace.totals.spans > 0)
            return trace.name().empty() ? tr("(unnamed span)") : m_workspace.shown(trace.name());
        if (!trace.session)
            return tr("Logs of trace %1").arg(qs(toHex(trace.id).substr(0, 8)));
        return trace.session->empty() ? tr("Logs without a trace")
                                      : tr("Session %1").arg(m_workspace.shown(*trace.session));
    }
    const ConversationSummary &conversation = m_list->overview->conversations[item];
    return m_titles.get(hashBytes(conversation.id), titleVersion(*m_list->overview, conversation), [&] {
        return [store = m_workspace.store(), conversation, lens = m_workspace.lens()] {
            return shortTitle(lens.title(*store, conversation));
        };
    });
}

QVariant SubjectListModel::rowData(int row, int role) const
{
    const std::uint32_t item = m_list->rows[static_cast<std::size_t>(row)];
    const Totals &totals = m_list->totalsOf(item);
    if (role == Qt::DisplayRole)
        return title(item);
    if (role == AlertRole)
        return totals.failures > 0 ? tr("%1 failed").arg(totals.failures) : QString();
    if (role != DetailRole)
        return {};
    const std::string atLeast = totals.unmetered > 0 ? "≥ " : "";
    const std::string tokens =
        totals.usage.isRecorded() ? atLeast + formatShortCount(totals.usage.total()) + " tokens" : "";
    const std::string time = shortTime(totals.start).toStdString();
    if (m_content == Content::Conversations)
        return qs(dotted({counted(totals.calls, "call"), tokens, time}));
    return qs(
        dotted({totals.spans > 0 ? counted(totals.spans, "span") : counted(m_list->overview->traces[item]->logs, "log"),
                formatTimeTaken(totals.start, totals.end), tokens, time}));
}

} // namespace spanreel
