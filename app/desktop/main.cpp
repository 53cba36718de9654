#include "app/commands/program.h"
#include "app/desktop/desktop_commands.h"

using namespace spanreel;

namespace {

int run(const Options &options)
{
    loadPrices(options);
    if (options.command) // it was started directly
        return options.command(options);
    switch (options.desktopCommand) {
    case DesktopCommand::Listen: return runListen(options);
    case DesktopCommand::Record: return runRecord(options);
    case DesktopCommand::Fetch: return runFetch(options);
    case DesktopCommand::Request: return runRequest(options);
    case DesktopCommand::Rerun: return runRerun(options);
    case DesktopCommand::Serve: return runServe(options);
    case DesktopCommand::Window: break;
    }
    return runWindow(options);
}

} // namespace

int main(int argc, char **argv)
{
    return runProgram(argc, argv, run);
}
