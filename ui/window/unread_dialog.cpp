#include "ui/window/unread_dialog.h"

#include "core/calls/figures.h"
#include "models/workspace.h"
#include "ui/common/widgets.h"

#include <QCoreApplication>
#include <QDialog>
#include <QListWidget>

namespace spanreel {
namespace {

struct UnreadWords {
    Q_DECLARE_TR_FUNCTIONS(Unread)
};

} // namespace

void showUnread(QWidget *parent, const Workspace &workspace, const std::function<void(const Unread &)> &open)
{
    auto *dialog = new QDialog(parent);
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setWindowTitle(UnreadWords::tr("Records not understood"));
    auto *list = new QListWidget;
    list->setAccessibleName(dialog->windowTitle());
    list->setProperty("boxed", true);
    for (const Unread &one : workspace.overview()->unread)
        list->addItem(workspace.shown(describeUnread(one)));
    list->setCurrentRow(0);
    const auto choose = [=, overview = workspace.overview()] {
        dialog->accept();
        open(overview->unread[static_cast<std::size_t>(list->currentRow())]);
    };
    QObject::connect(list, &QListWidget::itemDoubleClicked, dialog, choose);
    QObject::connect(&workspace, &Workspace::replaced, dialog, &QDialog::reject);
    QLabel *explanation =
        makeLabel(UnreadWords::tr("These look like model traffic, but gave no call or no messages. The "
                                  "transcripts and totals may lack what they hold."),
                  "", true);
    QPushButton *show = makeButton(UnreadWords::tr("Show Raw Record"), "primary", choose);
    show->setDefault(true);
    QPushButton *close = makeButton(UnreadWords::tr("Close"), "", [dialog] { dialog->reject(); });
    dialog->setLayout(
        lay(QBoxLayout::TopToBottom, {explanation, list, makeRow({nullptr, close, show})}, {16, 16, 16, 16}, 12));
    dialog->resize(560, 300);
    dialog->open();
}

} // namespace spanreel
