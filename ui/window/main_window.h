#pragma once

#include "models/session.h"

#include <QMainWindow>

class QStackedWidget;

namespace spanreel {

class Banner;
class CaptureCommands;
class Commands;
class CompareView;
class DataPages;
class FileCommands;
class RerunPage;
class SearchBox;

class MainWindow : public QMainWindow {
    Q_OBJECT
public:
    /// An empty `themeName` takes the saved one. A given one is not saved.
    explicit MainWindow(const QString &themeName = {});
    ~MainWindow() override;

    Session &session() { return m_session; }
    Commands &commands() const { return *m_commands; }
    FileCommands &files() const { return *m_files; }
    CaptureCommands &capture() const { return *m_capture; }
    /// Whether all that was asked for has been read and is on screen.
    bool isIdle() const;

protected:
    bool eventFilter(QObject *watched, QEvent *event) override;
    void dragEnterEvent(QDragEnterEvent *event) override;
    void dropEvent(QDropEvent *event) override;
    void closeEvent(QCloseEvent *event) override;

private:
    bool isComparing() const;
    /// Whether a comparison or a call that is run again stands in the place of the run.
    bool isRunHidden() const;
    void addEditCommands();

    void addAppearanceCommands();
    QWidget *makeToolBar();
    void restoreLayout();
    void refresh();
    void setAppearance(const QString &themeName, double zoom);

    Session m_session;
    std::unique_ptr<Commands> m_commands;
    FileCommands *m_files = nullptr;
    CaptureCommands *m_capture = nullptr;
    SearchBox *m_search = nullptr;
    Banner *m_changeBanner = nullptr;
    Banner *m_standingBanner = nullptr;
    QStackedWidget *m_pages = nullptr;
    DataPages *m_data = nullptr;
    CompareView *m_compare = nullptr;
    RerunPage *m_rerun = nullptr;
    QString m_themeName;
    double m_zoom = 1;
};

} // namespace spanreel
