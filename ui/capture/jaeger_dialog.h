#pragma once

#include "core/jaeger/jaeger_client.h"
#include "models/job.h"

#include <QDialog>

class QComboBox;
class QLabel;
class QLineEdit;
class QSpinBox;

namespace spanreel {

/// Downloads traces from Jaeger into a new capture.
class JaegerDialog : public QDialog {
    Q_OBJECT
public:
    explicit JaegerDialog(QWidget *parent);

    void reject() override;

signals:
    void fetched(const QString &folder, const QString &summary);

private:
    JaegerServer server() const;
    void loadNames(QComboBox *into, const std::string &service);
    void fetch();
    void say(const QString &text, bool isError = false);

    QLineEdit *m_url;
    QLineEdit *m_token;
    QLineEdit *m_tenant;
    QLineEdit *m_tenantHeader;
    QLineEdit *m_trace;
    QComboBox *m_service;
    QComboBox *m_operation;
    QComboBox *m_range;
    QSpinBox *m_limit;
    QLabel *m_status;
    Job m_job;
};

} // namespace spanreel
