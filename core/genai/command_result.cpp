#include "core/genai/command_result.h"

#include "core/base/text.h"

namespace spanreel {

std::optional<CommandResult> readCommandResult(std::string_view text)
{
    constexpr std::size_t longestHeading = 400;
    constexpr std::string_view outputMark = "\nOutput:";
    const std::size_t end = text.substr(0, longestHeading).find(outputMark);
    if (end == std::string_view::npos)
        return std::nullopt;
    const std::string_view heading = text.substr(0, end);
    for (const std::string_view words : {"Process exited with code ", "Exit code: "}) {
        if (const std::size_t at = heading.find(words); at != std::string_view::npos) {
            const std::string_view rest = heading.substr(at + words.size());
            return CommandResult{trimmed(rest.substr(0, rest.find('\n'))),
                                 trimmed(text.substr(end + outputMark.size()))};
        }
    }
    return std::nullopt;
}

std::string withoutCommandHeading(std::string_view text)
{
    const std::optional<CommandResult> command = readCommandResult(text);
    if (!command)
        return std::string(text);
    const std::string output(command->output);
    if (!command->failed())
        return output;
    return "exit code " + std::string(command->exitCode) + (output.empty() ? "" : ": " + output);
}

} // namespace spanreel
