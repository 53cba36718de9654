#pragma once

#include "app/commands/options.h"

namespace spanreel {

class MainWindow;

/// Runs `use` with a QApplication and a window that has the options' theme, and gives what that returns.
int withWindow(const Options &options, const std::function<int(MainWindow &)> &use);

} // namespace spanreel
