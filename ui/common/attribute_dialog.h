#pragma once

#include "models/job.h"

#include <QDialog>

class QLineEdit;
class QListWidget;

namespace spanreel {

class Workspace;

/// Asks for attributes: from those that a sample of the data has, or any other that is typed.
class AttributeDialog : public QDialog {
    Q_OBJECT
public:
    enum class Choice : std::uint8_t { One, Several };

    /// `ticked` and then `offered` are listed first.
    AttributeDialog(const Workspace &workspace, const QString &title, Choice choice, const QStringList &ticked,
                    const QStringList &offered, QWidget *parent);

signals:
    void chosen(const QStringList &keys);

private:
    void list();
    void finish();

    Choice m_choice;
    QStringList m_ticked;
    QStringList m_known;
    QLineEdit *m_filter;
    QListWidget *m_list;
    Job m_job;
};

} // namespace spanreel
