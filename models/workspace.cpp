#include "models/workspace.h"

#include "core/base/text.h"
#include "core/ingest/loader.h"
#include "core/store/capture.h"
#include "core/store/capture_list.h"
#include "core/system/process.h"
#include "models/strings.h"

#include <QScopeGuard>

#include <array>
#include <condition_variable>
#include <thread>
#include <utility>

namespace spanreel {

using namespace std::chrono_literals;

constexpr auto betweenPolls = 30ms;
/// The first rows are worth showing at once, but a pipe or a capture may stay empty for hours.
constexpr auto betweenFirstPolls = 2ms;
constexpr auto eagerFor = 500ms;

/// Lets the receivers wake the reader, so that an idle capture need not be polled.
struct Doorbell {
    std::mutex mutex;
    std::condition_variable_any rung;
    std::atomic<std::uint64_t> rings = 0;

    void ring()
    {
        const std::lock_guard lock(mutex);
        ++rings;
        rung.notify_all();
    }
};

struct Workspace::Reading {
    Reading(const std::shared_ptr<Store> &store, std::vector<std::string> paths, Watch watch,
            const std::shared_ptr<Doorbell> &doorbell)
        : loader(store, std::move(paths), watch == Watch::ForChanges ? Loader::Mode::Once : Loader::Mode::Follow),
          thread([=, this](const std::stop_token &stop) {
              lowerThreadPriority(12); // below the jobs that put what has been read on screen
              try {
                  run(watch, *doorbell, stop);
              } catch (const std::exception &error) {
                  store->report({"Spanreel", "reading", error.what()});
              }
              caughtUp = true;
          })
    {
    }

    void run(Watch watch, Doorbell &doorbell, const std::stop_token &stop)
    {
        using Clock = std::chrono::steady_clock;
        const std::array<Clock::duration, 3> pauses{500ms, 80ms, 2000ms};
        while (!stop.stop_requested() && !hasChanged) {
            const std::uint64_t rings = doorbell.rings;
            const std::uint64_t bytesBefore = loader.bytesRead();
            const auto started = Clock::now();
            if (watch != Watch::ForChanges || !caughtUp) {
                loader.read(stop);
            } else if (const auto change = loader.findChange()) {
                changedFile = change->string();
                hasChanged = true;
            }
            caughtUp = true;
            // Looking at thousands of files in vain must not keep a core busy.
            const auto wasted = loader.bytesRead() == bytesBefore ? Clock::now() - started : Clock::duration();
            std::unique_lock lock(doorbell.mutex);
            doorbell.rung.wait_for(lock, stop, pauses.at(static_cast<std::size_t>(watch)) + 20 * wasted,
                                   [&] { return doorbell.rings != rings; });
        }
    }

