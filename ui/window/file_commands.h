#pragma once

#include <QObject>
#include <QTemporaryDir>

class QMimeData;
class QWidget;

namespace spanreel {

class Commands;
class Session;

/// All the ways to open data that is at rest.
class FileCommands : public QObject {
    Q_OBJECT
public:
    FileCommands(Session &session, Commands &commands, QWidget *window);

    void open(const QStringList &paths, bool follow = false);
    void openSample();
    /// Files or text, as dropped or pasted. False if it is neither.
    bool openData(const QMimeData &data);

signals:
    /// Something that the user should read beside the data.
    void noticed(const QString &message);

private:
    /// Gives its path, or reports the failure and gives none.
    QString writeScratch(const QString &name, const QByteArray &bytes);
    void choose(bool follow);

    Session &m_session;
    QWidget *m_window;
    std::vector<QTemporaryDir> m_scratch; ///< an earlier one stays in use if a later paste cannot be read
};

} // namespace spanreel
