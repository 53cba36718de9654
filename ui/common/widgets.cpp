#include "ui/common/widgets.h"

#include "models/strings.h"
#include "ui/theme/theme.h"

#include <QAction>
#include <QMessageBox>
#include <QPainter>
#include <QStyle>
#include <QTabBar>

namespace spanreel {

QLabel *makeLabel(const QString &text, const char *tone, bool wraps)
{
    auto *label = new QLabel;
    label->setTextFormat(Qt::PlainText);
    label->setText(text);
    label->setProperty("tone", tone);
    label->setWordWrap(wraps);
    return label;
}

QPushButton *makeButton(const QString &text, const char *tone, const std::function<void()> &clicked)
{
    auto *button = new QPushButton(text);
    button->setProperty("tone", tone);
    button->setAutoDefault(false);
    button->setFocusPolicy(Qt::TabFocus); // a click leaves Space and the arrows with the view
    if (clicked)
        QObject::connect(button, &QPushButton::clicked, button, clicked);
    return button;
}

QPushButton *makeIconButton(const QString &iconName, const QString &description, const char *tone,
                            const std::function<void()> &clicked)
{
    QPushButton *button = makeButton({}, tone, clicked);
    button->setIcon(icon(iconName, *tone ? &Theme::muted : &Theme::text));
    button->setToolTip(description);
    button->setAccessibleName(description);
    return button;
}

QPushButton *makeButton(QAction *action, const QString &text, const char *tone)
{
    QPushButton *button = makeButton(text, tone, [action] { action->trigger(); });
    const auto follow = [button, action] {
        button->setEnabled(action->isEnabled());
        button->setCheckable(action->isCheckable());
        button->setChecked(action->isChecked());
    };
    follow();
    QObject::connect(action, &QAction::changed, button, follow);
    const QString shortcut = action->shortcut().toString(QKeySequence::NativeText);
    button->setToolTip(action->iconText() + (shortcut.isEmpty() ? "" : " (" + shortcut + ")"));
    button->setAccessibleName(action->iconText());
    return button;
}

QWidget *makeSegments(std::initializer_list<std::pair<QAction *, QString>> segments)
{
    QWidget *row = makeRow({}, {1, 1, 1, 1}, 0);
    setSurface(row, "segments");
    row->setSizePolicy(QSizePolicy::Fixed, QSizePolicy::Fixed);
    for (const auto &[action, text] : segments) {
        QPushButton *button = makeButton(action, text, "segment");
        // A click on the one that is on changes nothing in the action, but would switch the button off.
        QObject::connect(button, &QPushButton::clicked, button,
                         [button, action = action] { button->setChecked(action->isChecked()); });
        row->layout()->addWidget(button);
    }
    return row;
}

QTabBar *makeTabBar(const QString &description, const QStringList &titles)
{
    auto *bar = new QTabBar;
    bar->setAccessibleName(description);
    bar->setExpanding(false);
    bar->setUsesScrollButtons(false);
    bar->setElideMode(Qt::ElideRight);
    for (const QString &title : titles)
        bar->addTab(title);
    return bar;
}

void setSurface(QWidget *widget, const char *surface, const char *edge)
{
    widget->setAttribute(Qt::WA_StyledBackground);
    widget->setProperty("surface", surface);
    widget->setProperty("edge", edge);
}

void restyle(QWidget *widget, const char *property, const QVariant &value)
{
    if (widget->property(property) == value)
        return;
    widget->setProperty(property, value);
    widget->style()->unpolish(widget);
    widget->style()->polish(widget);
    widget->update();
}

QBoxLayout *lay(QBoxLayout::Direction direction, std::initializer_list<QWidget *> widgets, QMargins margins,
                int spacing)
{
    auto *layout = new QBoxLayout(direction);
    layout->setContentsMargins(margins);
    layout->setSpacing(spacing);
    for (QWidget *widget : widgets) {
        if (widget)
            layout->addWidget(widget);
        else
            layout->addStretch(1);
    }
    return layout;
}

QWidget *makeRow(std::initializer_list<QWidget *> widgets, QMargins margins, int spacing)
{
    auto *row = new QWidget;
    row->setLayout(lay(QBoxLayout::LeftToRight, widgets, margins, spacing));
    return row;
}

QWidget *makeColumn(std::initializer_list<QWidget *> widgets, QMargins margins, int spacing)
{
    auto *column = new QWidget;
    column->setLayout(lay(QBoxLayout::TopToBottom, widgets, margins, spacing));
    return column;
}

void confirm(QWidget *parent, const QString &question, const QString &verb, Stakes stakes,
             const std::function<void()> &confirmed)
{
    auto *box = new QMessageBox(QMessageBox::NoIcon, "Spanreel", {}, QMessageBox::Cancel, parent);
    box->setAttribute(Qt::WA_DeleteOnClose);
    box->setTextFormat(Qt::PlainText);
    box->setText(question);
    QObject::connect(box->addButton(verb, QMessageBox::AcceptRole), &QPushButton::clicked, parent, confirmed);
    if (stakes == Stakes::High)
        box->setDefaultButton(QMessageBox::Cancel);
    box->open();
}

ElidedLabel::ElidedLabel(const char *tone)
{
    setTextFormat(Qt::PlainText);
    setProperty("tone", tone);
}

void ElidedLabel::setLine(const QString &text)
{
    setText(text);
    setToolTip(plainTip(text));
}

void ElidedLabel::paintEvent(QPaintEvent *)
{
    QPainter painter(this);
    painter.setLayoutDirection(Qt::LayoutDirectionAuto); // by the text's own script
    painter.setPen(palette().color(foregroundRole()));
    painter.drawText(contentsRect(), static_cast<int>(alignment()),
                     fontMetrics().elidedText(text(), Qt::ElideRight, contentsRect().width() + 1));
}

} // namespace spanreel
