#include "core/system/child.h"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <system_error>

namespace spanreel {
namespace {

std::vector<char *> pointersTo(std::vector<std::string> &texts)
{
    std::vector<char *> pointers;
    for (std::string &text : texts)
        pointers.push_back(text.data());
    pointers.push_back(nullptr);
    return pointers;
}

} // namespace

std::map<std::string, std::string> currentEnvironment()
{
    std::map<std::string, std::string> variables;
    for (char **entry = environ; *entry; ++entry)
        if (const std::string_view text = *entry; text.find('=') != std::string_view::npos)
            variables.emplace(text.substr(0, text.find('=')), text.substr(text.find('=') + 1));
    return variables;
}

Child::Child()
{
    sigemptyset(&m_held);
    for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGCHLD})
        sigaddset(&m_held, signal);
    std::signal(SIGCHLD, SIG_DFL); // if it were ignored, there would be no status to wait for
    pthread_sigmask(SIG_BLOCK, &m_held, &m_maskBefore);
}

void Child::start(const std::vector<std::string> &command, const std::map<std::string, std::string> &environment)
{
    std::vector<std::string> arguments = command;
    std::vector<std::string> variables;
    for (const auto &[name, value] : environment)
        variables.push_back(name + "=" + value);
    sigset_t ignoredHere;
    sigemptyset(&ignoredHere);
    sigaddset(&ignoredHere, SIGXFSZ);
    sigaddset(&ignoredHere, SIGPIPE);

    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &m_maskBefore);
    posix_spawnattr_setsigdefault(&attributes, &ignoredHere);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    const int error = posix_spawnp(&m_id, command.front().c_str(), nullptr, &attributes, pointersTo(arguments).data(),
                                   pointersTo(variables).data());
    posix_spawnattr_destroy(&attributes);
    if (error != 0)
        throw std::system_error(error, std::generic_category(), "cannot run " + command.front());
}

std::optional<int> Child::wait(int milliseconds)
{
    siginfo_t info{};
    const timespec patience{milliseconds / 1000, milliseconds % 1000 * 1'000'000L};
    const int signal = sigtimedwait(&m_held, &info, &patience);
    if (signal > 0 && signal != SIGCHLD) {
        const bool isFromTerminal = info.si_code == SI_KERNEL; // which has sent it to the command as well
        m_wasToldToStop = m_status.has_value();
        if (!m_status && !isFromTerminal)
            ::kill(m_id, signal);
    }
    if (int status = 0; !m_status && ::waitpid(m_id, &status, WNOHANG) == m_id)
        m_status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
    return m_status;
}

} // namespace spanreel
