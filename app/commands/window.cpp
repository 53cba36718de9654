#include "app/commands/commands.h"
int spanreel::runWindow(const Options &)
{
    return 2;
}
