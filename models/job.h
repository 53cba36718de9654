#pragma once

#include <QObject>

#include <functional>
#include <memory>
#include <stop_token>

namespace spanreel {

/// One piece of background work at a time. Starting another, or destroying the job, stops the last and drops what it
/// has yet to deliver. The work must own all that it touches.
class Job : public QObject {
    Q_OBJECT
    struct Link;

public:
    struct Context {
        std::stop_token stop;
        std::shared_ptr<Link> link;

        /// Runs `deliver` on the job's own thread, unless the work is stale by then.
        void post(std::function<void()> deliver) const;
    };

    explicit Job(QObject *parent = nullptr);
    ~Job() override;

    void start(std::function<void(const Context &)> work);

    /// Calls `done` with what `work(stop)` returns.
    template <class Work, class Done> void run(Work work, Done done)
    {
        start([work = std::move(work), done = std::move(done)](const Context &context) mutable {
            auto result = std::make_shared<decltype(work(context.stop))>(work(context.stop));
            context.post([done = std::move(done), result]() mutable { done(std::move(*result)); });
        });
    }

    void cancel();
    bool isRunning() const { return m_running; }

    /// Whether any job has something left to deliver.
    static bool anyRunning();
    static void waitForAll();
    /// Lets go of something large without making this thread wait for its destructor.
    static void discard(std::shared_ptr<const void> object);

signals:
    void failed(const QString &message);
    void finished();

private:
    Q_INVOKABLE void deliverNext();
    void setRunning(bool running);

    std::shared_ptr<Link> m_link;
    std::stop_source m_stop;
    bool m_running = false;
};

/// A job that follows something which keeps changing. A request waits for the work in hand, so that a steady stream
/// of them cannot keep every result from arriving.
class LatestJob : public Job {
    Q_OBJECT
public:
    /// `begin` starts the work, on what is the latest by then.
    explicit LatestJob(std::function<void()> begin);

    void request();
    /// Drops the work in hand, whose result is of no use any more.
    void restart();

private:
    std::function<void()> m_begin;
    bool m_isStale = false;
};

} // namespace spanreel
