#pragma once

#include "core/analysis/findings.h"
#include "core/calls/overview.h"
#include "core/calls/reference.h"
#include "core/conversation/timeline.h"
#include "models/job.h"

namespace spanreel {

struct Detail;
class NotesModel;
class Stitcher;
class Workspace;

/// What the middle of the window is about: a conversation, or one trace.
struct Subject {
    std::string conversation{};
    std::optional<TraceIndex> trace{};

    bool isNone() const { return conversation.empty() && !trace; }
    bool operator==(const Subject &) const = default;
};

/// The subject and span that all panes share, their history, and what is loaded for them.
class Selection : public QObject {
    Q_OBJECT
public:
    /// Who chose the span. The transcript does not scroll for its own choices, and replay leaves no history.
    enum class Cause : std::uint8_t { User, Transcript, Replay, Default };

    Selection(Workspace &workspace, const NotesModel &notes, QObject *parent = nullptr);

    void open(const Subject &subject, std::optional<NodeKey> node = {});
    /// Takes the place of what is open, also in the history, since the user did not choose that.
    void openInstead(const Subject &subject);
    /// Opens its conversation or trace first, if need be.
    void select(const NodeKey &node, Cause cause = Cause::User);
    /// The same for a node of tree(), which spares the search through what may be a million.
    void selectAt(int node);
    /// Looks the span up in the background; emits notFound() if it is not in the data.
    void selectById(SpanId span, std::optional<TraceId> trace = {});
    /// Opens what is left of it.
    void goTo(const Reference &reference);
    /// Shows a log of tree() in the inspector.
    void inspect(const LogRow *log);
    /// Likewise for a log of the subject that was just opened, whose tree may still be on its way.
    void inspectOnceLoaded(const LogRow *log);
    bool canGo(int steps) const;
    void go(int steps);
    int placeInHistory() const { return m_historyAt; }

    Reference reference() const;
    const Subject &subject() const { return m_place.subject; }
    const std::optional<NodeKey> &node() const { return m_place.node; }
    /// Never null.
    const std::shared_ptr<const SpanTree> &tree() const { return m_tree; }
    const TimeAxis &axis() const { return m_axis; }
    /// Its place in tree(), or -1.
    int nodeIndex() const { return m_nodeIndex; }
    Totals totals() const;
    /// The subject's conversation; for a trace, that of the selected span. These are null while there is none.
    const ConversationSummary *conversation() const;
    const std::shared_ptr<const Story> &story() const { return m_story; }
    const std::shared_ptr<const Timeline> &timeline() const { return m_timeline; }
    const std::vector<Finding> &findings() const { return m_findings; }
    const std::shared_ptr<const Detail> &detail() const { return m_detail; }

signals:
    void subjectChanged();
    void treeChanged();
    void storyChanged();
    void nodeChanged(spanreel::Selection::Cause cause);
    void detailChanged();
    void logInspected(const std::shared_ptr<const spanreel::Detail> &detail);
    void notFound(const QString &spanId);

private:
    struct Place {
        Subject subject;
        std::optional<NodeKey> node;
    };
    struct SharedStitcher;
    using Summaries = std::vector<std::shared_ptr<const TraceSummary>>;

    void reset();
    void moveTo(const Place &place, Cause cause);
    void remember();
    Subject subjectOf(TraceIndex trace) const;
    Summaries summariesOf(std::span<const TraceIndex> traces) const;
    void refresh();
    void loadTree();
    void treeLoaded(std::shared_ptr<const SpanTree> tree);
    void reloadStory();
    void loadStory();
    void loadDetail();
    void inspectWantedLog();

    Workspace &m_workspace;
    const NotesModel &m_notes;
    Place m_place;
    std::vector<Place> m_history;
    int m_historyAt = -1;

    std::shared_ptr<const SpanTree> m_tree;
    Summaries m_treeSource;
    TimeAxis m_axis;
    int m_nodeIndex = -1;
    std::shared_ptr<const Story> m_story;
    Summaries m_storySource;
    std::string m_storyId;
    std::shared_ptr<SharedStitcher> m_stitcher;
    std::shared_ptr<const Timeline> m_timeline;
    std::vector<Finding> m_findings;
    std::shared_ptr<const Detail> m_detail;
    Job m_treeJob;
    Job m_storyJob;
    Job m_detailJob;
    const LogRow *m_wantedLog = nullptr;
    bool m_detailIsStale = false;
    Job m_lookupJob;
};

} // namespace spanreel
