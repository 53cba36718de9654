#pragma once

#include <csignal>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace spanreel {

std::map<std::string, std::string> currentEnvironment();

/// A command that runs as if this process were not there: with its terminal, its signals and its exit status.
class Child {
public:
    /// Make it before any thread is started, so that none of them takes a signal that is meant for the command.
    Child();

    /// Throws std::system_error.
    void start(const std::vector<std::string> &command, const std::map<std::string, std::string> &environment);
    /// Passes signals on for at most this long. Gives the status as a shell would, once the command has ended.
    std::optional<int> wait(int milliseconds);
    /// Whether a signal has come since the command ended, which is then meant for this process.
    bool wasToldToStop() const { return m_wasToldToStop; }

private:
    sigset_t m_held{};
    sigset_t m_maskBefore{};
    int m_id = 0;
    std::optional<int> m_status;
    bool m_wasToldToStop = false;
};

} // namespace spanreel
