#include "core/importers/history_folders.h"

#include "core/system/file.h"
#include "core/system/process.h"

#include <algorithm>
#include <array>

namespace spanreel {
namespace {

namespace fs = std::filesystem;

struct Habit {
    std::string_view program;
    fs::path root;
    int depth; ///< of the sessions below `root`; sub-agents' files lie deeper
    std::string_view prefix{};
    std::string_view folder{}; ///< the name that a session's own folder must have
    bool namesProject = true;
};

bool isSession(const Habit &habit, const fs::path &path)
{
    const std::string name = path.filename().string();
    const bool isJson =
        name.ends_with(".jsonl") || name.ends_with(".jsonl.zst") || (name.ends_with(".json") && !habit.prefix.empty());
    return isJson && name.starts_with(habit.prefix) && !name.starts_with("agent-") &&
           (habit.folder.empty() || path.parent_path().filename() == habit.folder);
}

void addSessions(const Habit &habit, std::vector<HistoryFile> &found, const std::stop_token &stop)
{
    std::error_code error;
    for (fs::recursive_directory_iterator entry(habit.root, fs::directory_options::skip_permission_denied, error);
         !error && entry != fs::recursive_directory_iterator() && !stop.stop_requested(); entry.increment(error)) {
        if (entry.depth() < habit.depth)
            continue;
        entry.disable_recursion_pending();
        const fs::path &path = entry->path();
        const auto state = isSession(habit, path) ? stateOf(path) : std::nullopt;
        if (state && state->isRegular && state->size > 0)
            found.push_back({path, habit.program,
                             habit.namesProject ? path.lexically_relative(habit.root).begin()->string() : "",
                             state->modified, state->size});
    }
}

} // namespace

std::vector<HistoryFile> findHistories(std::size_t most, const std::stop_token &stop)
{
    const std::array habits{
        Habit{"Claude Code", userFolder("CLAUDE_CONFIG_DIR", ".claude") / "projects", 1},
        Habit{"Codex", userFolder("CODEX_HOME", ".codex") / "sessions", 3, "rollout-", "", false},
        Habit{"Gemini CLI", userFolder("GEMINI_CLI_HOME", "") / ".gemini/tmp", 2, "session-", "chats"},
        Habit{"Qwen Code", userFolder("QWEN_HOME", ".qwen") / "projects", 2, "", "chats"},
    };
    std::vector<HistoryFile> found;
    for (const Habit &habit : habits)
        addSessions(habit, found, stop);
    std::ranges::sort(found, std::greater(), &HistoryFile::modified);
    found.resize(std::min(found.size(), most));
    return found;
}

} // namespace spanreel
