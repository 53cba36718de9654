#include "app/commands/commands.h"
#include "core/genai/prices.h"
#include "core/system/process.h"

#include <cstdio>

int main(int argc, char **argv)
{
    using namespace spanreel;
    try {
        prepareProcess();
        int status = exitDone;
        const auto options = parseCommandLine(argc, argv, status);
        if (!options)
            return status;
        loadPriceOverrides(options->pricesFile.empty() ? configFolder() / "prices.json"
                                                       : std::filesystem::path(options->pricesFile));
        status = options->command ? options->command(*options) : runWindow(*options);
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
