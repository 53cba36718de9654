#pragma once

#include "models/job.h"
#include "ui/flow/block.h"
#include "ui/media/media.h"

#include <QCache>

#include <deque>

class QMediaPlayer;
class QNetworkAccessManager;

namespace spanreel {

/// Decodes media in the background, keeps the latest, and plays one recording at a time.
class MediaStore : public QObject {
    Q_OBJECT
public:
    struct Playback {
        std::uint64_t key = 0;
        bool isPlaying = false;
        qint64 positionMs = 0;
        qint64 durationMs = 0;
        QImage frame;
        QString error;
    };

    using QObject::QObject;

    /// Pending at first; changed() follows. Nothing for a remote part that the user has not asked for.
    std::optional<Media> get(const MediaRef &ref);
    /// The only place where trace content makes us use the network.
    void download(const MediaRef &ref);

    void togglePlaying(const MediaRef &ref);
    void seek(const MediaRef &ref, int thousandths);
    void stop();
    const Playback &playback() const { return m_playback; }

signals:
    void changed();

private:
    void keep(std::uint64_t key, Media media);
    void enqueue(std::uint64_t key, std::function<Media()> decode);
    void decodeNext();
    void load(const MediaRef &ref);

    QCache<std::uint64_t, Media> m_media{400 << 10}; ///< by kilobytes
    std::deque<std::pair<std::uint64_t, std::function<Media()>>> m_queue;
    Job m_job;
    QNetworkAccessManager *m_network = nullptr;
    QMediaPlayer *m_player = nullptr;
    Playback m_playback;
};

} // namespace spanreel
