#pragma once

#include "core/stores/trace_store.h"
#include "models/job.h"

#include <QDialog>

class QCheckBox;
class QComboBox;
class QFormLayout;
class QLabel;
class QLineEdit;
class QSpinBox;

namespace spanreel {

/// Downloads traces from Jaeger, Phoenix or MLflow into a new capture.
class StoreDialog : public QDialog {
    Q_OBJECT
public:
    explicit StoreDialog(QWidget *parent);

    void reject() override;

signals:
    void fetched(const QString &folder, const QString &summary);

private:
    StoreKind kind() const;
    QString title() const;
    QString settingsKey(const char *name) const;
    void showKind();
    StoreServer server() const;
    void loadNames(QComboBox *into, const std::string &project);
    void fetch();
    void say(const QString &text, bool isError = false);

    QFormLayout *m_form;
    QComboBox *m_kind;
    QLineEdit *m_url;
    QLineEdit *m_token;
    QLineEdit *m_tenant;
    QLineEdit *m_tenantHeader;
    QLineEdit *m_trace;
    QComboBox *m_project;
    QComboBox *m_operation;
    QComboBox *m_range;
    QCheckBox *m_onlyFailed;
    QSpinBox *m_limit;
    QLabel *m_status;
    Job m_job;
};

} // namespace spanreel
