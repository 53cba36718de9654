#include "models/job.h"

#include "core/system/process.h"

#include <QThreadPool>

#include <mutex>

namespace spanreel {
namespace {

int runningJobs = 0;

/// Not Qt's global pool: that has a thread per core, and a long search would keep a click waiting.
QThreadPool &pool()
{
    static QThreadPool *const threads = [] {
        static QThreadPool instance;
        instance.setMaxThreadCount(16);
        return &instance;
    }();
    return *threads;
}

} // namespace

struct Job::Link {
    std::mutex mutex;
    Job *job = nullptr;
};

void Job::Context::post(std::function<void()> deliver) const
{
    const std::lock_guard lock(link->mutex);
    if (link->job)
        QMetaObject::invokeMethod(
            link->job,
            [stop = stop, deliver = std::move(deliver)] {
                if (!stop.stop_requested())
                    deliver();
            },
            Qt::QueuedConnection);
}

Job::Job(QObject *parent) : QObject(parent), m_link(std::make_shared<Link>())
{
    m_link->job = this;
}

Job::~Job()
{
    cancel();
    const std::lock_guard lock(m_link->mutex);
    m_link->job = nullptr;
}

void Job::start(std::function<void(const Context &)> work)
{
    cancel();
    m_stop = {};
    setRunning(true);
    pool().start([this, context = Context{m_stop.get_token(), m_link}, work = std::move(work)] {
        lowerThreadPriority(5);
        QString failure;
        try {
            if (!context.stop.stop_requested())
                work(context);
        } catch (const std::bad_alloc &) {
            failure = tr("There is not enough memory.");
        } catch (const std::exception &error) {
            failure = QString::fromUtf8(error.what());
        }
        context.post([this, failure] {
            setRunning(false);
            if (!failure.isEmpty())
                emit failed(failure);
            emit finished();
        });
    });
}

void Job::cancel()
{
    m_stop.request_stop();
    setRunning(false);
}

void Job::setRunning(bool running)
{
    runningJobs += static_cast<int>(running) - static_cast<int>(m_running);
    m_running = running;
}

bool Job::anyRunning()
{
    return runningJobs > 0;
}
void Job::waitForAll()
{
    pool().waitForDone();
}

void Job::discard(std::shared_ptr<const void> object)
{
    if (object)
        pool().start([held = std::make_shared<std::shared_ptr<const void>>(std::move(object))] { held->reset(); });
}

} // namespace spanreel
