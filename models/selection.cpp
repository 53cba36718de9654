#include "models/selection.h"

#include "core/conversation/stitcher.h"
#include "core/store/store.h"
#include "models/detail.h"
#include "models/notes_model.h"
#include "models/strings.h"
#include "models/workspace.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

/// Whether reading the node again could give anything new.
bool sameRecords(const Node &a, const Node &b)
{
    return a.key == b.key && a.row == b.row && a.logCount == b.logCount && (a.identity < 0) == (b.identity < 0) &&
           a.isRepeat == b.isRepeat && a.kind() == b.kind() && (!a.facts || !b.facts || *a.facts == *b.facts) &&
           a.countsUsage == b.countsUsage;
}

} // namespace

/// A job that was stopped may still be at work when the next begins.
struct Selection::SharedStitcher {
    std::mutex mutex;
    Stitcher stitcher;
};

Selection::Selection(Workspace &workspace, const NotesModel &notes, QObject *parent)
    : QObject(parent), m_workspace(workspace), m_notes(notes), m_tree(std::make_shared<SpanTree>())
{
    connect(&workspace, &Workspace::replaced, this, &Selection::reset);
    connect(&m_detailJob, &Job::finished, this, [this] {
        if (std::exchange(m_detailIsStale, false))
            loadDetail();
    });
    for (const Job *job : {&m_treeJob, &m_detailJob})
        connect(job, &Job::finished, this, &Selection::inspectWantedLog);
    connect(&workspace, &Workspace::overviewChanged, this, &Selection::refresh);
    connect(&workspace, &Workspace::redactionChanged, this, [this] {
        reloadStory();
        loadDetail();
    });
    connect(&notes, &NotesModel::changed, this, &Selection::reloadStory);
    // Data that came while they ran is picked up afterwards, so that a steady stream cannot starve them.
    connect(&m_treeJob, &Job::finished, this, &Selection::refresh);
    connect(&m_storyJob, &Job::finished, this, &Selection::refresh);
}

void Selection::reset()
{
    m_lookupJob.cancel();
    m_wantedLog = nullptr;
    m_history.clear();
    m_historyAt = -1;
    moveTo({}, Cause::Default);
}

void Selection::open(const Subject &subject, std::optional<NodeKey> node)
{
    if (subject == m_place.subject && (!node || node == m_place.node))
        return;
    moveTo({subject, node}, node ? Cause::User : Cause::Default);
    remember();
}

void Selection::openInstead(const Subject &subject)
{
    if (subject != m_place.subject && m_historyAt >= 0)
        --m_historyAt;
    open(subject);
}

void Selection::select(const NodeKey &node, Cause cause)
{
    const bool isHere = std::ranges::count(m_tree->traces(), node.trace, &SpanTree::Trace::index) > 0;
    const bool isNew = node != m_place.node;
    if (!isNew && cause == Cause::Replay)
        return;
    moveTo({isHere ? m_place.subject : subjectOf(node.trace), node}, cause);
    if (isNew && cause != Cause::Replay)
        remember();
}

void Selection::selectAt(int node)
{
    m_nodeIndex = node;
    select((*m_tree)[node].key);
}

void Selection::selectById(SpanId span, std::optional<TraceId> trace)
{
    m_lookupJob.run(
        [store = m_workspace.store(), span, trace](const std::stop_token &) { return store->findSpan(span, trace); },
        [this, span](std::optional<NodeKey> key) {
            if (key)
                select(*key);
            else
                emit notFound(qs(toHex(span)));
        });
}

Reference Selection::reference() const
{
    if (m_nodeIndex < 0)
        return {.conversation = m_place.subject.conversation};
    return {m_place.subject.conversation, m_tree->traceOf(m_nodeIndex).id, (*m_tree)[m_nodeIndex].key.span};
}

void Selection::goTo(const Reference &reference)
{
    m_lookupJob.run([store = m_workspace.store(),
                     reference](const std::stop_token &) { return store->findSpan(reference.span, reference.trace); },
                    [this, reference](std::optional<NodeKey> key) {
                        if (const ConversationSummary *found =
                                m_workspace.overview()->conversation(reference.conversation))
                            open({.conversation = found->id}, key);
                        else if (key)
                            open({.trace = key->trace}, key);
                        emit nodeChanged(Cause::User);
                    });
}

