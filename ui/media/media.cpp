#include "ui/media/media.h"

#include "core/base/text.h"
#include "core/formats/sniff.h"
#include "models/strings.h"

#include <QBuffer>
#include <QCoreApplication>
#include <QImageReader>
#include <QPainter>
#include <QPdfDocument>
#include <QtEndian>

namespace spanreel {
namespace {

constexpr int thumbnailSide = 720;

struct Decoder {
    Q_DECLARE_TR_FUNCTIONS(MediaDecoder)
};

QImage readPicture(const Media &media, int longestSide, QString *details)
{
    QBuffer buffer;
    buffer.setData(media.bytes);
    // Naming the format keeps out the readers that we did not sniff, such as SVG's, which follows references.
    QImageReader reader(&buffer, media.type.section('/', 1).toLatin1());
    reader.setAutoDetectImageFormat(false);
    reader.setAutoTransform(true);
    const QSize size = reader.size();
    if (std::max(size.width(), size.height()) > longestSide)
        reader.setScaledSize(size.scaled(longestSide, longestSide, Qt::KeepAspectRatio).expandedTo({1, 1}));
    if (details)
        *details = QString("%1 × %2").arg(size.width()).arg(size.height());
    return reader.read().convertToFormat(QImage::Format_ARGB32_Premultiplied);
}

void readPdf(Media &media)
{
    QBuffer buffer;
    buffer.setData(media.bytes);
    buffer.open(QIODevice::ReadOnly);
    QPdfDocument document;
    document.load(&buffer);
    const QSize size =
        document.pageCount() > 0
            ? document.pagePointSize(0).scaled(thumbnailSide, thumbnailSide, Qt::KeepAspectRatio).toSize()
            : QSize();
    if (size.isEmpty())
        return;
    media.details = qs(counted(static_cast<std::size_t>(document.pageCount()), "page"));
    media.picture = QImage(size, QImage::Format_RGB32);
    media.picture.fill(Qt::white);
    QPainter(&media.picture).drawImage(0, 0, document.render(0, size));
}

qint64 wavDuration(const QByteArray &bytes)
{
    constexpr qsizetype header = 44;
    const quint32 bytesPerSecond =
        bytes.size() > header && bytes.mid(12, 4) == "fmt " ? qFromLittleEndian<quint32>(bytes.constData() + 28) : 0;
    return bytesPerSecond == 0 ? 0 : (bytes.size() - header) * 1000 / bytesPerSecond;
}

bool agrees(const Part &claim, const QString &type)
{
    const QString claimed = qs(claim.mimeType)
                                .toLower()
                                .section(';', 0, 0)
                                .replace("/jpg", "/jpeg")
                                .replace("/x-wav", "/wav")
                                .replace("/mp3", "/mpeg")
                                .replace("/wave", "/wav");
    const bool onlyContainerShows = type.startsWith("video/") && claimed.section('/', 1) == type.section('/', 1);
    return claimed.isEmpty() || claimed == "application/octet-stream" || claimed == type || onlyContainerShows;
}

} // namespace

Media decodeMedia(const Part &part)
{
    const bool isWithheld = part.content.empty() || isPlaceholder(part.content);
    if (const auto bytes = decodeBase64(part.content); bytes && !isWithheld)
        return decodeMedia(QByteArray::fromStdString(*bytes), part);
    return {.kind = Media::Kind::Unusable,
            .remark = isWithheld ? Decoder::tr("The emitter withheld it.")
                                 : Decoder::tr("Its data is not base64: %1").arg(oneLine(part.content, 60))};
}

Media decodeMedia(QByteArray bytes, const Part &claim)
{
    Media media{.kind = Media::Kind::Unusable, .bytes = std::move(bytes)};
    const std::string_view head(media.bytes.constData(), static_cast<std::size_t>(media.bytes.size()));
    media.type = qs(sniffMediaType(head));
    const QString claimed = oneLine(claim.mimeType.empty() ? claim.modality : claim.mimeType, 60);
    const QString holds = qs(describeContent(head.substr(0, 4096)));
    if (media.type.startsWith("image/") || media.type == "application/pdf") {
        if (media.type == "application/pdf")
            readPdf(media);
        else
            media.picture = readPicture(media, thumbnailSide, &media.details);
        if (media.picture.isNull()) {
            media.remark =
                Decoder::tr("It starts as %1, but is damaged, too large, or of a kind that cannot be shown here.")
                    .arg(holds);
            return media;
        }
        media.kind = media.type == "application/pdf" ? Media::Kind::Pdf : Media::Kind::Image;
    } else if (media.type.startsWith("audio/") || media.type.startsWith("video/")) {
        media.kind =
            media.type.startsWith("audio/") || claim.modality == "audio" ? Media::Kind::Audio : Media::Kind::Video;
        media.durationMs = media.type == "audio/wav" ? wavDuration(media.bytes) : 0;
    } else {
        const QString start = looksLikeText(head) && !head.empty() ? ": “" + oneLine(head, 80) + "”" : ".";
        const bool claimsText =
            claimed.isEmpty() || (looksLikeText(head) &&
                                  (claimed.startsWith("text/") || claimed.contains("json") || claimed.contains("xml")));
        media.remark = head.empty()
                           ? Decoder::tr("Its data was not recorded.")
                           : (claimsText ? Decoder::tr("It holds %1").arg(holds)
                                         : Decoder::tr("Not %1 as it claims; it holds %2").arg(claimed, holds)) +
                                 start;
        return media;
    }
    if (!agrees(claim, media.type))
        media.remark = Decoder::tr("labelled %1").arg(claimed);
    return media;
}

QImage decodePicture(const Media &media, int longestSide)
{
    return readPicture(media, longestSide, nullptr);
}

} // namespace spanreel
