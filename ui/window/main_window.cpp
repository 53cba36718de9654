#include "ui/window/main_window.h"

#include "core/store/capture.h"
#include "core/store/capture_list.h"
#include "models/settings.h"
#include "models/strings.h"
#include "ui/capture/capture_commands.h"
#include "ui/common/commands.h"
#include "ui/common/widgets.h"
#include "ui/compare/compare_view.h"
#include "ui/export/export_commands.h"
#include "ui/inspector/inspector_tree.h"
#include "ui/notes/note_commands.h"
#include "ui/rerun/rerun_page.h"
#include "ui/rerun/serve_bar.h"
#include "ui/search/search_box.h"
#include "ui/theme/theme.h"
#include "ui/transcript/transcript_pane.h"
#include "ui/transcript/transcript_view.h"
#include "ui/window/data_pages.h"
#include "ui/window/file_commands.h"
#include "ui/window/help_commands.h"
#include "ui/window/run_pane.h"
#include "ui/window/status_bar.h"
#include "ui/window/waiting_page.h"
#include "ui/window/welcome_page.h"
#include "ui/window/workbench.h"

#include <QApplication>
#include <QClipboard>
#include <QComboBox>
#include <QDialog>
#include <QDropEvent>
#include <QFileInfo>
#include <QLineEdit>
#include <QMimeData>
#include <QScreen>
#include <QStackedWidget>
#include <QTabBar>
#include <QTableView>
#include <QWindow>

#include <algorithm>

namespace spanreel {

MainWindow::MainWindow(const QString &themeName)
    : m_themeName(themeName.isEmpty() ? Settings().value("theme", "system").toString() : themeName),
      m_zoom(std::clamp(Settings().value("zoom", 1).toDouble(), 0.8, 2.0))
{
    chooseTheme(m_themeName, m_zoom);
    setFont(theme().font()); // this widget is older than the theme, and would hand its first font down
    setWindowIcon(QIcon(":/icons/spanreel.svg"));
    setAcceptDrops(true);
    // Commands stand in their menus in the order in which they are made.
    m_commands = std::make_unique<Commands>(menuBar());
    Commands &commands = *m_commands;
    m_files = new FileCommands(m_session, commands, this);
    m_capture = new CaptureCommands(m_session, commands, this);
    m_search = new SearchBox(m_session);
    addEditCommands();
    new ExportCommands(m_session, commands, this);
    commands.require([this] { return !isRunHidden(); });
    addNoteCommands(m_session, commands, this);
    m_data = new DataPages(m_session, commands, *m_search);
    commands.require([this] { return !isComparing(); });
    m_rerun = new RerunPage(m_session, commands);
    m_data->workbench().addCover(m_rerun, commands["rerun"], tr("Run again"));
    commands.require({});
    auto *serving = new ServeBar(m_session, commands);
    m_compare = new CompareView(m_session, commands);
    addAppearanceCommands();
    HelpCommands::add(commands, this);
    commands.addSeparator("file");
    commands.add("file", "quit", tr("Quit"), "Ctrl+Q", [this] { close(); });

    auto *welcome = new WelcomePage(m_session, commands);
    m_pages = new QStackedWidget;
    for (QWidget *page :
         std::initializer_list<QWidget *>{welcome, new WaitingPage(m_session.workspace, commands), m_data, m_compare})
        m_pages->addWidget(page);
    m_pages->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Expanding);
    auto *banner = new Banner;
    m_standingBanner = new Banner;
    m_changeBanner = new Banner(makeButton(commands["reload"], tr("Reload")));
    m_changeBanner->setObjectName("changeBanner");
    setCentralWidget(makeColumn({makeToolBar(), m_standingBanner, m_changeBanner, serving, banner, m_pages,
                                 new StatusBar(m_session, commands)}));

