#include "core/system/process.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>

namespace spanreel {
namespace {

sigset_t stopSignals()
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGTERM);
    return set;
}

} // namespace

std::string environmentValue(const char *name)
{
    const char *value = std::getenv(name);
    return value ? value : "";
}

void prepareProcess()
{
    if (rlimit files{}; ::getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        ::setrlimit(RLIMIT_NOFILE, &files);
    }
    std::signal(SIGXFSZ, SIG_IGN);
}

std::filesystem::path programPath()
{
    return std::filesystem::read_symlink("/proc/self/exe");
}

void becomeProgram(const std::filesystem::path &program, char **arguments)
{
    ::execv(program.c_str(), arguments);
    throw std::system_error(errno, std::generic_category(), "cannot start " + program.string());
}

void holdStopSignals()
{
    const sigset_t set = stopSignals();
    pthread_sigmask(SIG_BLOCK, &set, nullptr);
    // A shell starts background jobs with SIGINT ignored, and an ignored signal may be discarded.
    std::signal(SIGINT, SIG_DFL);
}

void waitForStopSignal()
{
    const sigset_t set = stopSignals();
    int received = 0;
    sigwait(&set, &received);
}

void lowerThreadPriority([[maybe_unused]] int steps)
{
#ifdef __linux__ // elsewhere this would lower the whole process
    static const int normal = ::getpriority(PRIO_PROCESS, static_cast<id_t>(::getpid()));
    ::setpriority(PRIO_PROCESS, static_cast<id_t>(::gettid()), normal + steps);
#endif
}

bool standardErrorIsTerminal()
{
    return ::isatty(STDERR_FILENO) != 0;
}

bool hasDisplay()
{
#if defined(__APPLE__) || defined(_WIN32)
    return true; // no variable names their displays
#else
    return std::ranges::any_of(std::array{"DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"},
                               [](const char *name) { return !environmentValue(name).empty(); });
#endif
}

std::filesystem::path userFolder(const char *variable, const char *belowHome)
{
    const std::filesystem::path chosen = environmentValue(variable);
    return chosen.is_absolute() ? chosen : std::filesystem::path(environmentValue("HOME")) / belowHome;
}

std::filesystem::path dataFolder()
{
    return userFolder("XDG_DATA_HOME", ".local/share") / "spanreel";
}
std::filesystem::path configFolder()
{
    return userFolder("XDG_CONFIG_HOME", ".config") / "spanreel";
}

} // namespace spanreel
