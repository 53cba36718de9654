#include "ui/window/help_commands.h"

#include "core/genai/glossary.h"
#include "core/genai/prices.h"
#include "models/strings.h"
#include "models/text_list_model.h"
#include "ui/common/commands.h"
#include "ui/common/row_view.h"
#include "ui/common/text_dialog.h"
#include "ui/common/widgets.h"

#include <QDialog>
#include <QLineEdit>
#include <QShortcut>

#include <algorithm>
#include <utility>

namespace spanreel {

void HelpCommands::add(Commands &commands, QWidget *window)
{
    commands.add("help", "palette", tr("Command Palette…"), "Ctrl+P",
                 [&commands, window] { showPalette(commands, window); });
    commands.add("help", "shortcuts", tr("Keyboard Shortcuts"), "F1",
                 [&commands, window] { showText(window, tr("Keyboard shortcuts"), shortcuts(commands)); });
    commands.add("help", "searchSyntax", tr("Search Syntax"), "", [window] {
        showText(window, tr("Search syntax"),
                 tr("refund\tA word, in any case\n\"side table\"\tA phrase\n/order \\d+/\tA regular expression; add i "
                    "to ignore case\n-retry\tWithout\n"
                    "refund OR return\tEither\n\nmodel:gpt-4o\tAlso provider:, service:, tool:, agent: and name:. In "
                    "quotes, the whole name\nrole:user refund\tIn that role's messages\n"
                    "kind:tool\tchat, embeddings, tool, agent, retrieval, step or other\nstatus:error\tFailed "
                    "spans\nduration>2s\tAlso tokens>2000 and cost>0.01, with <, >= and <=\n"
                    "after:2026-03-01\tAlso before:, and with a time (UTC)\nuser.id=1042\tAny attribute; =* for any "
                    "value\nscore:resolved=pass\tAlso score:relevance>0.5\nfinding:tool-loop\tA rule, a tool or words "
                    "of an error; also status:findings and status:clean\n"
                    "is:starred\tAlso label:bad and note:flaky\n\nA trace, span or conversation id finds its spans. In "
                    "a run, each term may match another span, and cost, tokens and duration are the run's."));
    });
    commands.add("help", "captureAdvice", tr("Recording Message Content"), "", [window] {
        showText(window, tr("Recording message content"), qs(captureAdvice()).replace("\n", "\n\n"));
    });
    commands.add("help", "about", tr("About Spanreel"), "", [window] {
        showText(window, tr("About Spanreel"),
                 tr("Spanreel %1, a viewer for OpenTelemetry traces of LLM and agent applications. MIT licence.\n\n"
                    "Cost estimates use the figures of the genai-prices package (MIT licence, Pydantic Services Inc.), "
                    "as of %2.")
                     .arg(QCoreApplication::applicationVersion(), qs(priceTableDate())));
    });
}

QString HelpCommands::shortcuts(const Commands &commands)
{
    QString text;
    QString lastMenu;
    for (const auto &[menu, action] : commands.all())
        if (!action->shortcut().isEmpty())
            text += (std::exchange(lastMenu, menu) == menu ? "" : "\n" + menu + "\n") +
                    action->shortcut().toString(QKeySequence::NativeText) + "\t" + action->iconText() + "\n";
    return text.trimmed() + "\n\n" +
           tr("In the span tree and the inspector, Left and Right fold and unfold, unless replay is under way. In a "
              "transcript, Enter follows the link that J and K have reached.");
}

void HelpCommands::showPalette(const Commands &commands, QWidget *window)
{
    auto *dialog = new QDialog(window);
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setWindowTitle(tr("Commands"));
    auto *filter = new QLineEdit;
    filter->setPlaceholderText(tr("Type a command"));
    filter->setAccessibleName(filter->placeholderText());
    auto *model = new TextListModel(dialog);
    auto *list = new RowView(model, tr("Commands"));
    list->setProperty("boxed", true);
    list->setEmptyText(tr("No command that is available now matches."));
    const auto listed = std::make_shared<std::vector<QAction *>>();
    const auto refresh = [=, &commands] {
        listed->clear();
        std::vector<TextListModel::Row> rows;
        const QStringList words = filter->text().split(' ', Qt::SkipEmptyParts);
        for (const auto &[menu, action] : commands.all()) {
            const QString name = menu + " " + action->iconText();
            if (!action->isEnabled() || !std::ranges::all_of(words, [&name](const QString &word) {
                    return name.contains(word, Qt::CaseInsensitive);
                }))
                continue;
            listed->push_back(action);
            rows.push_back({(action->isChecked() ? "✓ " : "") + action->iconText(),
                            menu + (action->shortcut().isEmpty()
                                        ? ""
                                        : " · " + action->shortcut().toString(QKeySequence::NativeText))});
        }
        model->setRows(std::move(rows));
        list->setCurrentRow(0);
    };
    const auto run = [=] {
        if (list->currentRow() < 0)
            return;
        dialog->accept();
        QMetaObject::invokeMethod((*listed)[static_cast<std::size_t>(list->currentRow())], &QAction::trigger,
                                  Qt::QueuedConnection);
    };
    QObject::connect(filter, &QLineEdit::textChanged, dialog, refresh);
    QObject::connect(filter, &QLineEdit::returnPressed, dialog, run);
    QObject::connect(list, &RowView::clicked, dialog, run);
    QObject::connect(list, &RowView::opened, dialog, run);
    for (const auto &[key, direction] : {std::pair(Qt::Key_Up, -1), std::pair(Qt::Key_Down, 1)})
        new QShortcut(key, dialog, [list, model, direction = direction] {
            list->setCurrentRow(std::max(0, std::min(list->currentRow() + direction, model->rowCount() - 1)));
        });
    dialog->setLayout(lay(QBoxLayout::TopToBottom, {filter, list}, {12, 12, 12, 12}, 8));
    dialog->resize(520, 460);
    refresh();
    dialog->open();
}

} // namespace spanreel