    const auto tell = [banner](const QString &message, bool isAlert) {
        banner->setMessage({});
        banner->setMessage(message, isAlert);
    };
    connect(&m_session, &Session::failed, banner, [tell](const QString &message) { tell(message, true); });
    connect(m_files, &FileCommands::noticed, banner, [tell](const QString &message) { tell(message, false); });
    connect(m_search, &SearchBox::mistakeFound, banner, [tell](const QString &message) { tell(message, true); });
    connect(welcome, &WelcomePage::openWanted, this, [this](const QString &path) { m_files->open({path}); });
    connect(welcome, &WelcomePage::followWanted, this, [this](const QString &path) { m_files->open({path}, true); });
    connect(&m_session.workspace, &Workspace::replaced, this, [this] { m_search->searchFor({}); });
    connect(m_compare, &CompareView::activeChanged, this, &MainWindow::refresh);
    connect(m_rerun, &RerunPage::activeChanged, this, &MainWindow::refresh);
    for (const auto changed : {&Workspace::statusChanged, &Workspace::overviewChanged, &Workspace::redactionChanged})
        connect(&m_session.workspace, changed, this, &MainWindow::refresh);
    for (const auto changed : {&Selection::treeChanged, &Selection::storyChanged, &Selection::detailChanged})
        connect(&m_session.selection, changed, m_commands.get(), &Commands::refresh);
    connect(&m_session.selection, &Selection::nodeChanged, m_commands.get(), &Commands::refresh);
    qApp->installEventFilter(this);
    applyStyleSheet(); // last, or each widget would be styled again whenever it is given a parent
    restoreLayout();
    refresh();
    centralWidget()->setFocus();
}

MainWindow::~MainWindow()
{
    // Widgets refer to the session, which would otherwise go first.
    qApp->removeEventFilter(this);
    m_session.workspace.disconnect();
    m_session.selection.disconnect();
    m_session.disconnect();
    qDeleteAll(findChildren<QDialog *>(Qt::FindDirectChildrenOnly));
    delete takeCentralWidget();
}

bool MainWindow::isIdle() const
{
    return m_session.workspace.isSettled() && !Job::anyRunning();
}

bool MainWindow::isComparing() const
{
    return m_compare && m_compare->isActive();
}

bool MainWindow::isRunHidden() const
{
    return isComparing() || (m_rerun && m_rerun->isActive());
}

void MainWindow::addEditCommands()
{
    Commands &commands = *m_commands;
    const auto transcript = [this]() -> FlowView * {
        auto *focused = qobject_cast<FlowView *>(focusWidget());
        return focused ? focused : m_data->workbench().runPane().transcript().view();
    };
    const auto canSearch = [this] { return !m_session.workspace.overview()->traces.empty() && !isRunHidden(); };
    commands.add("edit", "copy", tr("Copy"), "Ctrl+C", [this, transcript] {
        if (const auto *tree = qobject_cast<InspectorTree *>(focusWidget()))
            tree->copyValue();
        else if (const auto *list = qobject_cast<QAbstractItemView *>(focusWidget());
                 list && !transcript()->hasSelection())
            QApplication::clipboard()->setText(list->currentIndex().data().toString());
        else
            transcript()->copy();
    });
    commands.add("edit", "selectAll", tr("Select All"), "Ctrl+A", [this, transcript] {
        if (auto *table = qobject_cast<QTableView *>(focusWidget()))
            table->selectAll();
        else
            transcript()->selectAll();
    });
    commands.add(
        "edit", "search", tr("Search Everything"), "Ctrl+K; /",
        [this] {
            m_search->setFocus();
            m_search->selectAll();
        },
        canSearch);
    commands.add(
        "edit", "saveSearch", tr("Save This Search"), "Ctrl+S", [this] { m_search->save(); },
        [this, canSearch] { return canSearch() && !m_search->text().isEmpty(); });
    commands.add(
        "edit", "savedSearches", tr("Saved Searches"), "Ctrl+Shift+K", [this] { m_search->showSaved(); }, canSearch);
    connect(m_search, &QLineEdit::textChanged, &commands, &Commands::refresh);
    commands.addSeparator("edit");
    commands.require([this] { return !isRunHidden(); });
    commands.add(
        "go", "back", tr("Back"), "Alt+Left", [this] { m_session.go(-1); }, [this] { return m_session.canGo(-1); });
    commands.add(
        "go", "forward", tr("Forward"), "Alt+Right", [this] { m_session.go(1); },
        [this] { return m_session.canGo(1); });
    commands.require({});
    commands.addSeparator("go");
}

