#include "core/api/tool_turns.h"

#include "core/base/text.h"
#include "core/genai/shapes.h"

#include <algorithm>
#include <set>

namespace spanreel {
namespace {

class IdGiver {
public:
    explicit IdGiver(Gaps &gaps) : m_gaps(gaps) {}

    MessagePtr withIds(const MessagePtr &message)
    {
        const bool isAssistant = message->role == role::assistant;
        if (isAssistant && !m_wasAssistant)
            endTurn();
        m_wasAssistant = isAssistant;
        if (!message->has(PartType::ToolCall) && !message->has(PartType::ToolResult))
            return message;
        Message changed = *message;
        for (std::size_t index = 0; index < changed.parts.size(); ++index) {
            const Part &part = message->parts[index];
            if (part.type == PartType::ToolCall) {
                m_turn.addCall(part);
                changed.parts[index].id = m_ids.emplace_back(unused(part.id));
            } else if (part.type == PartType::ToolResult) {
                changed.parts[index].id = idOfCall(part);
            }
        }
        return std::make_shared<const Message>(std::move(changed));
    }

    void endTurn()
    {
        for (std::size_t left = m_turn.unanswered(); left > 0; --left)
            m_gaps.count(refusable, "unanswered tool call");
        m_turn = {};
        m_ids.clear();
    }

private:
    static constexpr std::string_view refusable = "Sent as recorded, though a provider may refuse it";

    std::string unused(std::string id)
    {
        for (std::size_t number = m_used.size() + 1; !isUsableCallId(id) || m_used.contains(id); ++number)
            id = "call_" + std::to_string(number);
        return *m_used.insert(id).first;
    }

    std::string idOfCall(const Part &result)
    {
        if (const int call = m_turn.answer(result); call >= 0)
            return m_ids[static_cast<std::size_t>(call)];
        m_gaps.count(refusable, "unasked tool result");
        return isUsableCallId(result.id) ? result.id : unused("");
    }

    Gaps &m_gaps;
    ToolTurn m_turn;
    std::vector<std::string> m_ids; ///< of the turn's calls
    std::set<std::string> m_used;
    bool m_wasAssistant = false;
};

/// `{"type": "text", "text": …}` is a block; `{"type": "image", "name": "logo", "url": …}` in a list may be data.
bool isContentBlock(const Value &item)
{
    const auto belongs = [](const Value::Member &member) {
        return member.value.isEmpty() ||
               isOneOf(member.key, {"type", "text", "source", "data", "mimeType", "mediaType", "image_url", "detail",
                                    "file_id", "file_data", "file_url", "filename", "cache_control", "title"});
    };
    return (item["type"].isString() || item.has("text")) && std::ranges::all_of(item.members(), belongs);
}

} // namespace

int ToolTurn::answer(const Part &result)
{
    while (m_firstOpen < m_calls.size() && m_calls[m_firstOpen].isAnswered)
        ++m_firstOpen;
    const auto open = m_calls.begin() + static_cast<std::ptrdiff_t>(m_firstOpen);
    const auto firstWith = [&](std::string Part::*field) {
        const auto fits = [&](const Call &call) { return !call.isAnswered && call.part->*field == result.*field; };
        return (result.*field).empty() ? m_calls.end() : std::find_if(open, m_calls.end(), fits);
    };
    auto found = firstWith(&Part::id);
    if (found == m_calls.end())
        found = firstWith(&Part::name);
    if (found == m_calls.end())
        found = open;
    if (found == m_calls.end())
        return -1;
    found->isAnswered = true;
    return static_cast<int>(found - m_calls.begin());
}

std::size_t ToolTurn::unanswered() const
{
    return static_cast<std::size_t>(std::ranges::count(m_calls, false, &Call::isAnswered));
}

/// OpenAI's chat API sets the length, and Anthropic's the characters.
bool isUsableCallId(std::string_view id)
{
    const auto isAllowed = [](char c) { return isAsciiLetter(c) || isDigit(c) || c == '_' || c == '-'; };
    return !id.empty() && id.size() <= 40 && std::ranges::all_of(id, isAllowed);
}

Messages withCallIds(const Messages &messages, Gaps &gaps)
{
    IdGiver giver(gaps);
    Messages result;
    for (const MessagePtr &message : messages)
        result.push_back(giver.withIds(message));
    giver.endTurn();
    return result;
}

std::string argumentsText(const Part &call)
{
    return call.data.isEmpty() ? "{}" : call.data.toString();
}

std::vector<Part> resultParts(const Part &result)
{
    const Value::Array &items = result.data.items();
    // Bedrock's block for data.
    if (items.size() == 1 && items.front().members().size() == 1 && items.front().has("json"))
        return {{.content = items.front()["json"].toString()}};
    std::vector<Part> parts;
    if (std::ranges::all_of(items, isContentBlock))
        for (const Value &item : items)
            readContent(item, parts);
    const auto isShown = [](const Part &part) { return part.type == PartType::Text || part.isMedia(); };
    if (parts.empty() || !std::ranges::all_of(parts, isShown))
        return {{.content = result.data.toString()}};
    return parts;
}

} // namespace spanreel
