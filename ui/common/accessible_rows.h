#pragma once

#include <QRect>
#include <QString>

#include <optional>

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
    /// From 1; 0 in a flat list.
    virtual int accessibleLevel(int) const { return 0; }
    /// Nothing for a row that does not fold.
    virtual std::optional<bool> accessibleIsUnfolded(int) const { return std::nullopt; }
    virtual void accessibleToggle(int) {}
    virtual bool accessibleCanPress() const { return false; }
    virtual void accessiblePress(int) {}

protected:
    static void announceCurrent(QWidget *view, int row);
    static void announceFold(QWidget *view, int row);
};

} // namespace spanreel
