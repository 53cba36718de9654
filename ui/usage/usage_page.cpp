#include "ui/usage/usage_page.h"

#include "models/session.h"
#include "models/strings.h"
#include "ui/common/attribute_dialog.h"
#include "ui/common/row_view.h"
#include "ui/usage/usage_view.h"

namespace spanreel {

UsagePage::UsagePage(Session &session, const Commands &commands, QWidget *parent)
    : QSplitter(parent), m_session(session), m_list(new RowView(&m_groupings, tr("Usage by")))
{
    auto *view = new UsageView(session, commands);
    m_list->setOnPanel();
    setHandleWidth(1);
    setChildrenCollapsible(false);
    addWidget(m_list);
    addWidget(view);
    setStretchFactor(1, 1);
    setFocusProxy(m_list);
    listGroupings();
    connect(view, &UsageView::rowChosen, this, &UsagePage::rowChosen);
    connect(m_list, &RowView::chosen, this, [this](int row) {
        const auto grouping = static_cast<Grouping>(row);
        if (grouping != Grouping::Attribute)
            m_session.usage.setGrouping(grouping);
        else if (m_attribute.isEmpty())
            chooseAttribute();
        else
            m_session.usage.setGrouping(grouping, m_attribute.toStdString());
    });
    connect(m_list, &RowView::opened, this, [this](int row) {
        if (static_cast<Grouping>(row) == Grouping::Attribute)
            chooseAttribute();
    });
}

void UsagePage::listGroupings()
{
    const QStringList hints{tr("as requested"),
                            tr("whose API was called"),
                            tr("the agent that made each call"),
                            tr("runs, errors and time"),
                            tr("the service.name of the resource"),
                            tr("one row each")};
    std::vector<TextListModel::Row> rows;
    for (const Grouping grouping : groupings())
        rows.push_back(
            {tr("By %1").arg(UsageModel::groupingTitle(grouping).toLower()), hints[static_cast<int>(grouping)]});
    if (m_attribute.isEmpty())
        rows.push_back({tr("By attribute…"), tr("such as user.id")});
    else
        rows.push_back({tr("By %1").arg(oneLine(m_attribute.toStdString())), tr("double-click for another attribute")});
    m_groupings.setRows(std::move(rows));
    m_list->setCurrentRow(static_cast<int>(m_session.usage.request().grouping), false);
}

void UsagePage::chooseAttribute()
{
    auto *dialog = new AttributeDialog(m_session.workspace, tr("Usage by attribute"), AttributeDialog::Choice::One, {},
                                       {}, window());
    connect(dialog, &AttributeDialog::chosen, this, [this](const QStringList &keys) {
        m_attribute = keys.front();
        m_session.usage.setGrouping(Grouping::Attribute, m_attribute.toStdString());
    });
    connect(dialog, &QDialog::finished, this, &UsagePage::listGroupings);
    dialog->open();
}

} // namespace spanreel
