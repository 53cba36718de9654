#pragma once

#include "models/log_list_model.h"
#include "models/text_list_model.h"
#include "ui/flow/block_writer.h"
#include "ui/media/media_store.h"

#include <QWidget>

#include <array>

class QCheckBox;
class QMenu;
class QTabBar;

namespace spanreel {

class Commands;
class FindBar;
class OutlineModel;
class OutlineView;
class RowView;
class Session;
class TranscriptView;

/// The tabs beneath the span tree.
class TranscriptPane : public QWidget {
    Q_OBJECT
public:
    enum class Tab : std::uint8_t { Conversation, Outline, Call, Logs, Findings };

    TranscriptPane(Session &session, Commands &commands, OutlineModel &outline, QWidget *parent = nullptr);

    Tab tab() const;
    void setTab(Tab tab);
    /// The transcript that is in front, or was last.
    TranscriptView *view() const { return m_views[tab() == Tab::Call ? 1 : 0]; }
    TranscriptView *conversationView() const { return m_views[0]; }
    void focusTab();
    /// Brings the conversation to the front, at the entry with this key.
    void showEntry(quint64 key);
    void setFollowsEnd(bool follows);

protected:
    void resizeEvent(QResizeEvent *event) override;

private:
    void updateModes();
    void addCommands(Commands &commands);
    void offerNote(QMenu &menu, TranscriptView &view, const QPoint &at);
    void setMode(ViewState::Mode mode);
    void updatePatterns();
    void updateLogs();
    void updateFindings();
    void showFinding(int row);

    Session &m_session;
    MediaStore m_media;
    LogListModel m_logs;
    TextListModel m_findings;
    QTabBar *m_tabs;
    FindBar *m_find;
    std::array<TranscriptView *, 2> m_views;
    OutlineView *m_outline;
    RowView *m_logList;
    RowView *m_findingList;
    QCheckBox *m_onlySpanLogs;
    QWidget *m_modes = nullptr;
    ViewState::Mode m_mode = ViewState::Mode::Rendered;
    bool m_showsLogsForLackOfSpans = false;
};

} // namespace spanreel
