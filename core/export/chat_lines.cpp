#include "core/api/request.h"
#include "core/base/json.h"
#include "core/export/transcript.h"

#include <algorithm>
#include <limits>

namespace spanreel {
namespace {

struct Chat {
    std::vector<int> entries;
    std::shared_ptr<const ToolDefinitions> tools;
};

class ChatFinder {
public:
    explicit ChatFinder(const Story &story) : m_story(story)
    {
        for (const Entry &entry : story.entries) {
            if (entry.type == Entry::Type::Message)
                m_depth = std::min(m_depth, entry.depth);
            if (entry.note == Note::SideCall || entry.note == Note::Failed)
                (entry.note == Note::SideCall ? m_sideCalls : m_failedCalls).insert(entry.call);
            if (entry.note == Note::ContinuedChoice)
                m_choiceOfCall[story.call(entry.call).previous] = entry.count - 1;
        }
    }

    std::vector<Chat> find()
    {
        std::vector<Chat> chats(1);
        for (int index = 0; index < std::ssize(m_story.entries); ++index) {
            const Entry &entry = m_story.entry(index);
            if (entry.depth != m_depth || m_sideCalls.contains(entry.call))
                continue;
            if (entry.note == Note::Thread)
                chats.emplace_back();
            Chat &chat = chats.back();
            m_lastCall = entry.call >= 0 ? entry.call : m_lastCall;
            if (entry.note == Note::Branch)
                setAside(chat, entry.count);
            if (entry.type != Entry::Type::Message || (entry.isAnswer() && !wentOn(entry)) || isProgramsOwnRun(entry))
                continue;
            chat.entries.push_back(index);
            if (entry.call >= 0 && m_story.call(entry.call).tools)
                chat.tools = m_story.call(entry.call).tools;
        }
        std::erase_if(chats, [](const Chat &chat) { return chat.entries.empty(); });
        return chats;
    }

private:
    bool wentOn(const Entry &answer)
    {
        return !m_failedCalls.contains(answer.call) && answer.choice == m_choiceOfCall[answer.call];
    }

    /// A program may read a tool's name from the model's words. Then the model made no tool call, as its whole record
    /// shows, and the story has one only from the run's span.
    bool isProgramsOwnRun(const Entry &entry) const
    {
        if (entry.toolUses.empty() || entry.toolUses.front() < 0 || entry.call >= 0 || m_lastCall < 0)
            return false;
        const Entry &asked = m_story.entry(m_story.tool(entry.toolUses.front()).callEntry);
        return asked.call < 0 && !m_story.call(m_lastCall).damaged;
    }

    /// System prompts are no part of the history that a branch counts.
    void setAside(Chat &chat, int messages) const
    {
        for (; messages > 0 && !chat.entries.empty(); chat.entries.pop_back())
            messages -= isSystem(m_story.entry(chat.entries.back()).message) ? 0 : 1;
    }

    const Story &m_story;
    int m_depth = std::numeric_limits<int>::max();
    int m_lastCall = -1;
    std::set<int> m_sideCalls;
    std::set<int> m_failedCalls;
    std::map<int, int> m_choiceOfCall;
};

/// Some emitters record no ids, and a result needs its call's.
Message withToolIds(const Story &story, const Entry &entry)
{
    Message message = *entry.message;
    for (std::size_t part = 0; part < std::min(message.parts.size(), entry.toolUses.size()); ++part) {
        if (const int use = entry.toolUses[part]; use >= 0) {
            const std::string &recorded = story.callOf(story.tool(use)).id;
            message.parts[part].id = recorded.empty() ? "call_" + std::to_string(use + 1) : recorded;
        }
    }
    return message;
}

} // namespace

std::size_t countChatsThatLackResults(const Story &story)
{
    const auto lacksResult = [&story](int use) { return use >= 0 && story.tool(use).resultEntry < 0; };
    const auto callsInVain = [&](int entry) { return std::ranges::any_of(story.entry(entry).toolUses, lacksResult); };
    return static_cast<std::size_t>(std::ranges::count_if(ChatFinder(story).find(), [&](const Chat &chat) {
        return std::any_of(chat.entries.begin(), chat.entries.end() - 1, callsInVain);
    }));
}

std::string toChatLines(const Story &story)
{
    std::string lines;
    for (const Chat &chat : ChatFinder(story).find()) {
        Messages messages;
        for (const int entry : chat.entries)
            messages.push_back(std::make_shared<const Message>(withToolIds(story, story.entry(entry))));
        Gaps gaps; // the format is documented as holding only what the chat API takes
        Value json = Value::object({{"messages", writeMessages(messages, Api::OpenAiChat, gaps)}});
        if (chat.tools && !chat.tools->empty())
            json.add("tools", writeTools(*chat.tools, Api::OpenAiChat, gaps));
        json.add("metadata", Value::object({{"conversation_id", story.shownId}}));
        if (!story.remarks.empty())
            json.slot("metadata").add("notes", remarksToValue(story));
        lines += toJson(json) + "\n";
    }
    return lines;
}

} // namespace spanreel
