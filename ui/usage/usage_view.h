#pragma once

#include <QWidget>

namespace spanreel {

class Commands;
class Session;

/// Tokens and cost over time, above the usage table.
class UsageView : public QWidget {
    Q_OBJECT
public:
    UsageView(Session &session, const Commands &commands, QWidget *parent = nullptr);

signals:
    /// With the term that finds it.
    void rowChosen(const QString &term);
};

} // namespace spanreel
