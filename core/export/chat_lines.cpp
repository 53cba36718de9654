#include "core/api/request.h"
#include "core/base/json.h"
#include "core/export/transcript.h"

#include <algorithm>
#include <limits>
#include <set>

namespace spanreel {
namespace {

struct Chat {
    std::vector<int> entries;
    std::shared_ptr<const ToolDefinitions> tools;
    bool lacksRuns = false;
};

class ChatFinder {
public:
    explicit ChatFinder(const Story &story) : m_story(story)
    {
        for (const Entry &entry : story.entries) {
            if (entry.type == Entry::Type::Message)
                m_depth = std::min(m_depth, entry.depth);
            if (entry.note == Note::Failed)
                m_failedCalls.insert(entry.call);
            if (entry.note == Note::ContinuedChoice)
                m_choiceOfCall[story.call(entry.call).previous] = entry.count - 1;
        }
    }

    std::vector<Chat> find()
    {
        std::vector<Chat> chats(1);
        for (int index = 0; index < std::ssize(m_story.entries); ++index) {
            const Entry &entry = m_story.entry(index);
            if (entry.depth != m_depth || isOfSideCall(entry))
                continue;
            if (entry.note == Note::Thread)
                chats.emplace_back();
            Chat &chat = chats.back();
            m_lastCall = entry.call >= 0 ? entry.call : m_lastCall;
            if (entry.note == Note::Branch)
                setAside(chat, entry.count);
            if (entry.type != Entry::Type::Message || (entry.isAnswer() && !wentOn(entry)))
                continue;
            if (isProgramsOwnRun(entry)) {
                chat.lacksRuns = true;
                continue;
            }
            append(chat, index);
            if (entry.call >= 0 && m_story.call(entry.call).tools)
                chat.tools = m_story.call(entry.call).tools;
        }
        std::erase_if(chats, [](const Chat &chat) { return chat.entries.empty(); });
        return chats;
    }

private:
    /// A result that is known from its span belongs to the call that asked for it.
    bool isOfSideCall(const Entry &entry) const
    {
        int call = entry.call;
        if (call < 0 && !entry.toolUses.empty() && entry.toolUses.front() >= 0)
            call = m_story.entry(m_story.tool(entry.toolUses.front()).callEntry).call;
        return call >= 0 && m_story.call(call).isSideCall;
    }

    /// A hand-off changes the system prompt between a tool call and its result, and the API wants those together.
    void append(Chat &chat, int index) const
    {
        auto place = chat.entries.end();
        if (m_story.entry(index).message->role == role::tool)
            while (place - chat.entries.begin() > 1 && isSystem(m_story.entry(*std::prev(place)).message))
                --place;
        chat.entries.insert(place, index);
    }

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

std::set<std::string_view> flawsOf(const Story &story, const Chat &chat)
{
    std::set<std::string_view> flaws;
    if (chat.lacksRuns)
        flaws.insert("tool runs are left out, since no tool call of the model's was recorded for them");
    for (const int index : chat.entries) {
        const Entry &entry = story.entry(index);
        if (entry.message->role == role::unknown)
            flaws.insert("a message's role was not recorded, and it is written as the user's");
        for (const int use : entry.toolUses) {
            if (use >= 0 && story.tool(use).resultEntry < 0 && index != chat.entries.back())
                flaws.insert("a tool call has no recorded result, which an API would refuse");
            if (use >= 0 && story.tool(use).resultWasNotSent)
                flaws.insert("a tool's result is from its span, and the model may never have got it");
        }
    }
    return flaws;
}

} // namespace

ChatLines toChatLines(const Story &story)
{
    ChatLines lines;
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
        lines.text += toJson(json) + "\n";
        for (const std::string_view flaw : flawsOf(story, chat))
            lines.flaws.push_back(flaw);
    }
    return lines;
}

} // namespace spanreel
