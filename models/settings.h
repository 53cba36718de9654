#pragma once

#include "core/privacy/redaction.h"

#include <QSettings>

namespace spanreel {

/// The user's settings.ini.
class Settings : public QSettings {
public:
    Settings();

    QStringList recentPaths() const;
    void addRecentPath(const QString &path);
    RedactionOptions redaction() const;
    void setRedaction(const RedactionOptions &options);
    bool redactsExports() const;
    QString exportFolder() const;
    void rememberExport(const QString &path, bool wasRedacted);
};

} // namespace spanreel
