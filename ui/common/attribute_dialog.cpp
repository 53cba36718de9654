#include "ui/common/attribute_dialog.h"

#include "core/runs/run_index.h"
#include "models/strings.h"
#include "models/workspace.h"
#include "ui/common/widgets.h"

#include <QLineEdit>
#include <QListWidget>

namespace spanreel {

AttributeDialog::AttributeDialog(const Workspace &workspace, const QString &title, Choice choice,
                                 const QStringList &ticked, const QStringList &offered, QWidget *parent)
    : QDialog(parent), m_choice(choice), m_ticked(ticked), m_known(ticked + offered), m_filter(new QLineEdit),
      m_list(new QListWidget)
{
    setAttribute(Qt::WA_DeleteOnClose);
    setWindowTitle(title);
    m_filter->setPlaceholderText(tr("Find an attribute, or type its key"));
    m_filter->setAccessibleName(tr("Attribute"));
    m_list->setAccessibleName(tr("Attributes"));
    m_list->setProperty("boxed", true);
    QPushButton *done = makeButton(tr("Done"), "primary", [this] { finish(); });
    done->setDefault(true);
    setLayout(lay(QBoxLayout::TopToBottom,
                  {m_filter, m_list, makeRow({nullptr, makeButton(tr("Cancel"), "", [this] { reject(); }), done})},
                  {16, 16, 16, 16}, 8));
    resize(440, 480);
    connect(m_filter, &QLineEdit::textChanged, this, &AttributeDialog::list);
    connect(m_list, &QListWidget::itemDoubleClicked, this, &AttributeDialog::finish);
    connect(m_list, &QListWidget::itemChanged, this, [this](const QListWidgetItem *item) {
        m_ticked.removeAll(item->text());
        if (item->checkState() == Qt::Checked)
            m_ticked << item->text();
    });
    connect(&workspace, &Workspace::redactionChanged, this, &QDialog::reject);
    list();
    m_job.run([store = workspace.store(),
               lens = workspace.lens()](const std::stop_token &stop) { return attributeKeysIn(*store, lens, stop); },
              [this](const std::vector<std::string> &keys) {
                  for (const std::string &key : keys)
                      m_known << qs(key);
                  list();
              });
}

void AttributeDialog::list()
{
    const QString typed = m_filter->text().trimmed();
    QStringList keys = (m_known + m_ticked).filter(typed, Qt::CaseInsensitive);
    if (!typed.isEmpty())
        keys.insert(keys.contains(typed) ? 0 : keys.size(), typed);
    keys.removeDuplicates();
    m_list->clear();
    for (const QString &key : keys) {
        auto *item = new QListWidgetItem(key);
        if (m_choice == Choice::Several)
            item->setCheckState(m_ticked.contains(key) ? Qt::Checked : Qt::Unchecked);
        m_list->addItem(item);
    }
    if (m_choice == Choice::One || !typed.isEmpty())
        m_list->setCurrentRow(0);
}

void AttributeDialog::finish()
{
    const QListWidgetItem *current = m_list->currentItem();
    // Typing a key and pressing Enter is enough.
    const bool wasJustTyped = !m_filter->text().trimmed().isEmpty() && focusWidget() == m_filter;
    if (current && (m_choice == Choice::One || wasJustTyped) && !m_ticked.contains(current->text()))
        m_ticked << current->text();
    if (m_choice == Choice::Several || !m_ticked.isEmpty())
        emit chosen(m_ticked);
    accept();
}

} // namespace spanreel
