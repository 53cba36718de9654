#include "ui/common/commands.h"

#include <QMenu>
#include <QMenuBar>

#include <algorithm>

namespace spanreel {

Commands::Commands(QMenuBar *menuBar)
{
    for (const auto &[name, title] : {std::pair("file", tr("&File")),
                                      {"edit", tr("&Edit")},
                                      {"view", tr("&View")},
                                      {"go", tr("&Go")},
                                      {"replay", tr("&Replay")},
                                      {"capture", tr("&Capture")},
                                      {"help", tr("&Help")}}) {
        m_menusInOrder << (m_menus[name] = menuBar->addMenu(title));
        connect(m_menus[name], &QMenu::aboutToShow, this, &Commands::refresh);
    }
    for (const auto &[name, title] :
         {std::pair("view/order", tr("Sort Lists")), {"view/runs", tr("Table of Runs")}, {"view/theme", tr("Theme")}})
        m_menusInOrder << (m_menus[name] = m_menus["view"]->addMenu(title));
    addSeparator("view");
}

QAction *Commands::add(const char *menu, const char *id, const QString &text, const char *keys,
                       const std::function<void()> &run, Condition enabled)
{
    QAction *action = m_menus.value(menu)->addAction(text);
    action->setObjectName(id);
    if (*keys)
        action->setShortcuts(QKeySequence::listFromString(keys));
    connect(action, &QAction::triggered, this, [this, run] {
        run();
        refresh();
    });
    m_states.push_back({action, std::move(enabled), {}, m_required});
    return action;
}

QAction *Commands::addToggle(const char *menu, const char *id, const QString &text, const char *keys,
                             const std::function<void(bool)> &set, Condition isOn, Condition enabled)
{
    QAction *action = add(menu, id, text, keys, [set, isOn] { set(!isOn()); }, std::move(enabled));
    action->setCheckable(true);
    m_states.back().isOn = std::move(isOn);
    return action;
}

void Commands::addSeparator(const char *menu) const
{
    m_menus.value(menu)->addSeparator();
}

QAction *Commands::operator[](const char *id) const
{
    const auto found = std::ranges::find_if(
        m_states, [id](const State &state) { return state.action->objectName() == QLatin1String(id); });
    if (found == m_states.end())
        qFatal("There is no command %s", id);
    return found->action;
}

std::vector<std::pair<QString, QAction *>> Commands::all() const
{
    std::vector<std::pair<QString, QAction *>> actions;
    for (const QMenu *menu : m_menusInOrder)
        for (const State &state : m_states)
            if (state.action->parent() == menu)
                actions.emplace_back(menu->menuAction()->iconText(), state.action);
    return actions;
}

void Commands::popUp(QWidget *parent, const QPoint &at, std::initializer_list<const char *> ids,
                     const std::function<void(QMenu &)> &first) const
{
    refresh();
    auto *menu = new QMenu(parent);
    menu->setAttribute(Qt::WA_DeleteOnClose);
    if (first)
        first(*menu);
    for (const char *id : ids) {
        if (*id)
            menu->addAction((*this)[id]);
        else
            menu->addSeparator();
    }
    menu->popup(at);
}

void Commands::refresh() const
{
    for (const State &state : m_states) {
        state.action->setEnabled((!state.enabled || state.enabled()) && (!state.required || state.required()));
        if (state.isOn)
            state.action->setChecked(state.isOn());
    }
}

} // namespace spanreel