void MainWindow::addAppearanceCommands()
{
    Commands &commands = *m_commands;
    for (const auto &[name, title] :
         {std::pair("system", tr("Same as the System")), {"light", tr("Light")}, {"dark", tr("Dark")}})
        commands.addToggle(
            "view/theme", name, title, "",
            [this, name = name](bool) {
                Settings().setValue("theme", name);
                setAppearance(name, m_zoom);
            },
            [this, name = name] { return m_themeName == name; });
    commands.add("view", "largerText", tr("Larger Text"),
                 "Ctrl++; Ctrl+=", [this] { setAppearance(m_themeName, m_zoom + 0.1); });
    commands.add("view", "smallerText", tr("Smaller Text"), "Ctrl+-",
                 [this] { setAppearance(m_themeName, m_zoom - 0.1); });
    commands.add("view", "normalText", tr("Normal Text Size"), "Ctrl+0", [this] { setAppearance(m_themeName, 1); });
}

void MainWindow::setAppearance(const QString &themeName, double zoom)
{
    m_themeName = themeName;
    m_zoom = std::clamp(zoom, 0.8, 2.0);
    Settings().setValue("zoom", m_zoom);
    chooseTheme(m_themeName, m_zoom);
    applyStyleSheet();
}

QWidget *MainWindow::makeToolBar()
{
    const Commands &commands = *m_commands;
    QPushButton *listen = makeButton(commands["listen"], tr("Listen"));
    listen->setObjectName("listenButton");
    QPushButton *back = makeButton(commands["back"], {}, "quiet");
    QPushButton *forward = makeButton(commands["forward"], {}, "quiet");
    back->setIcon(icon("back"));
    forward->setIcon(icon("forward"));
    QWidget *live = makeRow({makeButton(commands["followLatest"], tr("Follow latest"), "quiet"),
                             makeButton(commands["pauseView"], tr("Pause view"), "quiet"),
                             makeButton(commands["clear"], tr("Clear"), "quiet")},
                            {}, 2);
    const auto follow = [this, listen, live] {
        const bool listening = m_session.workspace.listener() != nullptr;
        listen->setText(listening ? tr("Listening") : tr("Listen"));
        listen->setIcon(listening ? icon("dot", &Theme::tool) : icon("ring", &Theme::muted));
        live->setVisible(m_session.workspace.isLive());
    };
    connect(&m_session.workspace, &Workspace::statusChanged, listen, follow);
    m_search->setMaximumWidth(560);
    QWidget *pages = makeSegments(
        {{commands["showRuns"], tr("Runs")}, {commands["showRun"], tr("Run")}, {commands["showUsage"], tr("Usage")}});
    QWidget *bar =
        makeRow({makeButton(commands["open"], tr("Open…")), listen, live, pages, nullptr,
                 makeRow({back, forward}, {}, 0), m_search, nullptr, makeButton(commands["compare"], tr("Compare")),
                 makeButton(commands["export"], tr("Export"))},
                {12, 6, 12, 8});
    static_cast<QBoxLayout *>(bar->layout())->setStretchFactor(m_search, 8);
    setSurface(bar, "panel", "bottom");
    follow();
    return bar;
}

