#pragma once

#include <QWidget>

class QLabel;

namespace spanreel {

class Commands;
class ServeModel;
class Session;
struct Served;

/// A line across the window while the recording is served as the model. It selects each call as that is served.
class ServeBar : public QWidget {
    Q_OBJECT
public:
    ServeBar(Session &session, Commands &commands, QWidget *parent = nullptr);

    ServeModel &model() const { return *m_model; }

private:
    void askAndStart();
    void copyVariables();
    void follow(const Served &served);
    void refresh();

    Session &m_session;
    ServeModel *m_model;
    QLabel *m_status;
    QLabel *m_miss;
    std::string m_lastMiss;
    QString m_patterns;
};

} // namespace spanreel
