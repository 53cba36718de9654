#include "core/analysis/context.h"

#include "core/analysis/gist.h"
#include "core/base/text.h"
#include "core/conversation/sent_input.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace spanreel {
namespace {

constexpr double tokensPerMessage = 4;
constexpr double tokensPerMedium = 1000;
/// Digits and some scripts take two bytes a token. Text cannot explain more tokens than that.
constexpr double densestText = 2;

using Ranges = std::vector<std::pair<int, int>>;

void append(Ranges &ranges, std::pair<int, int> more)
{
    if (!ranges.empty() && ranges.back().second == more.first)
        ranges.back().second = more.second;
    else
        ranges.push_back(more);
}

void append(Ranges &ranges, const Ranges &more)
{
    for (const auto &range : more)
        append(ranges, range);
}

Share shareOf(const Message &message)
{
    if (message.role == role::system)
        return Share::System;
    if (message.has(PartType::ToolResult) || message.role == role::tool)
        return Share::ToolResult;
    return message.role == role::assistant ? Share::Assistant : Share::User;
}

class ContextReader {
public:
    explicit ContextReader(RunContext &context) : m_context(context), m_story(*context.story)
    {
        for (int index = 0; index < std::ssize(m_story.entries); ++index) {
            const Entry &entry = m_story.entry(index);
            if (entry.isAnswer())
                m_answerEntries[{entry.call, entry.choice}] = index;
            else if (entry.message && entry.inputIndex >= 0)
                m_inputEntries[{entry.call, entry.inputIndex}] = index;
        }
        for (const ToolUse &use : m_story.tools)
            if (const std::string &id = m_story.callOf(use).id; !id.empty())
                m_resultEntries.emplace(id, use.resultEntry);
    }

    void read(int call)
    {
        m_call = call;
        const int node = m_story.call(call).node;
        const SentInput &content = *m_story.call(call).sent;
        Input input = inputOf(content);
        const auto lacksRole = [](const MessagePtr &message) { return message->role == role::unknown; };
        m_lacksRoles = m_lacksRoles || std::ranges::any_of(content.added, lacksRole);
        for (int choice = 0; choice < std::ssize(content.output); ++choice)
            if (const auto entry = m_answerEntries.find({call, choice}); entry != m_answerEntries.end())
                m_entryOfAnswer.try_emplace(content.output[static_cast<std::size_t>(choice)]->fingerprint,
                                            entry->second);
        bool isWhole = !m_story.call(call).cut && !content.step;
        if (content.step)
            goOnFromHistory(*content.step, content, input);
        else if (!content.previousResponse.empty())
            isWhole = goOnFromResponse(content.previousResponse, input) && isWhole;
        if (!content.responseId.empty())
            m_responses[content.responseId] = {input.messages,
                                               content.output.empty() ? nullptr : content.output.front()};

        const Node &span = (*m_story.tree)[node];
        if (!span.isCall || span.kind() != Kind::Chat)
            return;
        CallContext &result =
            m_context.calls.emplace_back(CallContext{.call = call, .node = node, .lacksRoles = m_lacksRoles});
        for (const Ranges *ranges : {&input.system, &input.tools, &input.messages})
            append(result.pieces, *ranges);
        scaleTo(result, span.facts->usage.input, isWhole ? densestText : 1);
    }

private:
    struct Input {
        Ranges system;
        Ranges tools;
        Ranges messages;
    };
    struct Sent {
        std::pair<int, int> pieces; ///< none for an empty message
        bool isSystem = false;
    };
    /// A file that lists each message once.
    struct History {
        Ranges system;
        Ranges tools;
        std::map<std::int64_t, Ranges> messagesAfter; ///< by position
    };
    struct Response {
        Ranges messages;
        MessagePtr answer;
    };

    Input inputOf(const SentInput &content)
    {
        std::vector<Sent> unrelated;
        std::vector<Sent> &messages = content.isCall ? m_lastInput : unrelated;
        messages.resize(content.repeated);
        // Where a record lists only the new messages, they are the last of those that the story counts.
        const int earlier =
            std::max(0, m_story.call(m_call).inputSize - static_cast<int>(content.repeated + content.added.size()));
        m_lastReply = nullptr;
        for (const MessagePtr &message : content.added)
            m_lastReply = message->role == role::assistant ? message.get() : m_lastReply;
        for (const MessagePtr &message : content.added) {
            const int index = static_cast<int>(messages.size()) + (isSystem(message) ? 0 : earlier);
            messages.push_back(hasContent(message) ? Sent{piecesOf(*message, index), isSystem(message)} : Sent{});
        }
        Input input;
        for (const Sent &sent : messages)
            if (sent.pieces.first < sent.pieces.second)
                append(sent.isSystem ? input.system : input.messages, sent.pieces);
        if (content.tools && !content.tools->empty())
            input.tools = {piecesOf(content.tools)};
        return input;
    }

    void goOnFromHistory(const HistoryStep &step, const SentInput &content, Input &input)
    {
        History &history = m_histories[step.history];
        history.system = input.system.empty() ? history.system : input.system;
        history.tools = input.tools.empty() ? history.tools : input.tools;
        if (step.rewindsTo)
            history.messagesAfter.erase(history.messagesAfter.lower_bound(*step.rewindsTo),
                                        history.messagesAfter.end());
        Ranges messages;
        if (!content.compacted && !history.messagesAfter.empty())
            messages = history.messagesAfter.rbegin()->second;
        append(messages, input.messages);
        input = {history.system, history.tools, messages};
        if (!content.output.empty())
            append(messages, piecesOf(*content.output.front(), -1));
        history.messagesAfter[step.position] = std::move(messages);
    }

