#pragma once

#include "core/calls/overview.h"
#include "core/forward/forwarder.h"
#include "core/privacy/lens.h"
#include "models/job.h"

#include <QElapsedTimer>
#include <QTimer>

namespace spanreel {

class Store;

/// The data set that is open: where it comes from, and its latest overview.
class Workspace : public QObject {
    Q_OBJECT
public:
    explicit Workspace(QObject *parent = nullptr);
    ~Workspace() override;

    /// Listening goes on.
    void open(const QStringList &paths, bool follow = false);
    /// Throws PortInUse or Error, and then leaves what is open alone.
    void listen(const ListenOptions &options);
    /// What was received stays open.
    void stopListening();
    /// Throws Error.
    void startNewCapture();
    /// Opens what is being received again.
    void showCapture();
    void nameNextCapture(std::string name) { m_nextName = std::move(name); }
    /// For this capture and later ones; nothing stops it. Throws Error, and then forwards nothing.
    void setForwarding(std::optional<ForwardOptions> options);
    /// Keeps what has been read.
    void cancelLoading();
    void close();
    /// While paused, data is still received and read, but the overview stays.
    void setPaused(bool paused);
    void setLens(Lens lens);

    bool isOpen() const { return !m_paths.isEmpty(); }
    bool isLoading() const { return m_loading; }
    bool showsCapture() const { return m_listener && m_watchesCapture; }
    bool isLive() const { return showsCapture() || m_following; }
    bool isPaused() const { return m_paused; }
    bool wasCancelled() const { return m_cancelled; }
    /// Whether the overview has everything that has been read.
    bool isSettled() const;
    double progress() const;
    const QStringList &paths() const { return m_paths; }
    /// A file that has changed or appeared since the paths were read; empty if none has.
    const QString &changedFile() const { return m_changedFile; }
    const Listener *listener() const { return m_listener.get(); }
    const std::optional<ForwardOptions> &forwarding() const { return m_forwarding; }
    Forwarder *forwarder() const { return m_forwarder.get(); }
    const std::shared_ptr<Store> &store() const { return m_store; }
    /// Never null.
    const std::shared_ptr<const Overview> &overview() const { return m_overview; }
    const Lens &lens() const { return m_lens; }
    /// A name from the data, as a view may show it.
    QString shown(std::string_view text) const;

signals:
    /// Another data set, or none, has replaced the last.
    void replaced();
    void overviewChanged();
    /// Loading, listening or pausing has begun, moved on or ended.
    void statusChanged();
    void redactionChanged();

private:
    struct Reading;

    /// What the reader does once it has caught up.
    enum class Watch : std::uint8_t { ForChanges, Files, Capture };

    void read(const QStringList &paths, Watch watch);
    void poll();
    void noticeArrivals();
    void forwardCapture();

    QStringList m_paths;
    QString m_changedFile;
    std::shared_ptr<Store> m_store;
    std::shared_ptr<const Overview> m_overview;
    std::shared_ptr<Reading> m_reading;
    std::shared_ptr<struct Doorbell> m_doorbell;
    std::optional<ForwardOptions> m_forwarding;
    std::unique_ptr<Forwarder> m_forwarder;
    std::unique_ptr<Listener> m_listener;
    std::string m_nextName;
    Lens m_lens;
    Job m_overviewJob;
    QTimer m_poll;
    QElapsedTimer m_sinceOverview;
    qint64 m_restMs = 0;
    std::uint64_t m_ringsSeen = 0;
    bool m_loading = false;
    bool m_watchesCapture = false;
    bool m_following = false;
    bool m_paused = false;
    bool m_cancelled = false;
};

} // namespace spanreel
