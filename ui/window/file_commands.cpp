#include "ui/window/file_commands.h"

#include "models/session.h"
#include "models/settings.h"
#include "models/strings.h"
#include "ui/capture/store_dialog.h"
#include "ui/common/commands.h"
#include "ui/common/text_dialog.h"

#include <QApplication>
#include <QClipboard>
#include <QFileDialog>
#include <QMenu>
#include <QMimeData>

namespace spanreel {

FileCommands::FileCommands(Session &session, Commands &commands, QWidget *window)
    : QObject(window), m_session(session), m_window(window)
{
    Workspace &workspace = session.workspace;
    commands.add("file", "open", tr("Open…"), "Ctrl+O", [this] { choose(false); });
    commands.add("file", "openFolder", tr("Open Folder…"), "Ctrl+Shift+O", [this] {
        if (const QString folder = QFileDialog::getExistingDirectory(m_window, tr("Open a folder of traces"));
            !folder.isEmpty())
            open({folder});
    });
    const auto canReadAgain = [&workspace] {
        return workspace.isOpen() && !workspace.isLive() && !workspace.paths().contains("-");
    };
    commands.add(
        "file", "addFiles", tr("Add Files…"), "",
        [this, &workspace] {
            const QStringList paths = QFileDialog::getOpenFileNames(m_window, tr("Add to what is open"),
                                                                    QFileInfo(workspace.paths().value(0)).path());
            if (!paths.isEmpty())
                m_session.add(paths);
        },
        canReadAgain);
    commands.add("file", "follow", tr("Follow a Growing File…"), "", [this] { choose(true); });
    commands.add("file", "store", tr("Open from Jaeger, Phoenix or MLflow…"), "", [this] {
        auto *dialog = new StoreDialog(m_window);
        connect(dialog, &StoreDialog::fetched, this, [this](const QString &folder, const QString &summary) {
            m_session.workspace.open({folder});
            emit noticed(summary);
        });
        dialog->open();
    });
    commands.add("file", "paste", tr("Open from Clipboard"), "Ctrl+V", [this] {
        const QMimeData *data = QApplication::clipboard()->mimeData();
        if (!data || !openData(*data))
            emit m_session.failed(tr("The clipboard holds neither JSON nor files."));
    });
    commands.add("file", "sample", tr("Open the Sample"), "", [this] { openSample(); });
    QMenu *recent = commands.menu("file")->addMenu(tr("Recent Files"));
    connect(recent, &QMenu::aboutToShow, this, [this, recent] {
        recent->clear();
        for (const QString &path : Settings().recentPaths())
            recent->addAction(QString(path).replace('&', "&&"), this, [this, path] { open({path}); });
        if (recent->isEmpty())
            recent->addAction(tr("None yet"))->setEnabled(false);
    });
    commands.addSeparator("file");
    commands.add("file", "reload", tr("Reload"), "F5", [&session] { session.reload(); }, canReadAgain);
    commands.add(
        "file", "cancelLoading", tr("Cancel Loading"), "", [&workspace] { workspace.cancelLoading(); },
        [&workspace] { return workspace.isLoading() && !workspace.showsCapture(); });
    commands.add(
        "file", "problems", tr("Problems…"), "",
        [this, &workspace] {
            QStringList lines;
            for (const Problem &problem : workspace.overview()->problems)
                lines << workspace.shown(problem.file + ", " + problem.where) + "\n" + workspace.shown(problem.message);
            showText(m_window, tr("Problems"),
                     lines.isEmpty() ? tr("Everything was read without trouble.") : lines.join("\n\n"));
        },
        [&workspace] { return workspace.isOpen(); });
    commands.add(
        "file", "close", tr("Close"), "Ctrl+W", [&workspace] { workspace.close(); },
        [&workspace] { return workspace.isOpen(); });
    commands.addSeparator("file");
}

void FileCommands::choose(bool follow)
{
    const QStringList paths =
        QFileDialog::getOpenFileNames(m_window, tr("Open traces"), QFileInfo(Settings().recentPaths().value(0)).path());
    if (!paths.isEmpty())
        open(paths, follow);
}

void FileCommands::open(const QStringList &paths, bool follow)
{
    for (const QString &path : paths.mid(0, 10))
        if (QFileInfo(path).isFile() || QFileInfo(path).isDir())
            Settings().addRecentPath(path);
    m_session.open(paths, follow);
}

void FileCommands::openSample()
{
    QByteArray bytes;
    for (const char *name : {":/sample.jsonl", ":/sample-long-run.jsonl"}) {
        QFile part(name);
        part.open(QIODevice::ReadOnly);
        bytes += part.readAll();
    }
    const QString path = writeScratch("sample.jsonl", bytes);
    if (path.isEmpty())
        return;
    Workspace &workspace = m_session.workspace;
    workspace.open({path});
    // The long run is the fullest, but the crushed parcel is the better start.
    auto *untilLoaded = new QObject(this);
    connect(&workspace, &Workspace::statusChanged, untilLoaded, [this, &workspace, untilLoaded, path] {
        if (workspace.isLoading())
            return;
        workspace.disconnect(untilLoaded);
        untilLoaded->deleteLater();
        if (workspace.paths().contains(path))
            m_session.selection.goTo({.conversation = "conv_7f3a"});
    });
    emit m_session.informed(tr("The sample is invented, and its answers are scripted."));
}

bool FileCommands::openData(const QMimeData &data)
{
    QStringList paths;
    for (const QUrl &url : data.urls())
        if (url.isLocalFile())
            paths << url.toLocalFile();
    if (!paths.isEmpty()) {
        open(paths);
        return true;
    }
    if (!data.text().contains('{'))
        return false;
    if (const QString path = writeScratch("pasted.json", data.text().toUtf8()); !path.isEmpty())
        m_session.open({path});
    return true;
}

QString FileCommands::writeScratch(const QString &name, const QByteArray &bytes)
{
    const QTemporaryDir &scratch = m_scratch.emplace_back();
    QFile file(scratch.filePath(name));
    if (scratch.isValid() && file.open(QIODevice::WriteOnly) && file.write(bytes) == bytes.size() && file.flush())
        return file.fileName();
    emit m_session.failed(tr("Cannot write a scratch file in %1.").arg(QDir::tempPath()));
    return {};
}

} // namespace spanreel
