#pragma once

#include <QWidget>

class QComboBox;
class QLabel;
class QPlainTextEdit;

namespace spanreel {

class Workspace;

/// The settings that point an app at the ports in use.
class ConnectPanel : public QWidget {
    Q_OBJECT
public:
    explicit ConnectPanel(const Workspace &workspace, QWidget *parent = nullptr);

private:
    void refresh();

    const Workspace &m_workspace;
    QComboBox *m_emitter;
    QComboBox *m_protocol;
    QLabel *m_advice;
    QPlainTextEdit *m_text;
};

} // namespace spanreel
