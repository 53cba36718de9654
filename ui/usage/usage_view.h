#pragma once

#include <QWidget>

namespace spanreel {

class Commands;
class UsageModel;

/// Tokens and cost over time, above the usage table.
class UsageView : public QWidget {
    Q_OBJECT
public:
    UsageView(UsageModel &model, const Commands &commands, QWidget *parent = nullptr);

signals:
    void searchWanted(const QString &query);
};

} // namespace spanreel
