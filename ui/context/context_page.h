#pragma once

#include <QWidget>

class QLabel;

namespace spanreel {

class ContextModel;
class Session;
class PartList;

/// The inspector's account of what filled the selected call.
class ContextPage : public QWidget {
    Q_OBJECT
public:
    ContextPage(Session &session, ContextModel &model, QWidget *parent = nullptr);

signals:
    /// The key of the entry that the transcript should show.
    void entryWanted(quint64 entry);

protected:
    void showEvent(QShowEvent *event) override;

private:
    void refresh();

    Session &m_session;
    ContextModel &m_model;
    QLabel *m_summary;
    PartList *m_parts;
    QLabel *m_notes;
};

} // namespace spanreel
