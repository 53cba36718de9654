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
    /// Nothing until the user has chosen.
    std::optional<QStringList> runColumns() const;
    void setRunColumns(const QStringList &names) { setValue("runs/columns", names); }
    QStringList runFacets() const { return value("runs/facets").toStringList(); }
    void setRunFacets(const QStringList &keys) { setValue("runs/facets", keys); }
    QStringList savedSearches() const { return value("search/saved").toStringList(); }
    void setSavedSearches(const QStringList &queries) { setValue("search/saved", queries); }
    bool redactsExports() const;
    QString exportFolder() const;
    void rememberExport(const QString &path, bool wasRedacted);
};

} // namespace spanreel