    Loader loader;
    std::atomic<bool> caughtUp = false;
    std::string changedFile; ///< not written once `hasChanged` is set
    std::atomic<bool> hasChanged = false;
    std::jthread thread;
};

Workspace::Workspace(QObject *parent) : QObject(parent), m_doorbell(std::make_shared<Doorbell>())
{
    connect(&m_poll, &QTimer::timeout, this, &Workspace::poll);
    close();
}

Workspace::~Workspace() = default;

void Workspace::open(const QStringList &paths, bool follow)
{
    read(paths, follow ? Watch::Files : Watch::ForChanges);
}

void Workspace::close()
{
    open({});
}

void Workspace::listen(const ListenOptions &options)
{
    // The ports may be others than when forwarding was set up.
    auto forwarder = m_forwarding ? std::make_unique<Forwarder>(*m_forwarding, options) : nullptr;
    m_listener = std::make_unique<Listener>(options, [doorbell = m_doorbell](const Rejection *) { doorbell->ring(); });
    m_forwarder = std::move(forwarder);
    showCapture();
    if (!m_nextName.empty())
        nameCapture(m_listener->options().out, std::exchange(m_nextName, {}));
    forwardCapture();
}

void Workspace::showCapture()
{
    read({qpath(m_listener->options().out)}, Watch::Capture);
}

void Workspace::setForwarding(std::optional<ForwardOptions> options)
{
    const auto announce = qScopeGuard([this] { emit statusChanged(); });
    m_forwarder.reset();
    m_forwarding.reset();
    if (!options)
        return;
    const ListenOptions nowhere{.httpPort = 0, .grpcPort = 0};
    auto forwarder = std::make_unique<Forwarder>(*options, m_listener ? m_listener->options() : nowhere);
    if (m_listener) {
        forwarder->add(m_listener->options().out);
        m_forwarder = std::move(forwarder);
    }
    m_forwarding = std::move(options);
}

void Workspace::forwardCapture()
{
    if (m_forwarder)
        m_forwarder->add(m_listener->options().out);
}

void Workspace::stopListening()
{
    m_listener.reset();
    setPaused(false);
}

void Workspace::startNewCapture()
{
    m_listener->startNewCapture();
    showCapture();
    forwardCapture();
}

void Workspace::read(const QStringList &paths, Watch watch)
{
    m_overviewJob.cancel();
    if (m_reading)
        m_reading->thread.request_stop();
    auto old =
        std::make_shared<std::tuple<std::shared_ptr<Reading>, std::shared_ptr<Store>, std::shared_ptr<const Overview>>>(
            std::move(m_reading), std::exchange(m_store, std::make_shared<Store>()),
            std::exchange(m_overview, std::make_shared<Overview>()));
    m_paths = paths;
    m_following = watch == Watch::Files;
    m_watchesCapture = watch == Watch::Capture;
    m_changedFile.clear();
    m_loading = isOpen();
    m_paused = m_cancelled = false;
    m_restMs = 0;
    m_sinceOverview.start();
    m_poll.stop();
    if (isOpen()) // what arrives is no reason to look at other files
        m_reading = std::make_shared<Reading>(m_store, nativePaths(paths), watch,
                                              m_watchesCapture ? m_doorbell : std::make_shared<Doorbell>());
    if (isOpen() || m_listener)
        m_poll.start(betweenFirstPolls);
    emit replaced();
    emit overviewChanged();
    emit statusChanged();
    Job::discard(std::move(old));
}

void Workspace::cancelLoading()
{
    if (!m_loading || showsCapture())
        return;
    m_reading->thread.request_stop();
    m_cancelled = true;
    m_following = false;
}

void Workspace::setPaused(bool paused)
{
    m_paused = paused;
    emit statusChanged();
}

void Workspace::setLens(Lens lens)
{
    m_lens = std::move(lens);
    emit redactionChanged();
}

QString Workspace::shown(std::string_view text) const
{
    return oneLine(m_lens.name(utf8Prefix(text, 4000)));
}
bool Workspace::isSettled() const
{
    return !m_loading && m_overview->version == m_store->version();
}
double Workspace::progress() const
{
    return m_reading ? m_reading->loader.progress().value_or(0) : 0;
}

void Workspace::noticeArrivals()
{
    const std::uint64_t rings = m_doorbell->rings;
    if (std::exchange(m_ringsSeen, rings) == rings)
        return;
    if (m_forwarder)
        m_forwarder->wake();
    emit statusChanged();
}

void Workspace::poll()
{
    const bool isEager = m_overview->version == 0 && m_sinceOverview.elapsed() < eagerFor.count();
    if (!isEager && m_poll.intervalAsDuration() != betweenPolls)
        m_poll.setInterval(betweenPolls);
    noticeArrivals();
    if (!m_reading)
        return;
    const bool caughtUp = m_reading->caughtUp; // read first, so that no data can come after the version below
    const bool upToDate = m_overview->version == m_store->version();
    const bool wasLoading = std::exchange(m_loading, m_loading && !(caughtUp && upToDate));
    if (wasLoading)
        emit statusChanged();
    if (m_reading->hasChanged && m_changedFile.isEmpty()) {
        m_changedFile = qs(m_reading->changedFile);
        emit statusChanged();
    }
    if (upToDate || m_paused || m_overviewJob.isRunning() ||
        (m_sinceOverview.elapsed() < m_restMs && !(m_loading && caughtUp)))
        return;
    m_sinceOverview.start();
    m_overviewJob.run([store = m_store](const std::stop_token &) { return store->overview(); },
                      [this](std::shared_ptr<const Overview> overview) {
                          // Overviews of a huge data set take a while, and must leave most of the time to reading it.
                          m_restMs = m_sinceOverview.restart() * (m_loading ? 4 : 1);
                          m_overview.swap(overview);
                          emit overviewChanged();
                          Job::discard(std::move(overview));
                      });
}

} // namespace spanreel
