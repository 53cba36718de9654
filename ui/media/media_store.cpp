#include "ui/media/media_store.h"

#include "models/strings.h"

#include <QAudioDevice>
#include <QAudioOutput>
#include <QMediaDevices>
#include <QMediaPlayer>
#include <QNetworkAccessManager>
#include <QNetworkReply>
#include <QTemporaryFile>
#include <QVideoFrame>
#include <QVideoSink>

#include <QCoreApplication>
#include <QDir>
#include <QPluginLoader>
#include <utility>

namespace spanreel {
namespace {

/// Qt 6.4 ends the program if it is asked to play without one. A plugin does not load if its libraries are missing.
bool hasMediaBackend()
{
    for (const QString &folder : QCoreApplication::libraryPaths())
        for (const QFileInfo &plugin : QDir(folder + "/multimedia").entryInfoList(QDir::Files, QDir::Reversed))
            if (QPluginLoader(plugin.filePath()).load())
                return true;
    return false;
}

} // namespace

std::optional<Media> MediaStore::get(const MediaRef &ref)
{
    if (const Media *known = m_media.object(ref.key))
        return *known;
    if (ref.part->type != PartType::Blob)
        return std::nullopt;
    enqueue(ref.key, [part = ref.part] { return decodeMedia(*part); });
    return Media();
}

void MediaStore::keep(std::uint64_t key, Media media)
{
    const qsizetype cost =
        std::min((media.bytes.size() + media.picture.sizeInBytes()) / 1024 + 1, m_media.maxCost() / 16);
    m_media.insert(key, new Media(std::move(media)), cost);
}

void MediaStore::enqueue(std::uint64_t key, std::function<Media()> decode)
{
    keep(key, {});
    m_queue.emplace_back(key, std::move(decode));
    connect(&m_job, &Job::finished, this, &MediaStore::decodeNext, Qt::UniqueConnection);
    decodeNext();
}

void MediaStore::decodeNext()
{
    if (m_job.isRunning() || m_queue.empty())
        return;
    // The latest wish is the one on screen.
    m_job.run([decode = m_queue.back().second](const std::stop_token &) { return decode(); },
              [this, key = m_queue.back().first](Media media) {
                  keep(key, std::move(media));
                  emit changed();
              });
    m_queue.pop_back();
}

void MediaStore::download(const MediaRef &ref)
{
    constexpr qint64 largest = 50 << 20;
    if (!m_network)
        m_network = new QNetworkAccessManager(this);
    QNetworkRequest request(QUrl(qs(ref.part->content)));
    request.setTransferTimeout(20'000);
    request.setAttribute(QNetworkRequest::RedirectPolicyAttribute,
                         QNetworkRequest::SameOriginRedirectPolicy); // the user saw only this host
    QNetworkReply *reply = m_network->get(request);
    keep(ref.key, {});
    emit changed();
    connect(reply, &QNetworkReply::downloadProgress, reply, [reply](qint64 received) {
        if (received > largest)
            reply->abort();
    });
    connect(reply, &QNetworkReply::finished, this, [this, reply, ref] {
        reply->deleteLater();
        if (reply->error() == QNetworkReply::NoError) {
            enqueue(ref.key, [bytes = reply->readAll(), part = ref.part] { return decodeMedia(bytes, *part); });
            return;
        }
        keep(ref.key,
             {.kind = Media::Kind::Unusable, .remark = tr("It could not be loaded: %1").arg(reply->errorString())});
        emit changed();
    });
}

void MediaStore::load(const MediaRef &ref)
{
    stop();
    const Media media = get(ref).value_or(Media());
    m_playback = {.key = ref.key, .durationMs = media.durationMs};
    if (!hasMediaBackend()) {
        m_playback.error = tr("playing needs GStreamer");
        return;
    }
    m_player = new QMediaPlayer(this);
    if (QMediaDevices::defaultAudioOutput().isNull())
        m_playback.error = tr("no sound device");
    else
        m_player->setAudioOutput(new QAudioOutput(m_player));
    if (media.kind == Media::Kind::Video) {
        auto *sink = new QVideoSink(m_player);
        m_player->setVideoSink(sink);
        connect(sink, &QVideoSink::videoFrameChanged, m_player, [this](const QVideoFrame &frame) {
            if (frame.isValid())
                m_playback.frame = frame.toImage();
            emit changed();
        });
    }
    const auto update = [this] {
        const bool ended = m_player->mediaStatus() == QMediaPlayer::EndOfMedia;
        m_playback.isPlaying =
            m_player->playbackState() == QMediaPlayer::PlayingState && m_player->error() == QMediaPlayer::NoError;
        m_playback.durationMs = std::max(m_playback.durationMs, m_player->duration());
        m_playback.positionMs = ended ? m_playback.durationMs : m_player->position();
        if (m_player->error() != QMediaPlayer::NoError)
            m_playback.error =
                QMediaDevices::audioOutputs().isEmpty() ? tr("no sound device was found") : m_player->errorString();
        emit changed();
    };
    connect(m_player, &QMediaPlayer::playbackStateChanged, m_player, update);
    connect(m_player, &QMediaPlayer::mediaStatusChanged, m_player, update);
    connect(m_player, &QMediaPlayer::positionChanged, m_player, update);
    connect(m_player, &QMediaPlayer::errorOccurred, m_player, update);
    // With Qt 6.4 and GStreamer, a source in memory never starts to load.
    auto *file = new QTemporaryFile(m_player);
    if (file->open() && file->write(media.bytes) == media.bytes.size() && file->flush())
        m_player->setSource(QUrl::fromLocalFile(file->fileName()));
    else
        m_playback.error = tr("cannot write a temporary file: %1").arg(file->errorString());
}

void MediaStore::togglePlaying(const MediaRef &ref)
{
    if (!m_player || m_playback.key != ref.key || m_player->mediaStatus() == QMediaPlayer::EndOfMedia)
        load(ref);
    const bool canPlay = m_player && (m_player->audioOutput() || m_player->videoSink());
    if (canPlay && m_player->playbackState() == QMediaPlayer::PlayingState)
        m_player->pause();
    else if (canPlay)
        m_player->play();
    emit changed();
}

void MediaStore::seek(const MediaRef &ref, int thousandths)
{
    if (!m_playback.isPlaying || m_playback.key != ref.key)
        togglePlaying(ref);
    if (m_player)
        m_player->setPosition(m_playback.durationMs * thousandths / 1000);
}

void MediaStore::stop()
{
    if (m_player)
        m_player->disconnect();
    delete std::exchange(m_player, nullptr);
    m_playback = {};
}

} // namespace spanreel
