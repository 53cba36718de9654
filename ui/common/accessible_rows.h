#pragma once

#include <QRect>
#include <QString>

class QWidget;

namespace spanreel {

/// A view that paints its own rows implements this, and screen readers then see it as a list of texts.
class AccessibleRows {
public:
    AccessibleRows();
    virtual ~AccessibleRows() = default;

    virtual int accessibleCount() const = 0;
    virtual QString accessibleText(int row) const = 0;
    /// In global coordinates; empty if the row is not on screen.
    virtual QRect accessibleRect(int row) const = 0;
    virtual int accessibleCurrent() const = 0;

protected:
    static void announceCurrent(QWidget *view, int row);
};

} // namespace spanreel