void Selection::inspect(const LogRow *log)
{
    m_lookupJob.run([tree = m_tree, log,
                     lens = m_workspace.lens()](const std::stop_token &) { return readDetail(tree, *log, lens); },
                    [this](const std::shared_ptr<const Detail> &detail) { emit logInspected(detail); });
}

void Selection::inspectOnceLoaded(const LogRow *log)
{
    m_wantedLog = log;
    inspectWantedLog();
}

/// Last of all, or the selected span's detail would take its place.
void Selection::inspectWantedLog()
{
    if (m_wantedLog && !m_treeJob.isRunning() && !m_detailJob.isRunning())
        inspect(std::exchange(m_wantedLog, nullptr));
}

bool Selection::canGo(int steps) const
{
    return m_historyAt + steps >= 0 && m_historyAt + steps < std::ssize(m_history);
}

void Selection::go(int steps)
{
    if (canGo(steps))
        moveTo(m_history[static_cast<std::size_t>(m_historyAt += steps)], Cause::User);
}

void Selection::remember()
{
    m_history.resize(static_cast<std::size_t>(++m_historyAt));
    m_history.push_back(m_place);
    emit nodeChanged(Cause::Default); // for Back and Forward
}

void Selection::moveTo(const Place &place, Cause cause)
{
    const bool sameSubject = place.subject == m_place.subject && !place.subject.isNone();
    const bool sameNode = place.node == m_place.node;
    m_place = place;
    if (!sameSubject) {
        m_treeJob.cancel();
        m_detailJob.cancel();
        m_treeSource.clear();
        auto old = std::exchange(m_tree, std::make_shared<SpanTree>());
        m_axis = {};
        m_nodeIndex = -1;
        Job::discard(std::exchange(m_detail, nullptr));
        loadStory();
        emit subjectChanged();
        emit treeChanged();
        emit detailChanged();
        Job::discard(std::move(old));
        refresh();
    } else if (!sameNode) {
        if (m_nodeIndex < 0 || (*m_tree)[m_nodeIndex].key != place.node)
            m_nodeIndex = place.node ? m_tree->find(*place.node) : -1;
        // Scrubbing moves on faster than long prompts decode, so it lets one finish and then takes the latest.
        m_detailIsStale = cause == Cause::Replay && m_detailJob.isRunning();
        if (!m_detailIsStale)
            loadDetail();
        if (m_place.subject.trace)
            loadStory();
    }
    emit nodeChanged(cause);
}

Subject Selection::subjectOf(TraceIndex trace) const
{
    const auto &traces = m_workspace.overview()->traces;
    if (trace < traces.size() && !traces[trace]->conversations.empty() &&
        (traces[trace]->conversations.size() == 1 || !m_place.subject.conversation.empty()))
        return {.conversation = traces[trace]->conversations.front().id};
    return {.trace = trace};
}

const ConversationSummary *Selection::conversation() const
{
    const Overview &overview = *m_workspace.overview();
    if (!m_place.subject.trace)
        return m_place.subject.isNone() ? nullptr : overview.conversation(m_place.subject.conversation);
    if (m_nodeIndex < 0 || *m_place.subject.trace >= overview.traces.size())
        return nullptr;
    const auto &shares = overview.traces[*m_place.subject.trace]->conversations;
    const auto own = std::ranges::find(shares, m_tree->conversationOf(m_nodeIndex), &ConversationShare::id);
    return shares.empty() ? nullptr : overview.conversation((own == shares.end() ? shares.front() : *own).id);
}

Totals Selection::totals() const
{
    if (m_place.subject.trace)
        return m_treeSource.empty() ? Totals() : m_treeSource.front()->totals;
    const ConversationSummary *summary = conversation();
    return summary ? *summary->totals : Totals();
}

Selection::Summaries Selection::summariesOf(std::span<const TraceIndex> traces) const
{
    Summaries summaries;
    for (const TraceIndex trace : traces)
        if (trace < m_workspace.overview()->traces.size())
            summaries.push_back(m_workspace.overview()->traces[trace]);
    return summaries;
}

void Selection::refresh()
{
    // A conversation's id may arrive late, with the root span. It is still the same conversation.
    if (!m_place.subject.conversation.empty() && !conversation() && !m_treeSource.empty())
        m_place.subject = subjectOf(m_treeSource.front()->index);
    else if (!m_place.subject.conversation.empty() && conversation())
        m_place.subject.conversation = conversation()->id; // it may have been joined to another
    loadTree();
    loadStory();
}

