#include "models/settings.h"

#include "core/system/process.h"
#include "models/strings.h"

#include <QFileInfo>

namespace spanreel {

Settings::Settings() : QSettings(qpath(configFolder() / "settings.ini"), QSettings::IniFormat)
{
    constexpr int formatVersion = 1;
    if (!contains("version"))
        setValue("version", formatVersion);
}

QStringList Settings::recentPaths() const
{
    return value("recent").toStringList();
}

void Settings::addRecentPath(const QString &path)
{
    constexpr qsizetype kept = 10;
    QStringList paths = recentPaths();
    paths.prepend(QFileInfo(path).absoluteFilePath());
    paths.removeDuplicates();
    setValue("recent", paths.mid(0, kept));
}

RedactionOptions Settings::redaction() const
{
    RedactionOptions options{{}, value("redaction/allContent").toBool(), value("redaction/media").toBool()};
    for (const QString &pattern : value("redaction/patterns").toStringList())
        options.patterns.push_back(pattern.toStdString());
    return options;
}

std::optional<QStringList> Settings::runColumns() const
{
    return contains("runs/columns") ? std::optional(value("runs/columns").toStringList()) : std::nullopt;
}

bool Settings::redactsExports() const
{
    return value("export/redact").toBool();
}

QString Settings::exportFolder() const
{
    return value("export/folder").toString();
}

void Settings::rememberExport(const QString &path, bool wasRedacted)
{
    setValue("export/folder", QFileInfo(path).absolutePath());
    setValue("export/redact", wasRedacted);
}

void Settings::setRedaction(const RedactionOptions &options)
{
    QStringList patterns;
    for (const std::string &pattern : options.patterns)
        patterns << qs(pattern);
    setValue("redaction/patterns", patterns);
    setValue("redaction/allContent", options.allContent);
    setValue("redaction/media", options.media);
}

} // namespace spanreel
