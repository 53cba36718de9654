#include "app/commands/program.h"

#include "app/commands/commands.h"
#include "core/genai/prices.h"
#include "core/system/process.h"

#include <cstdio>

namespace spanreel {

int runProgram(int argc, char **argv, const std::function<int(const Options &)> &run)
{
    try {
        prepareProcess();
        int status = exitDone;
        const auto options = parseCommandLine(argc, argv, status);
        if (!options)
            return status;
        status = run(*options);
        if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
            throw Error("cannot write to standard output");
        return status;
    } catch (const std::bad_alloc &) {
        warn("there is not enough memory");
    } catch (const std::exception &error) {
        warn(error.what());
    }
    return exitFailure;
}

void loadPrices(const Options &options)
{
    loadPriceOverrides(options.pricesFile.empty() ? configFolder() / "prices.json"
                                                  : std::filesystem::path(options.pricesFile));
}

} // namespace spanreel
