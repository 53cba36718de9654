#pragma once

#include "core/importers/history_folders.h"
#include "core/store/capture.h"
#include "core/store/capture_list.h"
#include "models/job.h"
#include "models/lazy_texts.h"
#include "models/text_list_model.h"

#include <QWidget>

namespace spanreel {

class RowView;

class Commands;
class RowView;
class Session;

/// What there is to do while nothing is open.
class WelcomePage : public QWidget {
    Q_OBJECT
public:
    WelcomePage(Session &session, const Commands &commands, QWidget *parent = nullptr);

signals:
    void openWanted(const QString &path);
    void followWanted(const QString &path);

protected:
    void showEvent(QShowEvent *) override { refresh(); }

private:
    QWidget *makeRecentList();
    QWidget *makeCaptureList();
    QWidget *makeHistoryList();
    void refresh();
    void showHistories(std::vector<HistoryFile> histories);
    void showCaptures();
    void askForName(const CaptureInfo &capture);
    void saveCapture(const std::filesystem::path &folder);
    void removeCapture(const CaptureInfo &capture);

    Session &m_session;
    QStringList m_recentPaths;
    std::vector<CaptureInfo> m_captures;
    TextListModel m_recentModel;
    TextListModel m_captureModel;
    RowView *m_captureList = nullptr;
    LazyTexts m_questions;
    std::function<void()> m_refreshButtons;
    std::vector<HistoryFile> m_histories;
    TextListModel m_historyModel;
    QWidget *m_historyList = nullptr;
    Job m_historyJob;
    Job m_job;
};

} // namespace spanreel
