#include "core/forward/forwarder.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "core/forward/export_protocol.h"
#include "core/store/capture.h"
#include "core/store/capture_list.h"
#include "core/system/process.h"
#include "core/web/headers.h"
#include "core/web/host.h"

#include <QHostInfo>
#include <QNetworkInterface>
#include <QRandomGenerator>

#include <algorithm>
#include <condition_variable>
#include <list>
#include <thread>
#include <utility>

namespace spanreel {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

bool isOwnReceiver(const Host &host, const ListenOptions &listening)
{
    if (host.port != listening.httpPort && host.port != listening.grpcPort)
        return false;
    const QHostAddress bound(QString::fromStdString(listening.bind));
    const auto isAny = [](const QHostAddress &address) {
        return address == QHostAddress::AnyIPv4 || address == QHostAddress::AnyIPv6;
    };
    const auto isLocalhost = [](const QHostAddress &address) {
        return address.isEqual(QHostAddress::LocalHost) || address == QHostAddress::LocalHostIPv6;
    };
    return std::ranges::any_of(
        QHostInfo::fromName(QString::fromStdString(host.name)).addresses(), [&](const QHostAddress &address) {
            if (isAny(bound))
                return isAny(address) || address.isLoopback() || QNetworkInterface::allAddresses().contains(address);
            const bool isOnLocalhost = bound.isNull() || isLocalhost(bound);
            return address.isEqual(bound) || (isOnLocalhost && (isLocalhost(address) || isAny(address)));
        });
}

/// People often have the address of one signal at hand.
std::string baseOf(std::string url)
{
    if (contains(url, "?"))
        throw Error("the address to forward to must have no query");
    while (url.ends_with('/'))
        url.pop_back();
    constexpr std::string_view forTraces = "/v1/traces";
    return url.ends_with(forTraces) ? url.substr(0, url.size() - forTraces.size()) : url;
}

WebOptions webOptionsOf(const ForwardOptions &options)
{
    WebOptions web{options.headerFile.empty() ? parseHeaderList(environmentValue("SPANREEL_FORWARD_HEADERS"))
                                              : readHeaderFile(options.headerFile),
                   options.caFile};
    checkWebOptions(web);
    return web;
}

} // namespace

struct Forwarder::State {
    using KnownLens = std::pair<RedactionOptions, Lens>;

    void run(const std::stop_token &stop)
    {
        lowerThreadPriority(15); // receiving and the window go first
        WebClient client(web, stop);
        auto saved = Clock::now();
        while (!stop.stop_requested()) {
            std::unique_lock lock(mutex);
            const std::uint64_t wakesSeen = wakes;
            const bool mayGoOn = !status.hasHalted;
            lock.unlock();
            bool hasSent = false;
            try {
                hasSent = mayGoOn && sendNext(client, stop);
                if (Clock::now() - saved >= 500ms) {
                    save();
                    saved = Clock::now();
                }
            } catch (const std::exception &error) {
                report(error.what());
            }
            lock.lock();
            if (hasSent)
                continue;
            idleAtWakes = wakesSeen;
            changed.notify_all();
            changed.wait_for(lock, stop, 1s, [&] { return wakes != wakesSeen; });
        }
        try {
            save();
        } catch (const std::exception &error) {
            report(error.what());
        }
    }

    /// Only this thread changes a backlog, so it reads them without the lock.
    std::vector<Backlog *> allBacklogs()
    {
        const std::lock_guard lock(mutex);
        std::vector<Backlog *> all;
        for (const auto &backlog : backlogs)
            all.push_back(backlog.get());
        return all;
    }

    void save()
    {
        for (Backlog *backlog : allBacklogs())
            backlog->save();
    }

    /// False if there was nothing to send.
    bool sendNext(WebClient &client, const std::stop_token &stop)
    {
        for (Backlog *backlog : allBacklogs()) {
            const std::optional<Backlog::Record> record = backlog->next();
            if (!record)
                continue;
            const ExportVerdict verdict = deliver(*record, lensFor(*backlog), client, stop);
            const std::lock_guard lock(mutex);
            status.isRetrying = false;
            status.hasHalted = verdict.type == ExportVerdict::Type::Halt;
            status.sent += verdict.type == ExportVerdict::Type::Sent ? 1 : 0;
            status.dropped += verdict.type == ExportVerdict::Type::Drop ? 1 : 0;
            status.withheld += verdict.type == ExportVerdict::Type::Withheld ? 1 : 0;
            if (verdict.type != ExportVerdict::Type::Retry && verdict.type != ExportVerdict::Type::Halt)
                backlog->pass(*record);
            return true;
        }
        return false;
    }

    /// Backlogs with the same redaction share their placeholders.
    Lens lensFor(const Backlog &backlog)
    {
        if (!backlog.redaction())
            return {};
        const RedactionOptions &options = *backlog.redaction();
        if (const auto known = std::ranges::find(lenses, options, &KnownLens::first); known != lenses.end())
            return known->second;
        RedactionOptions marked = options;
        marked.conversationSuffix = " " + toHex(QRandomGenerator::global()->generate64()).substr(0, 8);
        return lenses.emplace_back(options, Lens(std::move(marked))).second;
    }

    std::unique_ptr<Backlog> claim(const std::filesystem::path &capture)
    {
        auto backlog = Backlog::claim(capture, base, redaction);
        if (backlog && backlog->redaction() != redaction)
            report(capture.string() + " has a backlog, so it keeps the redaction that it was being forwarded with");
        return backlog;
    }

