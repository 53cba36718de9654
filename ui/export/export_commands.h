#pragma once

#include "models/job.h"

class QWidget;

namespace spanreel {

class Commands;
class Session;
struct NodeKey;

/// Everything that hands data on: export, the Copy commands, and hiding it for screen sharing.
class ExportCommands : public QObject {
    Q_OBJECT
public:
    ExportCommands(Session &session, Commands &commands, QWidget *window);

private:
    void setHiding(bool hiding);
    void editRedaction();
    void copyRequest(const NodeKey &call);
    void copyLater(std::function<std::string()> make, const QString &message);

    Session &m_session;
    QWidget *m_window;
    Job m_job;
};

} // namespace spanreel
