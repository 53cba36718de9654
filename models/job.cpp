#include "models/job.h"

#include "core/system/process.h"

#include <QThreadPool>

#include <cassert>
#include <deque>
#include <mutex>

namespace spanreel {
namespace {

int runningJobs = 0;

/// Tasks change threads here, and Qt only wakes the taker: ThreadSanitizer cannot see the locks within Qt.
class TaskQueue {
public:
    void push(std::function<void()> task)
    {
        const std::lock_guard lock(m_mutex);
        m_tasks.push_back(std::move(task));
    }

    void runNext()
    {
        std::unique_lock lock(m_mutex);
        assert(!m_tasks.empty());
        const std::function<void()> task = std::move(m_tasks.front());
        m_tasks.pop_front();
        lock.unlock();
        task();
    }

    void clear()
    {
        const std::lock_guard lock(m_mutex);
        m_tasks.clear();
    }

private:
    std::mutex m_mutex;
    std::deque<std::function<void()>> m_tasks;
};

struct Workers : QRunnable {
    Workers()
    {
        setAutoDelete(false);
        pool.setMaxThreadCount(16);
    }

    void start(std::function<void()> task)
    {
        tasks.push(std::move(task));
        pool.start(this);
    }

    void run() override { tasks.runNext(); }

    TaskQueue tasks;
    /// Not Qt's global pool: that has a thread per core, and a long search would keep a click waiting.
    QThreadPool pool;
};

Workers &workers()
{
    static Workers instance;
    return instance;
}

} // namespace

struct Job::Link {
    std::mutex mutex;
    Job *job = nullptr;
    TaskQueue deliveries;
};

void Job::Context::post(std::function<void()> deliver) const
{
    const std::lock_guard lock(link->mutex);
    if (!link->job)
        return;
    link->deliveries.push([stop = stop, deliver = std::move(deliver)] {
        if (!stop.stop_requested())
            deliver();
    });
    QMetaObject::invokeMethod(link->job, "deliverNext", Qt::QueuedConnection);
}

void Job::deliverNext()
{
    const auto link = m_link; // a delivery may destroy the job
    link->deliveries.runNext();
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
    m_link->deliveries.clear();
}

void Job::start(std::function<void(const Context &)> work)
{
    cancel();
    m_stop = {};
    setRunning(true);
    workers().start([this, context = Context{m_stop.get_token(), m_link}, work = std::move(work)] {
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
    workers().pool.waitForDone();
}

void Job::discard(std::shared_ptr<const void> object)
{
    if (object)
        workers().start([held = std::make_shared<std::shared_ptr<const void>>(std::move(object))] { held->reset(); });
}

LatestJob::LatestJob(std::function<void()> begin) : m_begin(std::move(begin))
{
    connect(this, &Job::finished, this, [this] {
        if (m_isStale)
            request();
    });
}

void LatestJob::request()
{
    m_isStale = isRunning();
    if (!m_isStale)
        m_begin();
}

void LatestJob::restart()
{
    cancel();
    request();
}

} // namespace spanreel