void Selection::loadTree()
{
    std::vector<TraceIndex> traces;
    if (m_place.subject.trace)
        traces = {*m_place.subject.trace};
    else if (const ConversationSummary *summary = conversation())
        traces = summary->traces.toVector();
    Summaries source = summariesOf(traces);
    if (m_treeJob.isRunning() || source == m_treeSource)
        return;
    m_treeSource = std::move(source);
    m_treeJob.run(
        [store = m_workspace.store(), traces](const std::stop_token &) {
            auto tree = store->tree(traces);
            return std::pair(tree, TimeAxis(*tree));
        },
        [this](std::pair<std::shared_ptr<const SpanTree>, TimeAxis> loaded) {
            m_axis = std::move(loaded.second);
            treeLoaded(std::move(loaded.first));
        });
}

void Selection::treeLoaded(std::shared_ptr<const SpanTree> tree)
{
    m_tree.swap(tree);
    const bool hadNode = m_nodeIndex >= 0;
    m_nodeIndex = m_place.node ? m_tree->find(*m_place.node) : -1;
    const bool wasAskedFor = m_nodeIndex >= 0;
    if (!wasAskedFor && m_tree->size() > 0) {
        const auto call = std::ranges::find_if(m_tree->nodes(), [](const Node &node) { return node.isCall; });
        m_nodeIndex = call == m_tree->nodes().end() ? 0 : static_cast<int>(call - m_tree->nodes().begin());
        m_place.node = (*m_tree)[m_nodeIndex].key;
        if (m_historyAt >= 0)
            m_history[static_cast<std::size_t>(m_historyAt)] = m_place;
    }
    emit treeChanged();
    if (m_nodeIndex >= 0 && (!m_detail || !sameRecords((*m_detail->tree)[m_detail->node], (*m_tree)[m_nodeIndex])))
        loadDetail();
    if (!hadNode || !wasAskedFor)
        emit nodeChanged(wasAskedFor ? Cause::User : Cause::Default);
    Job::discard(std::move(tree));
}

/// The stitcher has it all, so this is quick.
void Selection::reloadStory()
{
    m_storySource.clear();
    m_storyJob.cancel();
    loadStory();
}

void Selection::loadStory()
{
    const ConversationSummary *summary = conversation();
    const std::string id = summary ? summary->id : "";
    if (id != m_storyId || (!summary && m_story)) {
        const ConversationSummary *before = m_workspace.overview()->conversation(m_storyId);
        const bool renamed = summary && !m_storySource.empty() && (!before || before == summary);
        m_storyJob.cancel();
        m_storyId = id;
        m_storySource.clear();
        Job::discard(std::exchange(m_stitcher, std::make_shared<SharedStitcher>()));
        if (!renamed) {
            m_timeline.reset();
            m_findings.clear();
            auto old = std::exchange(m_story, nullptr);
            emit storyChanged();
            Job::discard(std::move(old));
        }
    }
    if (!summary || m_storyJob.isRunning() || summariesOf(summary->traces) == m_storySource)
        return;
    m_storySource = summariesOf(summary->traces);
    m_storyJob.start([this, store = m_workspace.store(), summary = *summary, shared = m_stitcher,
                      lens = m_workspace.lens(), notes = m_notes.placed(),
                      isFirst = !m_story](const Job::Context &context) {
        const std::function deliver = [&](CheckedStory checked) {
            checked.story = withRemarks(checked.story, lens.notes(*notes));
            const auto timeline = std::make_shared<const Timeline>(checked.story);
            context.post([this, checked = std::move(checked), timeline] {
                Job::discard(std::exchange(m_timeline, timeline));
                m_story = checked.story;
                m_findings = checked.findings;
                emit storyChanged();
            });
        };
        const std::lock_guard lock(shared->mutex);
        CheckedStory whole =
            lens.checkedStory(shared->stitcher, *store, summary, context.stop, isFirst ? deliver : nullptr);
        if (whole.story)
            deliver(std::move(whole));
    });
}

void Selection::loadDetail()
{
    if (m_nodeIndex < 0)
        return;
    m_detailJob.run([tree = m_tree, node = m_nodeIndex,
                     lens = m_workspace.lens()](const std::stop_token &) { return readDetail(tree, node, lens); },
                    [this](std::shared_ptr<const Detail> detail) {
                        m_detail.swap(detail);
                        emit detailChanged();
                        Job::discard(std::move(detail));
                    });
}

} // namespace spanreel
