#pragma once

#include "core/serve/model_server.h"
#include "models/job.h"

namespace spanreel {

class Workspace;

/// Serves the open data, as it was at the start, until it is stopped or other data is opened.
class ServeModel : public QObject {
    Q_OBJECT
public:
    explicit ServeModel(Workspace &workspace, QObject *parent = nullptr);

    void start(const ServeOptions &options, const std::vector<std::string> &ignoredPatterns);
    void stop();
    bool isActive() const { return m_server || m_job.isRunning(); }
    /// Null until it is ready.
    const ModelServer *server() const { return m_server.get(); }

signals:
    void changed();
    void served(const spanreel::Served &served);
    void stopped(const QString &report);
    void failed(const QString &message);

private:
    Workspace &m_workspace;
    Job m_job;
    std::unique_ptr<QObject> m_mailbox; ///< what the server has posted goes with it
    std::unique_ptr<ModelServer> m_server;
};

} // namespace spanreel