    /// The verdict is `Retry` only if it was stopped.
    ExportVerdict deliver(const Backlog::Record &record, const Lens &lens, WebClient &client,
                          const std::stop_token &stop)
    {
        const std::string signal(signalName(record.signal));
        std::optional<std::string> body;
        try {
            body = toProtobuf(record, lens);
        } catch (const Error &error) {
            report("a request in " + record.file + " was not forwarded: " + error.what());
            return {ExportVerdict::Type::Drop};
        }
        if (!body || body->empty())
            return {ExportVerdict::Type::Withheld};
        for (auto pause = firstPause;; pause = std::min(2 * pause, 40 * firstPause)) {
            const ExportVerdict verdict = judge(client.post(base + "/v1/" + signal, "application/x-protobuf", *body));
            if (stop.stop_requested() && verdict.type == ExportVerdict::Type::Retry)
                return verdict;
            if (verdict.type == ExportVerdict::Type::Halt)
                report(verdict.message + "; forwarding has stopped, and goes on when it is started again");
            else if (!verdict.message.empty())
                report(signal + ": " + verdict.message +
                       (verdict.type == ExportVerdict::Type::Retry ? "; retrying" : ""));
            if (verdict.type != ExportVerdict::Type::Retry)
                return verdict;
            save();
            const auto jittered = pause * (0.75 + QRandomGenerator::global()->bounded(0.5));
            std::unique_lock lock(mutex);
            status.isRetrying = true;
            changed.notify_all();
            changed.wait_for(lock, stop, std::max(verdict.wait, std::chrono::ceil<std::chrono::milliseconds>(jittered)),
                             [] { return false; });
        }
    }

    void report(const std::string &trouble)
    {
        std::unique_lock lock(mutex);
        const bool isNew = std::exchange(status.lastError, trouble) != trouble;
        lock.unlock();
        if (isNew && observer)
            observer(trouble);
    }

    void takeUpOlderCaptures(const std::filesystem::path &current)
    {
        for (const CaptureInfo &older : listCaptures()) {
            try {
                if (identityOf(older.folder) == identityOf(current) || !Backlog::wasBegun(older.folder, base))
                    continue;
                if (auto backlog = claim(older.folder); backlog && backlog->bytesLeft() > 0) {
                    const std::lock_guard lock(mutex);
                    backlogs.push_front(std::move(backlog));
                }
            } catch (const std::exception &error) {
                report(error.what());
            }
        }
    }

    std::string base;
    std::string host;
    WebOptions web;
    std::optional<RedactionOptions> redaction;
    std::chrono::milliseconds firstPause;
    Observer observer;

    std::vector<KnownLens> lenses{}; ///< only for the thread

    mutable std::mutex mutex{};
    std::condition_variable_any changed{};
    std::list<std::unique_ptr<Backlog>> backlogs{};
    ForwardStatus status{};
    std::uint64_t wakes = 0;
    std::optional<std::uint64_t> idleAtWakes{};
    std::jthread thread{}; ///< last, since its destructor waits
};

std::string ForwardStatus::describe() const
{
    return dotted({formatCount(sent) + " sent", dropped > 0 ? formatCount(dropped) + " refused" : "",
                   withheld > 0 ? formatCount(withheld) + " withheld" : "",
                   backlogBytes > 0 ? formatBytes(backlogBytes) + " waiting" : "", isRetrying ? "retrying" : "",
                   hasHalted ? "stopped" : ""});
}

Forwarder::Forwarder(const ForwardOptions &options, const ListenOptions &listening, Observer observer)
{
    const Host host = hostOf(options.url);
    if (isOwnReceiver(host, listening))
        throw Error("Spanreel cannot forward to itself: " + host.shown() + " is where it listens");
    if (options.redaction)
        static_cast<void>(Lens(*options.redaction)); // refuses a pattern that is not valid
    m_state.reset(new State{baseOf(options.url), host.shown(), webOptionsOf(options), options.redaction,
                            options.firstPause, std::move(observer)});
}

Forwarder::~Forwarder() = default;

void Forwarder::add(const std::filesystem::path &capture)
{
    std::unique_ptr<Backlog> backlog;
    try {
        backlog = m_state->claim(capture);
    } catch (const std::system_error &error) {
        throw Error(error.what());
    }
    if (!backlog)
        throw Error(capture.string() + " is being forwarded by another Spanreel");
    const bool isFirst = !m_state->thread.joinable();
    if (isFirst)
        m_state->takeUpOlderCaptures(capture);
    {
        const std::lock_guard lock(m_state->mutex);
        m_state->backlogs.push_back(std::move(backlog));
    }
    if (isFirst)
        m_state->thread = std::jthread([state = m_state.get()](const std::stop_token &stop) { state->run(stop); });
    wake();
}

void Forwarder::wake()
{
    const std::lock_guard lock(m_state->mutex);
    ++m_state->wakes;
    m_state->changed.notify_all();
}

ForwardStatus Forwarder::status() const
{
    const std::lock_guard lock(m_state->mutex);
    ForwardStatus status = m_state->status;
    for (const auto &backlog : m_state->backlogs)
        status.backlogBytes += backlog->bytesLeft();
    return status;
}

void Forwarder::drain(std::chrono::milliseconds patience)
{
    wake();
    std::unique_lock lock(m_state->mutex);
    m_state->changed.wait_for(lock, patience,
                              [this] { return m_state->idleAtWakes == m_state->wakes || m_state->status.isRetrying; });
}

const std::string &Forwarder::host() const
{
    return m_state->host;
}

} // namespace spanreel
