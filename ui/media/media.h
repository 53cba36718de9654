#pragma once

#include "core/genai/message.h"

#include <QByteArray>
#include <QImage>

namespace spanreel {

/// What a media part's bytes turned out to be, whatever it claims.
struct Media {
    enum class Kind : std::uint8_t { Pending, Image, Audio, Video, Pdf, Unusable };

    Kind kind = Kind::Pending;
    QByteArray bytes{};
    QString type{};    ///< as sniffed
    QString remark{};  ///< why it cannot be shown, or how it differs from its label
    QString details{}; ///< its size in pixels, or its pages
    QImage picture{};  ///< small
    qint64 durationMs = 0;
};

// These are slow, and safe on any thread.
Media decodeMedia(const Part &part);
Media decodeMedia(QByteArray bytes, const Part &claim);
QImage decodePicture(const Media &media, int longestSide);

} // namespace spanreel
