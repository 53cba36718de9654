#pragma once

#include "core/api/snippets.h"
#include "models/endpoints.h"

#include <QHash>
#include <QWidget>

class QComboBox;
class QLineEdit;
class QPushButton;
class QSpinBox;

namespace spanreel {

class RerunModel;

/// The model, the temperature, how often and where to; and Send.
class SendBar : public QWidget {
    Q_OBJECT
public:
    explicit SendBar(RerunModel &model, QWidget *parent = nullptr);

    /// Another window may have changed them.
    void loadEndpoints();
    /// Or cancels, while it is sending.
    void send();
    /// For the chosen endpoint, or else for the provider.
    SnippetTarget snippetTarget(Api api) const;

signals:
    void failed(const QString &message);

private:
    const Endpoint *chosen() const;
    void listEndpoints();
    void chooseRow(int row);
    void editEndpointAt(int index);
    bool applyFields();
    void askForKey(const Endpoint &endpoint);
    void sendWith(const Endpoint &endpoint, const std::string &typedKey);
    void showDraft();
    void refresh();

    RerunModel &m_model;
    SavedEndpoints m_saved;
    QHash<QString, std::string> m_typedKeys; ///< by address
    bool m_wasSending = false;
    QLineEdit *m_modelName;
    QLineEdit *m_temperature;
    QSpinBox *m_times;
    QComboBox *m_endpoints;
    QPushButton *m_send;
};

} // namespace spanreel
