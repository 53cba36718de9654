#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace spanreel {

/// Codex puts some lines about a command before its output: "Wall time: 1 s\nExit code: 0\nOutput:\nhello".
struct CommandResult {
    std::string_view exitCode;
    std::string_view output;

    bool failed() const { return exitCode != "0"; }
};

/// Nothing unless the text has such a heading.
std::optional<CommandResult> readCommandResult(std::string_view text);
/// For a single line, which the heading would fill: "hello", or "exit code 1: no such file". Other text stays.
std::string withoutCommandHeading(std::string_view text);

} // namespace spanreel
