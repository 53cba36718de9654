#include "ui/common/accessible_rows.h"

#include <QAccessibleWidget>
#include <QHash>
#include <QWidget>

namespace spanreel {
namespace {

class Row : public QAccessibleInterface, public QAccessibleActionInterface {
public:
    Row(QAccessibleInterface *list, int row) : m_list(list), m_row(row) {}

    int row() const { return m_row; }
    bool isValid() const override { return rows() && m_row < rows()->accessibleCount(); }
    QObject *object() const override { return nullptr; }
    QWindow *window() const override { return m_list->window(); }
    QAccessibleInterface *childAt(int, int) const override { return nullptr; }
    QAccessibleInterface *parent() const override { return m_list; }
    QAccessibleInterface *child(int) const override { return nullptr; }
    int childCount() const override { return 0; }
    int indexOfChild(const QAccessibleInterface *) const override { return -1; }
    QString text(QAccessible::Text kind) const override
    {
        if (kind == QAccessible::Description && isValid() && rows()->accessibleLevel(m_row) > 0)
            return QWidget::tr("level %1").arg(rows()->accessibleLevel(m_row));
        return kind == QAccessible::Name && isValid() ? rows()->accessibleText(m_row) : QString();
    }
    void setText(QAccessible::Text, const QString &) override {}
    QRect rect() const override { return isValid() ? rows()->accessibleRect(m_row) : QRect(); }
    QAccessible::Role role() const override { return QAccessible::ListItem; }

    QAccessible::State state() const override
    {
        QAccessible::State state;
        state.focusable = state.selectable = true;
        state.selected = isValid() && rows()->accessibleCurrent() == m_row;
        state.focused = state.selected && m_list->state().focused;
        state.offscreen = rect().isEmpty();
        const std::optional<bool> unfolded = isUnfolded();
        state.expandable = unfolded.has_value();
        state.expanded = unfolded.value_or(false);
        state.collapsed = !unfolded.value_or(true);
        return state;
    }

    void *interface_cast(QAccessible::InterfaceType type) override
    {
        return type == QAccessible::ActionInterface ? static_cast<QAccessibleActionInterface *>(this) : nullptr;
    }

    QStringList actionNames() const override
    {
        QStringList names;
        if (isValid() && rows()->accessibleCanPress())
            names << pressAction();
        if (isUnfolded().has_value())
            names << toggleAction();
        return names;
    }

    void doAction(const QString &name) override
    {
        if (!actionNames().contains(name))
            return;
        if (name == pressAction())
            rows()->accessiblePress(m_row);
        else
            rows()->accessibleToggle(m_row);
    }

    QStringList keyBindingsForAction(const QString &) const override { return {}; }

private:
    AccessibleRows *rows() const { return dynamic_cast<AccessibleRows *>(m_list->object()); }
    std::optional<bool> isUnfolded() const { return isValid() ? rows()->accessibleIsUnfolded(m_row) : std::nullopt; }

    QAccessibleInterface *m_list;
    int m_row;
};

class List : public QAccessibleWidget {
public:
    explicit List(QWidget *view) : QAccessibleWidget(view, QAccessible::List) {}

    ~List() override
    {
        for (const QAccessible::Id id : std::as_const(m_children))
            QAccessible::deleteAccessibleInterface(id);
    }

    int childCount() const override
    {
        const auto *rows = dynamic_cast<const AccessibleRows *>(object());
        return rows ? rows->accessibleCount() : 0;
    }

    QAccessibleInterface *child(int row) const override
    {
        if (row < 0 || row >= childCount())
            return nullptr;
        if (!m_children.contains(row))
            m_children[row] = QAccessible::registerAccessibleInterface(new Row(const_cast<List *>(this), row));
        return QAccessible::accessibleInterface(m_children[row]);
    }

    int indexOfChild(const QAccessibleInterface *child) const override
    {
        const auto *row = dynamic_cast<const Row *>(child);
        return row ? row->row() : -1;
    }

private:
    mutable QHash<int, QAccessible::Id> m_children;
};

QAccessibleInterface *create(const QString &, QObject *object)
{
    return dynamic_cast<AccessibleRows *>(object) ? new List(static_cast<QWidget *>(object)) : nullptr;
}

} // namespace

AccessibleRows::AccessibleRows()
{
    QAccessible::installFactory(create);
}

void AccessibleRows::announceFold(QWidget *view, int row)
{
    if (!QAccessible::isActive() || row < 0)
        return;
    QAccessible::State changed;
    changed.expanded = changed.collapsed = true;
    QAccessibleStateChangeEvent state(view, changed);
    state.setChild(row);
    QAccessible::updateAccessibility(&state);
    // Qt 6.4 passes on no change of `expanded` to AT-SPI, but it does pass on a new name, which says "folded".
    QAccessibleEvent name(view, QAccessible::NameChanged);
    name.setChild(row);
    QAccessible::updateAccessibility(&name);
}

void AccessibleRows::announceCurrent(QWidget *view, int row)
{
    if (!QAccessible::isActive() || row < 0 || !view->hasFocus())
        return;
    QAccessibleEvent event(view, QAccessible::Focus);
    event.setChild(row);
    QAccessible::updateAccessibility(&event);
}

} // namespace spanreel
