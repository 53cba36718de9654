// The program that users start. Loading Qt and gRPC would take longer than most commands do, so it links neither, and
// hands the commands that need them over to the desktop program.
#include "app/commands/program.h"
#include "core/system/process.h"

int main(int argc, char **argv)
{
    using namespace spanreel;
    return runProgram(argc, argv, [argv](const Options &options) {
        if (!options.command)
            becomeProgram((programPath().parent_path() / DESKTOP_PROGRAM).lexically_normal(), argv);
        loadPrices(options);
        return options.command(options);
    });
}
