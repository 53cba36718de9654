#include "ui/window/welcome_page.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "core/store/capture_list.h"
#include "models/capture_titles.h"
#include "models/session.h"
#include "models/settings.h"
#include "models/strings.h"
#include "ui/common/commands.h"
#include "ui/common/row_view.h"
#include "ui/common/widgets.h"

#include <QFileDialog>
#include <QInputDialog>
#include <QMenu>

#include <array>
#include <utility>

namespace spanreel {

WelcomePage::WelcomePage(Session &session, const Commands &commands, QWidget *parent)
    : QWidget(parent), m_session(session)
{
    QLabel *logo = makeLabel();
    logo->setPixmap(QIcon(":/icons/spanreel.svg").pixmap({56, 56}, devicePixelRatioF()));
    QWidget *name = makeColumn(
        {makeLabel("Spanreel", "hero"),
         makeLabel(tr("See what the model was told, what it thought, which tools it ran and what that cost."))},
        {}, 2);
    QWidget *buttons = makeRow({makeButton(commands["open"], tr("Open…"), "primary"),
                                makeButton(commands["listen"], tr("Listen for OTLP")),
                                makeButton(commands["sample"], tr("Open the sample")),
                                makeButton(commands["store"], tr("Open from a server…")), nullptr});
    QWidget *lists = makeRow({makeRecentList(), makeHistoryList(), makeCaptureList()}, {0, 10, 0, 0}, 20);
    lists->setMaximumHeight(380);
    QWidget *column =
        makeColumn({nullptr, makeRow({logo, name, nullptr}, {}, 16), buttons,
                    makeLabel(tr("Or drop files here, or paste JSON: OTLP, the exports of tracing services, coding "
                                 "agents' histories or plain chats. Your data stays here unless you forward it, or "
                                 "send a call to a model."),
                              "muted", true),
                    lists, nullptr},
                   {24, 16, 24, 24}, 16);
    static_cast<QBoxLayout *>(column->layout())->setStretchFactor(lists, 6);
    column->setMaximumWidth(1060);
    setSurface(this, "page");
    setLayout(lay(QBoxLayout::LeftToRight, {column}));
    connect(&m_job, &Job::failed, &session, &Session::failed);
    connect(&m_job, &Job::finished, this, &WelcomePage::refresh);
    connect(&m_questions, &LazyTexts::arrived, this, &WelcomePage::showCaptures);
    connect(&session.workspace, &Workspace::redactionChanged, this, [this] {
        m_questions.clear();
        m_captureModel.setRows({});
        showHistories(m_histories);
        if (isVisible())
            showCaptures();
    });
}

QWidget *WelcomePage::makeRecentList()
{
    auto *list = new RowView(&m_recentModel, tr("Recent files"));
    list->setProperty("boxed", true);
    list->setEmptyText(tr("The files that you open are listed here."));
    const auto open = [this](int row) { emit openWanted(m_recentPaths.value(row)); };
    connect(list, &RowView::opened, this, open);
    connect(list, &RowView::clicked, this, [open](const QModelIndex &index) { open(index.row()); });
    QPushButton *forget = makeButton(tr("Clear list"), "link", [this] {
        Settings().remove("recent");
        refresh();
    });
    return makeColumn({makeRow({makeLabel(tr("Recent files"), "strong"), nullptr, forget}), list}, {}, 6);
}

QWidget *WelcomePage::makeHistoryList()
{
    auto *list = new RowView(&m_historyModel, tr("Coding agents' sessions"));
    list->setProperty("boxed", true);
    // It may still be running.
    const auto follow = [this](int row) {
        emit followWanted(qpath(m_histories.at(static_cast<std::size_t>(row)).path));
    };
    connect(list, &RowView::opened, this, follow);
    connect(list, &RowView::clicked, this, [follow](const QModelIndex &index) { follow(index.row()); });
    QPushButton *again = makeButton(tr("Look again"), "link", [this] { refresh(); });
    m_historyList =
        makeColumn({makeRow({makeLabel(tr("Coding agents' sessions"), "strong"), nullptr, again}), list}, {}, 6);
    m_historyList->hide();
    return m_historyList;
}

void WelcomePage::showHistories(std::vector<HistoryFile> histories)
{
    m_histories = std::move(histories);
    std::vector<TextListModel::Row> rows;
    for (const HistoryFile &history : m_histories)
        rows.push_back({qs(dotted({std::string(history.program), shortTime(history.modified).toStdString()})),
                        m_session.workspace.shown(dotted({formatBytes(history.bytes), history.project}))});
    m_historyModel.setRows(std::move(rows));
    m_historyList->setVisible(!m_histories.empty());
}

QWidget *WelcomePage::makeCaptureList()
{
    RowView *list = m_captureList = new RowView(&m_captureModel, tr("Captures"));
    list->setProperty("boxed", true);
    list->setEmptyText(tr("What you receive while listening is kept here until you delete it."));
    const auto chosen = [this, list] { return m_captures.at(static_cast<std::size_t>(list->currentRow())); };
    const std::array buttons{
        makeButton(tr("Open"), "link", [this, chosen] { emit openWanted(qpath(chosen().folder)); }),
        makeButton(tr("Name…"), "link", [this, chosen] { askForName(chosen()); }),
        makeButton(tr("Copy to…"), "link", [this, chosen] { saveCapture(chosen().folder); }),
        makeButton(tr("Delete…"), "link", [this, chosen] { removeCapture(chosen()); })};
    m_refreshButtons = [this, list, buttons] {
        // Deleting a capture while it is being copied would ruin the copy.
        for (QPushButton *button : buttons)
            button->setEnabled(list->currentRow() >= 0 && !m_job.isRunning());
    };
    connect(list, &RowView::opened, buttons[0], &QPushButton::click);
    list->setContextMenuPolicy(Qt::CustomContextMenu);
    connect(list, &QWidget::customContextMenuRequested, this, [list, buttons](const QPoint &at) {
        auto *menu = new QMenu(list);
        menu->setAttribute(Qt::WA_DeleteOnClose);
        for (QPushButton *button : buttons)
            menu->addAction(button->text(), button, &QPushButton::click)->setEnabled(button->isEnabled());
        menu->popup(list->viewport()->mapToGlobal(at));
    });
    return makeColumn(
        {makeRow({makeLabel(tr("Captures"), "strong"), nullptr, buttons[0], buttons[1], buttons[2], buttons[3]}, {}, 2),
         list},
        {}, 6);
}

void WelcomePage::refresh()
{
    m_recentPaths = Settings().recentPaths();
    std::vector<TextListModel::Row> rows;
    for (const QString &path : std::as_const(m_recentPaths))
        rows.push_back(
            {QFileInfo(path).fileName(), QFileInfo(path).path(), QFileInfo::exists(path) ? QString() : tr("missing")});
    m_recentModel.setRows(std::move(rows));
    m_captures = listCaptures();
    showCaptures();
    constexpr std::size_t mostHistories = 200;
    m_historyJob.run([](const std::stop_token &stop) { return findHistories(mostHistories, stop); },
                     [this](std::vector<HistoryFile> found) { showHistories(std::move(found)); });
}

void WelcomePage::showCaptures()
{
    constexpr std::size_t mostQuestions = 60;
    const Workspace &workspace = m_session.workspace;
    std::vector<TextListModel::Row> rows;
    for (const CaptureInfo &capture : m_captures) {
        const auto reader = [&]() -> LazyTexts::Producer {
            return [folder = capture.folder, lens = workspace.lens()] {
                return shortTitle(firstQuestionIn(folder, lens));
            };
        };
        const bool asks = rows.size() < mostQuestions && isVisible();
        const QString question =
            asks ? m_questions.get(hashBytes(capture.folder.string()), capture.bytes, reader) : QString();
        QStringList texts{workspace.shown(capture.name), question, qs(capture.folder.filename().string())};
        texts.removeAll(QString());
        rows.push_back({texts.front(), qs(dotted({dayAndTime(capture.modified).toStdString(),
                                                  formatBytes(capture.bytes), texts.value(1).toStdString()}))});
    }
    const int chosen = std::max(0, m_captureList->currentRow());
    m_captureModel.setRows(std::move(rows));
    if (m_captureList->currentRow() < 0) // its text has changed, or it is gone
        m_captureList->setCurrentRow(std::min(chosen, m_captureModel.rowCount() - 1));
    m_refreshButtons();
}

void WelcomePage::askForName(const CaptureInfo &capture)
{
    auto *dialog = new QInputDialog(this);
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setWindowTitle(tr("Name the capture"));
    dialog->setLabelText(tr("A name for the capture of %1").arg(dayAndTime(capture.modified)));
    dialog->setTextValue(qs(capture.name));
    connect(dialog, &QInputDialog::textValueSelected, this, [this, folder = capture.folder](const QString &name) {
        m_job.start([folder, name](const Job::Context &) { nameCapture(folder, name.toStdString()); });
    });
    dialog->open();
}

void WelcomePage::saveCapture(const std::filesystem::path &folder)
{
    const QString parent = QFileDialog::getExistingDirectory(this, tr("Save the capture in"));
    if (!parent.isEmpty())
        m_job.run([folder, parent](const std::stop_token &) { return copyCapture(folder, parent.toStdString()); },
                  [this](const std::filesystem::path &copy) {
                      emit m_session.informed(tr("Saved a copy as %1").arg(qpath(copy)));
                  });
    m_refreshButtons();
}

void WelcomePage::removeCapture(const CaptureInfo &capture)
{
    confirm(this,
            tr("Delete the capture of %1 (%2)? This cannot be undone.")
                .arg(fullTime(capture.modified).chopped(4), qs(formatBytes(capture.bytes))),
            tr("Delete"), Stakes::High, [this, folder = capture.folder] {
                m_job.start([folder](const Job::Context &) { deleteCapture(folder); });
            });
}

} // namespace spanreel