    /// False if that response is not in the data. The provider does not carry instructions or tools over.
    bool goOnFromResponse(const std::string &id, Input &input)
    {
        const auto previous = m_responses.find(id);
        if (previous == m_responses.end())
            return false;
        Ranges messages = previous->second.messages;
        if (previous->second.answer)
            append(messages, piecesOf(*previous->second.answer, -1));
        append(messages, input.messages);
        input.messages = std::move(messages);
        return true;
    }

    int entryOf(const Message &message, int inputIndex) const
    {
        if (const auto entry = m_inputEntries.find({m_call, inputIndex});
            entry != m_inputEntries.end() && m_story.entry(entry->second).message->role == message.role)
            return entry->second;
        if (const auto entry = m_entryOfAnswer.find(message.fingerprint); entry != m_entryOfAnswer.end())
            return entry->second;
        // An answer that comes back in another spelling is no new entry.
        if (const auto entry = m_answerEntries.find({m_story.call(m_call).previous, 0});
            entry != m_answerEntries.end() && &message == m_lastReply)
            return entry->second;
        const bool isResult = !message.parts.empty() && message.parts.front().type == PartType::ToolResult;
        const bool isNamedOnce = isResult && m_resultEntries.count(message.parts.front().id) == 1;
        return isNamedOnce ? m_resultEntries.find(message.parts.front().id)->second : -1;
    }

    std::pair<int, int> piecesOf(const Message &message, int inputIndex)
    {
        const auto [known, isNew] = m_known.try_emplace(sizedKey(message));
        if (!isNew)
            return known->second;
        const int entry = entryOf(message, inputIndex);
        std::size_t bytes = 0;
        for (const Part &part : message.parts)
            bytes += part.isMedia() ? 0 : part.content.size() + part.name.size() + textBytes(essenceOf(part.data));
        const int first = add(shareOf(message), static_cast<double>(bytes) / bytesPerToken + tokensPerMessage, entry);
        if (const auto media = std::ranges::count_if(message.parts, &Part::isMedia); media > 0)
            add(Share::Media, static_cast<double>(media) * tokensPerMedium, entry);
        return known->second = {first, static_cast<int>(m_context.pieces.size())};
    }

    std::pair<int, int> piecesOf(const std::shared_ptr<const ToolDefinitions> &tools)
    {
        std::uint64_t key = 0;
        std::size_t bytes = 0;
        for (const ToolDefinition &tool : *tools) {
            bytes += definitionBytes(tool);
            key = hashBytes(tool.name, key + bytes);
        }
        const auto [known, isNew] = m_known.try_emplace(key);
        if (isNew) {
            const int piece = add(Share::ToolDefinitions, static_cast<double>(bytes) / bytesPerToken, -1);
            known->second = {piece, piece + 1};
        }
        return known->second;
    }

    static std::size_t definitionBytes(const ToolDefinition &tool)
    {
        return tool.name.size() + tool.description.size() + textBytes(tool.parameters);
    }

    int add(Share share, double estimate, int entry)
    {
        m_context.pieces.push_back({share, estimate, entry, m_call});
        return static_cast<int>(m_context.pieces.size()) - 1;
    }

    void scaleTo(CallContext &call, Count recorded, double largestScale) const
    {
        for (const auto &[first, end] : call.pieces)
            for (const ContextPiece &piece :
                 std::span(m_context.pieces.begin() + first, m_context.pieces.begin() + end))
                call.shares.at(static_cast<std::size_t>(piece.share)) += piece.estimate;
        const double estimate = std::accumulate(call.shares.begin(), call.shares.end(), 0.0);
        call.isRecorded = static_cast<bool>(recorded);
        call.tokens = std::max<std::int64_t>(0, recorded.value_or(std::llround(estimate)));
        const auto tokens = static_cast<double>(call.tokens);
        call.scale = estimate > 0 ? std::min(tokens / estimate, largestScale) : 1;
        for (double &share : call.shares)
            share *= call.scale;
        const double unexplained = tokens - estimate * call.scale;
        call.shares.back() = unexplained >= 1 ? unexplained : 0;
    }

    RunContext &m_context;
    const Story &m_story;
    int m_call = -1;
    bool m_lacksRoles = false;
    const Message *m_lastReply = nullptr; ///< the assistant's last message in that call's input
    std::vector<Sent> m_lastInput;
    std::map<std::pair<int, int>, int> m_inputEntries;
    std::map<std::pair<int, int>, int> m_answerEntries;
    std::multimap<std::string, int> m_resultEntries;
    std::unordered_map<std::uint64_t, int> m_entryOfAnswer;
    std::unordered_map<std::uint64_t, std::pair<int, int>> m_known;
    std::map<std::string, History> m_histories;
    std::map<std::string, Response> m_responses;
};

} // namespace

const CallContext *RunContext::callAt(int node) const
{
    const auto found = std::ranges::find(calls, node, &CallContext::node);
    return found == calls.end() ? nullptr : &*found;
}

RunContext readContext(const std::shared_ptr<const Story> &story, const std::stop_token &stop)
{
    RunContext context{story, {}, {}};
    ContextReader reader(context);
    for (int call = 0; call < std::ssize(story->calls) && !stop.stop_requested(); ++call)
        reader.read(call);
    return context;
}

} // namespace spanreel
