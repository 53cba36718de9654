#include "ui/transcript/media_blocks.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "models/strings.h"
#include "ui/media/media_store.h"

#include <QUrl>

#include <cmath>
#include <utility>

namespace spanreel {
namespace {

QString minutes(qint64 milliseconds)
{
    return QString("%1:%2").arg((milliseconds + 500) / 60000).arg((milliseconds + 500) / 1000 % 60, 2, 10, QChar('0'));
}

/// Draws one card at (`x`, canvas.y), and moves canvas.y to its bottom.
class MediaCard {
    Q_DECLARE_TR_FUNCTIONS(MediaCard)
public:
    MediaCard(Canvas &canvas, const MediaRef &ref)
        : m_canvas(canvas), m_ref(ref), m_part(*ref.part), m_media(canvas.media->get(ref))
    {
    }

    double width() const
    {
        const Media::Kind kind = m_media ? m_media->kind : Media::Kind::Unusable;
        const bool isPicture = kind == Media::Kind::Image || kind == Media::Kind::Pdf;
        return std::min(m_canvas.width(), isPicture ? std::max(pictureSize(m_media->picture).width(), Canvas::px(196))
                                                    : Canvas::px(kind == Media::Kind::Unusable ? 340 : 310));
    }

    void draw(double x)
    {
        m_x = x;
        if (!m_media)
            reference();
        else if (m_media->kind == Media::Kind::Pending)
            card("file", label(), tr("Loading…"), {});
        else if (m_media->kind == Media::Kind::Unusable)
            card("alert", label(), m_media->remark,
                 m_media->bytes.isEmpty()
                     ? Rich()
                     : Rich({}, linkStyle).addLink(tr("Save as…"), action(Action::Type::SaveMedia)));
        else if (m_media->kind == Media::Kind::Audio || m_media->kind == Media::Kind::Video)
            recording(*m_media);
        else
            picture(*m_media);
    }

private:
    Action action(Action::Type type) const { return {.type = type, .media = m_ref}; }

    QString label() const
    {
        std::string kind = m_part.mimeType.empty() ? m_part.modality : m_part.mimeType;
        if (kind.empty())
            kind = tr("file").toStdString();
        return oneLine(dotted(
            {m_part.name, kind, m_part.type == PartType::Blob ? formatBytes(m_part.content.size() / 4 * 3) : ""}));
    }

    QSizeF pictureSize(const QImage &picture) const
    {
        const QSizeF most(std::min(Canvas::px(320), m_canvas.width()), Canvas::px(112));
        const QSizeF natural =
            QSizeF(picture.size()) * std::max(1.0, 64.0 / std::max(picture.width(), picture.height()));
        return natural.scaled(natural.boundedTo(most), Qt::KeepAspectRatio).expandedTo({8, 8}).toSize();
    }

    void card(const QString &iconName, const QString &title, const QString &text, const Rich &links)
    {
        const double top = std::exchange(m_canvas.y, m_canvas.y + Canvas::px(6));
        const double right = m_x + width() - Canvas::px(10);
        const double left = m_canvas.lineIcon(iconName, m_x + Canvas::px(10), Canvas::px(20),
                                              iconName == "alert" ? theme().agent : theme().muted) +
                            2;
        const double end = links.text.isEmpty() ? right : m_canvas.trailing(links, right, Canvas::px(20)) - 8;
        m_canvas.label({title, {.size = 12, .bold = true}}, left, end, Canvas::px(20));
        m_canvas.y += Canvas::px(20);
        m_canvas.y += m_canvas.wrap({text, quietStyle}, left, right) + Canvas::px(7);
        m_canvas.slice({m_x, top, width(), m_canvas.y - top}, true, true, theme().page, theme().line);
    }

    void reference()
    {
        const QUrl url(qs(m_part.content));
        const bool isWeb = m_part.type == PartType::Uri && url.isValid() &&
                           (url.scheme() == "https" || url.scheme() == "http") && m_part.content.size() < 600;
        Rich links({}, linkStyle);
        if (isWeb)
            links.addLink(tr("Load"), action(Action::Type::LoadMedia));
        links.addLink(tr("Copy"), {.type = Action::Type::Copy, .text = shareText(m_part.content)});
        QString where = isWeb ? tr("Not loaded: %1") : tr("Stored elsewhere: %1");
        if (m_part.type == PartType::File)
            where = tr("Uploaded to the provider as %1");
        card(m_part.type == PartType::File ? "file" : "link", label(),
             where.arg(isWeb ? url.toString(QUrl::FullyEncoded) : oneLine(m_part.content)), links);
    }

