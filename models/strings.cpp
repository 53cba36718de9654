#include "models/strings.h"

#include "core/base/text.h"
#include "core/query/query.h"

#include <QDateTime>
#include <QFile>

namespace spanreel {
namespace {

QDateTime localTime(Nanos time)
{
    return QDateTime::fromMSecsSinceEpoch(time / millisecond);
}

} // namespace

QString oneLine(std::string_view text, std::size_t bytes)
{
    return qs(terminalSafe(excerpt(text, bytes)));
}

QString fieldQuery(std::string_view field, std::string_view value)
{
    const bool isPlain = value.find_first_of(" \t\n\"") == std::string_view::npos;
    return isPlain ? qs(field) + qs(value) : qs(quotedTerm(field, value));
}

QString plainTip(const QString &text)
{
    constexpr qsizetype longest = 1500;
    return text.isEmpty() ? text : "<p style='white-space:pre-wrap'>" + text.left(longest).toHtmlEscaped() + "</p>";
}

QString qpath(const std::filesystem::path &path)
{
    return QFile::decodeName(path.string().c_str());
}

std::vector<std::string> nativePaths(const QStringList &paths)
{
    std::vector<std::string> native;
    for (const QString &path : paths)
        native.push_back(QFile::encodeName(path).toStdString());
    return native;
}

QString clockTime(Nanos time)
{
    return !isKnownTime(time) ? QString() : localTime(time).toString("HH:mm:ss");
}

QString shortTime(Nanos time)
{
    if (!isKnownTime(time))
        return {};
    const QDateTime local = localTime(time);
    const QDate today = QDate::currentDate();
    if (local.date() == today)
        return local.toString("HH:mm");
    return local.toString(local.date().year() == today.year() ? "d MMM HH:mm" : "d MMM yyyy");
}

QString dayAndTime(Nanos time)
{
    const QDateTime local = localTime(time);
    const bool isThisYear = local.date().year() == QDate::currentDate().year();
    return !isKnownTime(time) ? QString() : local.toString(isThisYear ? "d MMM HH:mm" : "d MMM yyyy HH:mm");
}

QString fullTime(Nanos time)
{
    return !isKnownTime(time) ? QString() : localTime(time).toString("yyyy-MM-dd HH:mm:ss.zzz");
}

} // namespace spanreel
