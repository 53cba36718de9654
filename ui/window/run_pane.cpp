#include "ui/window/run_pane.h"

#include "core/base/text.h"
#include "core/calls/figures.h"
#include "core/export/usage_table.h"
#include "models/outline_model.h"
#include "models/session.h"
#include "models/settings.h"
#include "models/strings.h"
#include "ui/common/commands.h"
#include "ui/common/widgets.h"
#include "ui/context/context_chart.h"
#include "ui/graph/graph_view.h"
#include "ui/replay/replay_bar.h"
#include "ui/theme/theme.h"
#include "ui/transcript/transcript_pane.h"
#include "ui/waterfall/span_tree_view.h"

#include <QStackedWidget>

namespace spanreel {
namespace {

QString titleOfSubject(const Session &session)
{
    const auto &traces = session.workspace.overview()->traces;
    const auto trace = session.selection.subject().trace;
    if (!trace || *trace >= traces.size())
        return session.selection.story() ? shortTitle(session.selection.story()->title) : QString();
    return traces[*trace]->name().empty() ? RunPane::tr("Logs") : session.workspace.shown(traces[*trace]->name());
}

} // namespace

RunPane::RunPane(Session &session, Commands &commands, ContextModel &context, QWidget *parent)
    : QSplitter(Qt::Vertical, parent), m_session(session), m_model(session.workspace),
      m_outline(new OutlineModel(session.selection, this)), m_pictures(new QStackedWidget),
      m_spans(new SpanTreeView(session, m_model)), m_transcript(new TranscriptPane(session, commands, *m_outline))
{
    auto *chart = new ContextChart(session, context);
    for (QWidget *picture : std::initializer_list<QWidget *>{m_spans, chart, new GraphView(session)})
        m_pictures->addWidget(picture);
    connect(chart, &ContextChart::callChosen, this, &RunPane::callChosen);
    connect(m_outline, &OutlineModel::stepsChanged, this, &RunPane::showArguments);
    addCommands(commands);
    auto *replay = new ReplayBar(session, commands);
    replay->hide();
    // It stays while the next conversation loads, so that the transcript does not jump.
    connect(&session.player, &Player::changed, replay, [&session, replay] {
        replay->setVisible(session.player.stepCount() > 0 || session.selection.conversation());
    });
    setHandleWidth(1);
    setChildrenCollapsible(false);
    addWidget(makeColumn({makeTitleRow(commands), makePictureRow(commands), m_pictures}));
    addWidget(makeColumn({m_transcript, makeReplayNotice(commands), replay}));
    setSizes({300, 500});
    setPicturesShown(Settings().value("view/pictures", true).toBool());
    m_genAiOnly = Settings().value("view/genAiOnly").toBool();
    m_model.setGenAiOnly(m_genAiOnly);
    m_spans->setContextMenuPolicy(Qt::CustomContextMenu);
    connect(m_spans, &QWidget::customContextMenuRequested, this, [this, &commands](const QPoint &at) {
        commands.popUp(m_spans, m_spans->viewport()->mapToGlobal(at),
                       {"noteSpan", "", "copySpanId", "copyRequest", "rerun", "markCall", "export", "", "foldAll",
                        "unfoldAll", "genAiOnly", "zoomTimeToFit"});
    });
}

void RunPane::showArguments()
{
    std::unordered_map<NodeKey, QString, NodeKeyHash> arguments;
    for (const OutlineStep &step : m_outline->steps())
        if (const Node &node = (*m_outline->timeline()->story().tree)[step.node]; step.use >= 0 && node.isToolRun)
            arguments[node.key] = oneLine(step.text);
    m_model.setArguments(std::move(arguments));
}

bool RunPane::shows(Picture picture) const
{
    return m_showsPictures && m_pictures->currentIndex() == static_cast<int>(picture);
}

void RunPane::showSpans()
{
    setPicture(Picture::Spans);
}

void RunPane::setPicture(Picture picture)
{
    m_pictures->setCurrentIndex(static_cast<int>(picture));
    setPicturesShown(true);
    m_pictures->currentWidget()->setFocus();
}

void RunPane::setPicturesShown(bool shown)
{
    if (shown == m_showsPictures)
        return;
    m_showsPictures = shown;
    Settings().setValue("view/pictures", shown);
    m_pictures->setVisible(shown);
    // Without its picture, the upper part is only as tall as its title.
    widget(0)->setSizePolicy(QSizePolicy::Preferred, shown ? QSizePolicy::Preferred : QSizePolicy::Maximum);
    setSizes({shown ? height() * 3 / 8 : 1, height() * 5 / 8});
}

QWidget *RunPane::makePictureRow(const Commands &commands)
{
    QPushButton *fold = makeButton(commands["foldAll"], {}, "quiet");
    QPushButton *unfold = makeButton(commands["unfoldAll"], {}, "quiet");
    fold->setIcon(icon("fold", &Theme::muted));
    unfold->setIcon(icon("unfold", &Theme::muted));
    QWidget *forSpans = makeRow({makeButton(commands["genAiOnly"], tr("GenAI only"), "quiet"), fold, unfold}, {}, 0);
    connect(commands["showSpans"], &QAction::toggled, forSpans, &QWidget::setVisible);
    forSpans->hide();
    QWidget *row = makeRow({makeButton(commands["showSpans"], tr("Spans"), "quiet"),
                            makeButton(commands["showContext"], tr("Context"), "quiet"),
                            makeButton(commands["showGraph"], tr("Graph"), "quiet"), nullptr, forSpans},
                           {8, 2, 6, 2}, 2);
    setSurface(row, "page");
    return row;
}

QWidget *RunPane::makeReplayNotice(const Commands &commands)
{
    auto *words = new ElidedLabel("title");
    words->setLine(tr("Replay: later steps are not shown yet"));
    QWidget *notice =
        makeRow({words, nullptr, makeButton(commands["replayEnd"], tr("Leave replay (Esc)"), "link")}, {12, 4, 12, 4});
    notice->setObjectName("replayNotice");
    setSurface(notice, "panel", "top");
    notice->hide();
    connect(&m_session.player, &Player::changed, notice,
            [this, notice] { notice->setVisible(m_session.player.isReplaying()); });
    return notice;
}

void RunPane::addCommands(Commands &commands)
{
    const auto hasSpans = [this] { return m_session.page() == Session::Page::Run && m_model.tree().size() > 0; };
    for (const auto &[id, title, keys, picture] : {std::tuple("showSpans", tr("Spans"), "", Picture::Spans),
                                                   {"showContext", tr("Context Chart"), "Ctrl+8", Picture::Context},
                                                   {"showGraph", tr("Graph"), "Ctrl+9", Picture::Graph}})
        commands.addToggle(
            "view", id, title, keys, [this, picture = picture](bool) { setPicture(picture); },
            [this, picture = picture] { return shows(picture); });
    commands.addToggle(
        "view", "pictures", tr("Tree, Chart or Graph"), "Ctrl+Shift+T", [this](bool shown) { setPicturesShown(shown); },
        [this] { return m_showsPictures; });
    commands.addSeparator("view");
    commands.addToggle(
        "view", "genAiOnly", tr("GenAI Spans Only"), "Ctrl+G",
        [this](bool only) {
            m_genAiOnly = only;
            Settings().setValue("view/genAiOnly", only);
            m_model.setGenAiOnly(only);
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
    QWidget *row = makeRow({title, totals, findings}, {12, 8, 12, 2}, 10);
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
        title->setLine(titleOfSubject(m_session));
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
