#pragma once

#include <QString>

class QWidget;

namespace spanreel {

/// Shows plain text that can be selected and copied.
void showText(QWidget *parent, const QString &title, const QString &text);

} // namespace spanreel
