#pragma once

#include "models/text_list_model.h"

#include <QSplitter>

namespace spanreel {

class Commands;
class RowView;
class Session;

/// What to group usage by, beside the usage.
class UsagePage : public QSplitter {
    Q_OBJECT
public:
    UsagePage(Session &session, const Commands &commands, QWidget *parent = nullptr);

signals:
    /// With the term that finds it.
    void rowChosen(const QString &term);

private:
    void listGroupings();
    void chooseAttribute();

    Session &m_session;
    TextListModel m_groupings;
    RowView *m_list;
    QString m_attribute;
};

} // namespace spanreel
