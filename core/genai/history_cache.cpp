#include "core/base/json.h"
#include "core/base/text.h"
#include "core/formats/json_extent.h"
#include "core/genai/content.h"
#include "core/genai/shapes.h"

#include <algorithm>
#include <cstring>

namespace spanreel {
namespace {

constexpr std::size_t historiesKept = 4;

std::size_t commonPrefix(std::string_view a, std::string_view b)
{
    constexpr std::size_t stride = 1024;
    const std::size_t size = std::min(a.size(), b.size());
    std::size_t same = 0;
    while (same + stride <= size && std::memcmp(a.data() + same, b.data() + same, stride) == 0)
        same += stride;
    while (same < size && a[same] == b[same])
        ++same;
    return same;
}

std::size_t skipSpace(std::string_view text, std::size_t from)
{
    return std::min(text.find_first_not_of(" \t\r\n", from), text.size());
}

} // namespace

std::optional<Messages> HistoryCache::read(std::string_view json)
{
    if (!json.starts_with('['))
        return std::nullopt;
    std::size_t same = 0;
    auto closest = m_histories.end();
    for (auto history = m_histories.begin(); history != m_histories.end() && same * 2 < json.size(); ++history) {
        if (const std::size_t length = commonPrefix(history->text, json); length > same) {
            same = length;
            closest = history;
        }
    }
    // A history that is mostly continued is replaced; otherwise it may be another thread's, and stays.
    History current;
    if (closest != m_histories.end() && same * 2 > closest->text.size()) {
        current = std::move(*closest);
        m_histories.erase(closest);
    } else if (closest != m_histories.end()) {
        current = *closest;
    }
    while (!current.items.empty() && current.items.back().end > same)
        current.items.pop_back();

    std::size_t at = current.items.empty() ? 0 : skipSpace(json, current.items.back().end);
    while (at < json.size() && json[at] == (current.items.empty() ? '[' : ',')) {
        at = skipSpace(json, at + 1);
        const std::string_view text = json.substr(at, measureJson(json.substr(at)).length);
        const auto parsed = parseJson(text);
        if (!parsed || !(*parsed)["role"].isString())
            return std::nullopt;
        Shaped shaped = readMessages(*parsed, role::user);
        if (!shaped.tools.empty())
            return std::nullopt;
        Item &item = current.items.emplace_back(Item{at + text.size(), {}});
        for (Message &message : shaped.messages)
            item.messages.push_back(share(std::move(message)));
        at = skipSpace(json, item.end);
    }
    if (trimmed(json.substr(at)) != "]" || contains(json.substr(same), "\uFFFD"))
        return std::nullopt;

    Messages messages;
    messages.reserve(current.items.size());
    for (const Item &item : current.items)
        messages.insert(messages.end(), item.messages.begin(), item.messages.end());
    current.text.resize(same);
    current.text += json.substr(same);
    m_histories.insert(m_histories.begin(), std::move(current));
    m_histories.resize(std::min(m_histories.size(), historiesKept));
    return messages;
}

std::shared_ptr<const ToolDefinitions> HistoryCache::tools(const Value &json)
{
    constexpr std::size_t kept = 8; // a call may list its tools twice, and agents take turns
    const std::uint64_t hash = json.hash();
    if (m_tools.size() == kept && !m_tools.contains(hash))
        m_tools.clear();
    auto &tools = m_tools[hash];
    if (!tools)
        tools = std::make_shared<const ToolDefinitions>(readToolDefinitions(json));
    return tools;
}

} // namespace spanreel
