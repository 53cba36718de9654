#pragma once

#include <QAction>
#include <QHash>

#include <functional>

class QMenu;
class QMenuBar;

namespace spanreel {

/// Every action of the window. Each is made in a menu, and so is also in the command palette and the shortcut list.
class Commands : public QObject {
    Q_OBJECT
public:
    using Condition = std::function<bool()>;

    explicit Commands(QMenuBar *menuBar);

    /// `menu` is file, edit, view, go, replay, capture, help, view/order, view/runs or view/theme. `keys` may list
    /// several, as "Ctrl+=; Ctrl++".
    QAction *add(const char *menu, const char *id, const QString &text, const char *keys,
                 const std::function<void()> &run, Condition enabled = {});
    /// A switch that mirrors `isOn`.
    QAction *addToggle(const char *menu, const char *id, const QString &text, const char *keys,
                       const std::function<void(bool)> &set, Condition isOn, Condition enabled = {});
    /// The commands that are added from now on are enabled only while this holds as well.
    void require(Condition condition) { m_required = std::move(condition); }
    void addSeparator(const char *menu) const;
    QMenu *menu(const char *name) const { return m_menus.value(name); }

    QAction *operator[](const char *id) const;
    /// With the title of their menu.
    std::vector<std::pair<QString, QAction *>> all() const;
    /// Shows a context menu of the actions with these ids, after `first`; an empty id is a separator.
    void popUp(QWidget *parent, const QPoint &at, std::initializer_list<const char *> ids,
               const std::function<void(QMenu &)> &first = {}) const;
    void refresh() const;

private:
    struct State {
        QAction *action;
        Condition enabled;
        Condition isOn;
        Condition required;
    };

    QList<QMenu *> m_menusInOrder;
    QHash<QByteArray, QMenu *> m_menus;
    std::vector<State> m_states;
    Condition m_required;
};

} // namespace spanreel
