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
    /// It starts on `format`. The usage table is offered only then.
    ExportDialog(Session &session, ExportTask::Format format, QWidget *parent);

    void saveTo(const QString &path);
    void reject() override;

private:
    void addScope(const QString &title, ExportTask task);
    void addScopes();
    void addScopesOfTable();
    void addScopesOfRun();
    void addFormats();
    ExportTask task() const;
    void preview();

    Session &m_session;
    ExportTask::Format m_firstFormat;
    std::vector<ExportTask> m_scopes;
    QComboBox *m_scope;
    QComboBox *m_format;
    QCheckBox *m_notes;
    QCheckBox *m_redact;
    class RedactionFields *m_fields;
    QPlainTextEdit *m_found;
    QLabel *m_status;
    Job m_previewJob;
    Job m_saveJob;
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
