#pragma once

#include <QBoxLayout>
#include <QLabel>
#include <QPushButton>

#include <functional>

class QTabBar;

namespace spanreel {

/// `tone` and `surface` name rules of style.qss. Labels never take their text for HTML.
QLabel *makeLabel(const QString &text = {}, const char *tone = "", bool wraps = false);
QPushButton *makeButton(const QString &text, const char *tone, const std::function<void()> &clicked);
QPushButton *makeIconButton(const QString &iconName, const QString &description, const char *tone,
                            const std::function<void()> &clicked);
/// A button that follows an action.
QPushButton *makeButton(QAction *action, const QString &text, const char *tone = "");
/// Buttons for switches of which one is on.
QWidget *makeSegments(std::initializer_list<std::pair<QAction *, QString>> segments);
QTabBar *makeTabBar(const QString &description, const QStringList &titles);
void setSurface(QWidget *widget, const char *surface, const char *edge = "");
/// Changes a property that the style sheet looks at.
void restyle(QWidget *widget, const char *property, const QVariant &value);

/// A null widget is stretch.
QBoxLayout *lay(QBoxLayout::Direction direction, std::initializer_list<QWidget *> widgets, QMargins margins = {},
                int spacing = 0);
QWidget *makeRow(std::initializer_list<QWidget *> widgets, QMargins margins = {}, int spacing = 8);
QWidget *makeColumn(std::initializer_list<QWidget *> widgets, QMargins margins = {}, int spacing = 0);

/// Where they are high, Enter cancels.
enum class Stakes : std::uint8_t { Low, High };
/// Asks in plain text, and calls `confirmed` if the answer is `verb`.
void confirm(QWidget *parent, const QString &question, const QString &verb, Stakes stakes,
             const std::function<void()> &confirmed);

/// One line that gives way when there is no room.
class ElidedLabel : public QLabel {
public:
    explicit ElidedLabel(const char *tone);
    void setLine(const QString &text);
    QSize minimumSizeHint() const override { return {0, QLabel::minimumSizeHint().height()}; }

protected:
    void paintEvent(QPaintEvent *event) override;
};

} // namespace spanreel
