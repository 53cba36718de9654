#pragma once

#include "models/export_task.h"
#include "models/job.h"

#include <QDialog>

class QCheckBox;
class QComboBox;
class QLabel;
class QPlainTextEdit;

namespace spanreel {

class Session;

/// What to export, as what, and with what taken out.
class ExportDialog : public QDialog {
    Q_OBJECT
public:
    /// With `usage`, it starts on that table as CSV.
    ExportDialog(Session &session, std::optional<Grouping> usage, QWidget *parent);

    void saveTo(const QString &path);
    void reject() override;

private:
    void addScopes();
    void addFormats();
    ExportTask task() const;
    /// Null if redaction is off. Throws Error if a pattern is wrong.
    void preview();

    Session &m_session;
    std::optional<Grouping> m_usage;
    std::vector<ExportScope> m_scopes;
    QComboBox *m_scope;
    QComboBox *m_format;
    QCheckBox *m_redact;
    class RedactionFields *m_fields;
    QPlainTextEdit *m_found;
    QLabel *m_status;
    Job m_job;
};

/// The choices beyond the built-in patterns. They are remembered, and also serve screen sharing.
class RedactionFields : public QWidget {
    Q_OBJECT
public:
    explicit RedactionFields(QWidget *parent = nullptr);
    RedactionOptions options() const;

signals:
    void changed();

private:
    QCheckBox *m_content;
    QCheckBox *m_media;
    QPlainTextEdit *m_patterns;
};

} // namespace spanreel
