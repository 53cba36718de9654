#pragma once

#include "core/calls/unread.h"

#include <functional>

class QWidget;

namespace spanreel {

class Workspace;

/// Lists the records that look like model traffic and were not read. `open` gets the kind that the user picks.
void showUnread(QWidget *parent, const Workspace &workspace, const std::function<void(const Unread &)> &open);

} // namespace spanreel
