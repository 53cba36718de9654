#pragma once

#include "core/base/time.h"

#include <QStringList>

#include <filesystem>

namespace spanreel {

inline QString qs(std::string_view text)
{
    return QString::fromUtf8(text.data(), static_cast<qsizetype>(text.size()));
}

/// Trace content for one line of a view: short, and with control characters made visible.
QString oneLine(std::string_view text, std::size_t bytes = 400);
inline QString shortTitle(std::string_view text)
{
    return oneLine(text, 160);
}
/// A search term, such as model:gpt-4o, quoted where it has to be.
QString fieldQuery(std::string_view field, std::string_view value);
/// Qt guesses whether a tooltip is HTML, so every tooltip with trace content goes through this.
QString plainTip(const QString &text);
QString qpath(const std::filesystem::path &path);
std::vector<std::string> nativePaths(const QStringList &paths);
/// Local time, as "14:02:11".
QString clockTime(Nanos time);
/// As "14:02" today, and with the date otherwise.
QString shortTime(Nanos time);
/// As "4 Mar 14:02", and with the year if it is another.
QString dayAndTime(Nanos time);
QString fullTime(Nanos time);

} // namespace spanreel
