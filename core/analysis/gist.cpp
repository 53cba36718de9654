#include "core/analysis/gist.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "core/genai/command_result.h"

#include <algorithm>

namespace spanreel {
namespace {

constexpr std::size_t longestArgument = 160;

/// A command may come as its words: ["git", "status"].
std::string asWords(const Value &value)
{
    const auto isWord = [](const Value &item) { return !item.text().empty(); };
    if (!value.isArray() || !std::ranges::all_of(value.items(), isWord))
        return value.isNull() ? "" : value.toString();
    std::string words;
    for (const Value &item : value.items())
        words.append(words.empty() ? "" : " ").append(item.text());
    return words;
}

const Value &mainMember(const Value &object)
{
    // A search's pattern says more than the folder that it looks in.
    for (const std::string_view key : {"command", "cmd", "query", "pattern", "url", "file_path", "absolute_path",
                                       "path", "filename", "file", "description", "task"})
        if (!object[key].isEmpty())
            return object[key];
    const auto &members = object.members();
    const auto text = std::ranges::find_if(members, [](const Value::Member &one) { return !one.value.text().empty(); });
    return text == members.end() ? members.front().value : text->value;
}

} // namespace

std::string mainArgument(const Value &arguments)
{
    Value main = essenceOf(arguments);
    while (!main.members().empty())
        main = Value(mainMember(main));
    return main.isObject() ? "" : excerpt(asWords(main), longestArgument);
}

std::string describeResult(const Value &result)
{
    constexpr std::size_t longestShown = 120;
    const std::string text = withoutCommandHeading(readableOf(result).toString());
    if (trimmed(text).empty())
        return "empty result";
    if (text.size() <= longestShown)
        return excerpt(text, longestShown);
    return dotted({formatBytes(text.size()), looksLikeBase64(text) ? "" : excerpt(text, longestShown)});
}

std::size_t textBytes(const Value &value)
{
    std::size_t bytes = looksLikeBase64(value.text()) || value.text().starts_with("data:")
                            ? 0
                            : std::max<std::size_t>(value.text().size(), 2);
    for (const Value &item : value.items())
        bytes += textBytes(item);
    for (const auto &[key, member] : value.members())
        bytes += key.size() + 3 + textBytes(member);
    return bytes;
}

} // namespace spanreel
