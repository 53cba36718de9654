#pragma once

#include <filesystem>

namespace spanreel {

/// Lets the process keep many files open, and makes a closed socket or a file size limit an error, not a signal.
void prepareProcess();
/// This program's own file, past any links. Throws std::system_error.
std::filesystem::path programPath();
/// Goes on as another program, with the same id, files and signals. Throws std::system_error if it cannot.
[[noreturn]] void becomeProgram(const std::filesystem::path &program, char **arguments);
/// Call before starting any thread, so that waitForStopSignal() alone sees SIGINT and SIGTERM.
void holdStopSignals();
void waitForStopSignal();

/// Lets the window go first when all cores are busy. Threads that this one starts inherit it.
void lowerThreadPriority(int steps);

/// Empty if it is not set.
std::string environmentValue(const char *name);
bool standardErrorIsTerminal();
/// Whether there is a display to open a window on, or Qt was told to use another platform.
bool hasDisplay();

/// The folder that `variable` names or, if it is not set, the one below the user's home.
std::filesystem::path userFolder(const char *variable, const char *belowHome);
/// Spanreel's folders under the user's XDG data and configuration folders.
std::filesystem::path dataFolder();
std::filesystem::path configFolder();

} // namespace spanreel
