#pragma once

#include "ui/rerun/rerun_documents.h"

class QWidget;

namespace spanreel {

/// Carries out a link in the request or the answers, after asking for what it needs.
void runRerunCommand(QWidget *parent, RerunModel &model, RerunCommand command, int number);
void editWholeRequest(QWidget *parent, RerunModel &model);

} // namespace spanreel