void MainWindow::refresh()
{
    const Workspace &workspace = m_session.workspace;
    const bool hasData = !workspace.overview()->traces.empty();
    const bool wasShowingData = m_pages->currentWidget() == m_data;
    if (m_compare->isActive())
        m_pages->setCurrentWidget(m_compare);
    else if (hasData)
        m_pages->setCurrentWidget(m_data);
    else
        m_pages->setCurrentIndex(workspace.isOpen() ? 1 : 0);
    if (!wasShowingData && m_pages->currentWidget() == m_data)
        m_data->focusPage();
    m_data->workbench().setCovered(m_rerun->isActive());
    m_search->setEnabled(hasData && !isRunHidden());
    const Listener *listener = workspace.listener();
    const QString name = workspace.showsCapture()
                             ? tr("Listening")
                             : workspace.shown(QFileInfo(workspace.paths().value(0)).fileName().toStdString());
    setWindowTitle(name.isEmpty() ? "Spanreel" : name + " – Spanreel");
    const QString changed = workspace.shown(QFileInfo(workspace.changedFile()).fileName().toStdString());
    m_changeBanner->setMessage(
        changed.isEmpty() ? QString()
                          : tr("%1 has changed on disk. What is shown may be out of date or incomplete.").arg(changed),
        false);
    const std::string writeError = listener ? listener->stats().writeError : "";
    const std::string lowSpace = listener ? describeLowSpace(listener->options().out) : "";
    if (!writeError.empty())
        m_standingBanner->setMessage(
            tr("Nothing is being stored: %1. Senders are told to retry, so free some space.").arg(qs(writeError)));
    else if (!lowSpace.empty())
        m_standingBanner->setMessage(qs(lowSpace));
    else
        m_standingBanner->setMessage(listener ? qs(listener->exposureWarning()) : QString());
    m_commands->refresh();
}

void MainWindow::restoreLayout()
{
    const Settings settings;
    if (!restoreGeometry(settings.value("window/geometry").toByteArray()))
        resize(QSize(1440, 900).boundedTo(screen()->availableSize() - QSize(16, 48))); // less the window's frame
    m_data->workbench().restoreState(settings.value("window/columns").toByteArray());
    m_data->workbench().runPane().restoreState(settings.value("window/rows").toByteArray());
}

void MainWindow::closeEvent(QCloseEvent *event)
{
    Settings settings;
    settings.setValue("window/geometry", saveGeometry());
    settings.setValue("window/columns", m_data->workbench().saveState());
    settings.setValue("window/rows", m_data->workbench().runPane().saveState());
    QMainWindow::closeEvent(event);
}

/// Space and the arrows steer replay, except where the focused control has its own use for them.
bool MainWindow::eventFilter(QObject *watched, QEvent *event)
{
    if (event->type() == QEvent::ShortcutOverride && static_cast<QKeyEvent *>(event)->modifiers() == Qt::NoModifier) {
        const int key = static_cast<QKeyEvent *>(event)->key();
        const bool isButton = qobject_cast<QAbstractButton *>(watched) || qobject_cast<QComboBox *>(watched);
        const bool usesArrows = (watched->property("usesArrows").toBool() || qobject_cast<QTabBar *>(watched)) &&
                                !m_session.player.isReplaying();
        if ((key == Qt::Key_Space && isButton) || ((key == Qt::Key_Left || key == Qt::Key_Right) && usesArrows)) {
            event->accept();
            return true;
        }
    } else if (event->type() == QEvent::ShortcutOverride && qobject_cast<QLineEdit *>(watched)) {
        // On X11 a text field would take these as Emacs's keys.
        const auto *key = static_cast<QKeyEvent *>(event);
        const bool isOurs = key->modifiers() == Qt::ControlModifier &&
                            QList<int>{Qt::Key_D, Qt::Key_E, Qt::Key_K, Qt::Key_U}.contains(key->key());
        return isOurs && static_cast<QWidget *>(watched)->window() == this;
    } else if (event->type() == QEvent::MouseButtonPress && watched == windowHandle()) {
        const Qt::MouseButton button = static_cast<QMouseEvent *>(event)->button();
        if (button == Qt::BackButton || button == Qt::ForwardButton) {
            m_session.go(button == Qt::BackButton ? -1 : 1);
            return true;
        }
    }
    return false;
}

void MainWindow::dragEnterEvent(QDragEnterEvent *event)
{
    event->setAccepted(event->mimeData()->hasUrls() || event->mimeData()->hasText());
}

void MainWindow::dropEvent(QDropEvent *event)
{
    if (!m_files->openData(*event->mimeData()))
        emit m_session.failed(tr("Only local files and JSON can be dropped here."));
}

} // namespace spanreel
