#include "models/serve_model.h"

#include "models/strings.h"
#include "models/workspace.h"

namespace spanreel {

ServeModel::ServeModel(Workspace &workspace, QObject *parent) : QObject(parent), m_workspace(workspace)
{
    connect(&m_job, &Job::failed, this, &ServeModel::failed);
    connect(&m_job, &Job::finished, this, &ServeModel::changed);
    connect(&workspace, &Workspace::replaced, this, &ServeModel::stop);
}

void ServeModel::start(const ServeOptions &options, const std::vector<std::string> &ignoredPatterns)
{
    stop();
    m_mailbox = std::make_unique<QObject>();
    const auto observer = [this, mailbox = m_mailbox.get()](const Served &one) {
        QMetaObject::invokeMethod(mailbox, [this, one] { emit served(one); }, Qt::QueuedConnection);
    };
    m_job.run([store = m_workspace.store(),
               ignoredPatterns](const std::stop_token &stop) { return Cassette(*store, ignoredPatterns, stop); },
              [this, options, observer](Cassette cassette) {
                  try {
                      m_server = std::make_unique<ModelServer>(std::move(cassette), options, observer);
                  } catch (const Error &error) {
                      emit failed(error.what());
                  }
              });
    emit changed();
}

void ServeModel::stop()
{
    m_job.cancel();
    if (m_server)
        emit stopped(qs(m_server->report().describe()));
    m_server.reset();
    m_mailbox.reset();
    emit changed();
}

} // namespace spanreel
