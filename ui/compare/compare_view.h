#pragma once

#include "models/run_source.h"

#include <QWidget>

#include <array>

class QLabel;

namespace spanreel {

class Commands;
class DocumentView;
class ElidedLabel;
class Session;

/// Two runs side by side, and the commands that lead there.
class CompareView : public QWidget {
    Q_OBJECT
public:
    CompareView(Session &session, Commands &commands, QWidget *parent = nullptr);

    void compare(const RunSource &a, const RunSource &b);
    bool isActive() const { return m_sources.has_value(); }
    void leave();

signals:
    void activeChanged();

private:
    bool comparePickedRows();
    void pick();
    void goTo(int difference);
    std::optional<RunSource> selectedCall() const;

    Session &m_session;
    std::optional<std::pair<RunSource, RunSource>> m_sources;
    std::optional<RunSource> m_marked;
    int m_differences = 0;
    int m_current = 0;
    ElidedLabel *m_summary;
    std::array<ElidedLabel *, 4> m_headings;
    QLabel *m_position;
    DocumentView *m_view;
    Job m_job;
    Job m_markJob;
};

} // namespace spanreel