    void caption(const Media &media, const QString &details)
    {
        const double height = Canvas::px(22);
        const double end = m_canvas.trailing(
            Rich({}, linkStyle).addLink(tr("Save as…"), action(Action::Type::SaveMedia)), m_x + width() - 3, height);
        m_canvas.label({qs(dotted({media.type.toStdString(), media.remark.toStdString(), details.toStdString()})),
                        {.colour = &Theme::muted, .size = 11}},
                       m_x, end - 8, height);
        m_canvas.y += height;
    }

    void picture(const Media &media)
    {
        const QRectF rect({m_x, m_canvas.y}, pictureSize(media.picture));
        m_canvas.image(rect, media.picture);
        m_canvas.fill(rect, {}, 6, theme().line);
        m_canvas.control(rect, action(Action::Type::OpenMedia),
                         media.kind == Media::Kind::Pdf ? tr("Open the document") : tr("Zoom"));
        m_canvas.y += rect.height();
        caption(media, media.details);
    }

    void recording(const Media &media)
    {
        const bool isCurrent = m_canvas.media->playback().key == m_ref.key;
        const MediaStore::Playback playback =
            isCurrent ? m_canvas.media->playback() : MediaStore::Playback{.durationMs = media.durationMs};
        if (media.kind == Media::Kind::Video) {
            const QRectF screen(m_x, m_canvas.y, width(), std::round(width() * 9 / 16));
            m_canvas.fill(screen, Qt::black, 6);
            QRectF frame({}, QSizeF(playback.frame.size()).scaled(screen.size(), Qt::KeepAspectRatio));
            frame.moveCenter(screen.center());
            if (playback.frame.isNull())
                m_canvas.icon("play", {screen.center() - QPointF(16, 16), QSizeF(32, 32)}, Qt::white);
            else
                m_canvas.image(frame, playback.frame);
            m_canvas.control(screen, action(Action::Type::Play), tr("Play or pause the video"));
            m_canvas.y += screen.height() + 4;
        }
        const double height = Canvas::px(30);
        m_canvas.slice({m_x, m_canvas.y, width(), height}, true, true, theme().page, theme().line);
        m_canvas.control({m_x + 3, m_canvas.y + 3, Canvas::px(28), height - 6}, action(Action::Type::Play),
                         playback.isPlaying ? tr("Pause") : tr("Play"));
        const double left =
            m_canvas.lineIcon(playback.isPlaying ? "pause" : "play", m_x + Canvas::px(10), height, theme().text) +
            Canvas::px(6);
        const QString time =
            minutes(playback.positionMs) + (playback.durationMs > 0 ? " / " + minutes(playback.durationMs) : "");
        const double right =
            m_canvas.trailing({time, quietStyle}, m_x + width() - Canvas::px(10), height) - Canvas::px(10);
        const double played =
            playback.durationMs > 0
                ? std::min(1.0, static_cast<double>(playback.positionMs) / static_cast<double>(playback.durationMs))
                : 0;
        m_canvas.fill({left, m_canvas.y + height / 2 - 2, right - left, 4}, theme().line, 2);
        m_canvas.fill({left, m_canvas.y + height / 2 - 2, (right - left) * played, 4}, theme().accent, 2);
        m_canvas.control({left, m_canvas.y + 6, right - left, height - 12}, action(Action::Type::Seek),
                         tr("Play from here"));
        m_canvas.y += height;
        caption(media, playback.error);
    }

    Canvas &m_canvas;
    const MediaRef &m_ref;
    const Part &m_part;
    std::optional<Media> m_media;
    double m_x = 0;
};

} // namespace

void writeMedia(BlockWriter &writer, const std::vector<MediaRef> &parts)
{
    writer
        .add(6,
             [parts](Canvas &canvas) {
                 const double gap = Canvas::px(16);
                 double x = canvas.left;
                 double top = canvas.y + Canvas::px(6);
                 double bottom = top;
                 for (const MediaRef &ref : parts) {
                     MediaCard card(canvas, ref);
                     if (x > canvas.left && x + card.width() > canvas.right) {
                         x = canvas.left;
                         top = bottom + Canvas::px(8);
                     }
                     canvas.y = top;
                     card.draw(x);
                     x += card.width() + gap;
                     bottom = std::max(bottom, canvas.y);
                 }
                 canvas.y = bottom;
             })
        .hasMedia = true;
}

} // namespace spanreel
