#include "ui/common/text_dialog.h"

#include "ui/common/widgets.h"

#include <QApplication>
#include <QClipboard>
#include <QDialog>
#include <QPlainTextEdit>

namespace spanreel {

void showText(QWidget *parent, const QString &title, const QString &text)
{
    auto *dialog = new QDialog(parent);
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setWindowTitle(title);
    auto *view = new QPlainTextEdit;
    view->setReadOnly(true);
    view->setPlainText(text);
    view->setProperty("boxed", true);
    view->setAccessibleName(title);
    view->document()->setDocumentMargin(12);
    view->setTabStopDistance(view->fontMetrics().averageCharWidth() * 24.0);
    QWidget *buttons =
        makeRow({nullptr, makeButton(QDialog::tr("Copy"), "", [text] { QApplication::clipboard()->setText(text); }),
                 makeButton(QDialog::tr("Close"), "primary", [dialog] { dialog->close(); })});
    dialog->setLayout(lay(QBoxLayout::TopToBottom, {makeLabel(title, "title"), view, buttons}, {16, 16, 16, 16}, 12));
    dialog->resize(760, 520);
    dialog->open();
}

} // namespace spanreel
