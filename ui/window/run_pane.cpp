#include "ui/window/run_pane.h"

#include "core/base/text.h"
#include "core/calls/figures.h"
#include "core/export/usage_table.h"
#include "models/session.h"
#include "models/strings.h"
#include "ui/common/commands.h"
#include "ui/common/widgets.h"
#include "ui/replay/replay_bar.h"
#include "ui/theme/theme.h"
#include "ui/transcript/transcript_pane.h"
#include "ui/waterfall/span_tree_view.h"

namespace spanreel {

RunPane::RunPane(Session &session, Commands &commands, QWidget *parent)
    : QSplitter(Qt::Vertical, parent), m_session(session), m_model(session.workspace),
      m_spans(new SpanTreeView(session, m_model)), m_transcript(new TranscriptPane(session, commands))
{
    addCommands(commands);
    auto *replay = new ReplayBar(session, commands);
    replay->hide();
    // It stays while the next conversation loads, so that the transcript does not jump.
    connect(&session.player, &Player::changed, replay, [&session, replay] {
        replay->setVisible(session.player.stepCount() > 0 || session.selection.conversation());
    });
    setHandleWidth(1);
    setChildrenCollapsible(false);
    addWidget(makeColumn({makeTitleRow(commands), m_spans}));
    addWidget(makeColumn({m_transcript, replay}));
    setSizes({280, 520});
    m_spans->setContextMenuPolicy(Qt::CustomContextMenu);
    connect(m_spans, &QWidget::customContextMenuRequested, this, [this, &commands](const QPoint &at) {
        commands.popUp(m_spans, m_spans->viewport()->mapToGlobal(at),
                       {"copySpanId", "copyRequest", "markCall", "export", "", "foldAll", "unfoldAll", "genAiOnly",
                        "zoomTimeToFit"});
    });
}

void RunPane::addCommands(Commands &commands)
{
    const auto hasSpans = [this] { return m_model.tree().size() > 0; };
    commands.addToggle(
        "view", "genAiOnly", tr("GenAI Spans Only"), "Ctrl+G",
        [this](bool only) {
            m_model.setGenAiOnly(m_genAiOnly = only);
            m_spans->showSelected();
        },
        [this] { return m_genAiOnly; });
    commands.add("view", "foldAll", tr("Fold All Spans"), "Ctrl+[", [this] { m_model.setAllFolded(true); }, hasSpans);
    commands.add(
        "view", "unfoldAll", tr("Unfold All Spans"), "Ctrl+]", [this] { m_model.setAllFolded(false); }, hasSpans);
    commands.add("view", "zoomTimeIn", tr("Zoom In on Time"), "+; =", [this] { m_spans->zoom(1.6); }, hasSpans);
    commands.add("view", "zoomTimeOut", tr("Zoom Out on Time"), "-", [this] { m_spans->zoom(1 / 1.6); }, hasSpans);
    commands.add("view", "zoomTimeToFit", tr("Fit the Time"), "0", [this] { m_spans->zoom(0); }, hasSpans);
    commands.add("view", "panLeft", tr("Pan Earlier"), "Shift+Left", [this] { m_spans->pan(-0.2); }, hasSpans);
    commands.add("view", "panRight", tr("Pan Later"), "Shift+Right", [this] { m_spans->pan(0.2); }, hasSpans);
    commands.addSeparator("view");
}

QWidget *RunPane::makeTitleRow(const Commands &commands)
{
    auto *title = new ElidedLabel("title");
    title->setObjectName("runTitle");
    title->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
    title->setMinimumWidth(160);
    auto *totals = new ElidedLabel("muted");
    totals->setObjectName("runTotals");
    QPushButton *findings = makeButton(commands["showFindings"], {}, "alert");
    QPushButton *fold = makeButton(commands["foldAll"], {}, "quiet");
    QPushButton *unfold = makeButton(commands["unfoldAll"], {}, "quiet");
    fold->setIcon(icon("fold", &Theme::muted));
    unfold->setIcon(icon("unfold", &Theme::muted));
    QWidget *row =
        makeRow({title, totals, findings,
                 makeRow({makeButton(commands["genAiOnly"], tr("GenAI only"), "quiet"), fold, unfold}, {}, 0)},
                {12, 8, 6, 2}, 10);
    static_cast<QBoxLayout *>(row->layout())->setStretch(0, 1);
    setSurface(row, "page");

    const auto showTotals = [this, totals] {
        const Player &player = m_session.player;
        const Totals sum =
            player.isReplaying() ? player.timeline()->totalsAt(player.position()) : m_session.selection.totals();
        const Nanos elapsed = player.isReplaying() ? player.position() - player.timeline()->start() : sum.duration();
        const std::string figures = formatTotals(sum);
        totals->setText(qs(dotted({figures.empty() && sum.spans > 0 ? counted(sum.spans, "span") : figures,
                                   isKnownTime(sum.end) ? formatDuration(elapsed / microsecond * microsecond) : ""})));
        totals->setToolTip(plainTip(qs(describeCost(sum))));
    };
    const auto refresh = [this, title, findings, showTotals] {
        const Selection &selection = m_session.selection;
        const auto &traces = m_session.workspace.overview()->traces;
        const auto trace = selection.subject().trace;
        title->setLine(
            trace && *trace < traces.size()
                ? (traces[*trace]->name.empty() ? tr("Logs") : m_session.workspace.shown(traces[*trace]->name))
            : selection.story() ? shortTitle(selection.story()->title)
                                : QString());
        findings->setText(qs(counted(selection.findings().size(), "finding")));
        findings->setVisible(!selection.findings().empty());
        showTotals();
    };
    connect(&m_session.selection, &Selection::treeChanged, this, refresh);
    connect(&m_session.selection, &Selection::storyChanged, this, refresh);
    connect(&m_session.workspace, &Workspace::redactionChanged, this, refresh);
    connect(&m_session.player, &Player::changed, this, showTotals);
    return row;
}

} // namespace spanreel
