#pragma once

class QWidget;

namespace spanreel {

class Workspace;

/// Starts, changes or stops forwarding, and shows how it is going.
void showForwardDialog(QWidget *parent, Workspace &workspace);

} // namespace spanreel
