#pragma once

#include <QCoreApplication>

class QWidget;

namespace spanreel {

class Commands;

class HelpCommands {
    Q_DECLARE_TR_FUNCTIONS(HelpCommands)
public:
    /// The command palette, and the pages that explain keys, search and capture.
    static void add(Commands &commands, QWidget *window);

private:
    static void showPalette(const Commands &commands, QWidget *window);
    static QString shortcuts(const Commands &commands);
};

} // namespace spanreel
