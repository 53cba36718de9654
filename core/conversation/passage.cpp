#include "core/conversation/passage.h"

#include "core/base/text.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

bool isContent(const Entry &entry)
{
    return entry.type == Entry::Type::Message && hasContent(entry.message);
}

template <class Test> bool anyEntry(std::span<const Passage> passages, Test test)
{
    return std::ranges::any_of(
        passages, [&test](const Passage &passage) { return std::ranges::any_of(passage.addition.entries, test); });
}

bool isRecordedInOtherConversation(const SpanTree &tree, int call)
{
    for (int node = tree.traceOf(call).firstNode; node < tree.traceOf(call).endNode; ++node)
        if (tree[node].isCall && tree[node].facts->speaks && tree.conversationOf(node) != tree.conversationOf(call))
            return true;
    return false;
}

bool quotesAnswer(const Passage &passage, const Passage &answered)
{
    const auto answer = std::ranges::find_if(answered.addition.entries, &Entry::isAnswer);
    const std::string text = answer == answered.addition.entries.end() ? "" : answer->message->text();
    return !text.empty() && std::ranges::any_of(passage.addition.entries, [&text](const Entry &entry) {
        const auto quotes = [&text](const Part &part) {
            return contains(part.content, trimmed(text)) || contains(part.data.toString(), trimmed(text));
        };
        return entry.inputIndex >= 0 && std::ranges::any_of(entry.message->parts, quotes);
    });
}

std::string firstWordsIn(const Passage &passage)
{
    for (const Entry &entry : passage.addition.entries) {
        if (entry.type != Entry::Type::Message || entry.message->role != role::user)
            continue;
        Message said = *entry.message;
        std::erase_if(said.parts, [](const Part &part) { return isInsertedNote(part.content); });
        if (const std::string text = said.text(); !trimmed(text).empty() && !isPlaceholder(text))
            return std::string(trimmed(text));
    }
    return "";
}

} // namespace

void applyCorrections(std::span<Passage> passages)
{
    const Addition &latest = passages.back().addition;
    for (const std::size_t turn : latest.withdrawn)
        passages[turn].isWithdrawn = true;
    if (!latest.lateAnswer)
        return;
    Passage &earlier = passages[latest.lateAnswer->turn];
    std::vector<Entry> &entries = earlier.addition.entries;
    auto answer = std::ranges::find_if(entries, &Entry::isAnswer);
    if (answer == entries.end()) {
        const auto closesCall = [](const Entry &entry) {
            return entry.type == Entry::Type::Aside || entry.note == Note::Notice;
        };
        answer = entries.insert(std::ranges::find_if(entries, closesCall), Entry{.choice = 0, .choices = 1});
    }
    answer->message = latest.lateAnswer->message;
    earlier.missing =
        earlier.missing == Missing::Everything || earlier.missing == Missing::Input ? Missing::Input : Missing::Nothing;
}

std::map<std::size_t, std::string> findMissingContent(const SpanTree &tree, const Plan &plan,
                                                      std::span<const Passage> passages)
{
    const auto first =
        std::ranges::find_if(passages, [](const Passage &one) { return one.missing != Missing::Nothing; });
    if (first == passages.end())
        return {};
    const auto firstIndex = static_cast<std::size_t>(first - passages.begin());
    if (!anyEntry(passages, isContent)) {
        const int node = plan.speakers[firstIndex].node;
        const bool isSwitchedOn = !tree[node].facts->speaks && isRecordedInOtherConversation(tree, node);
        return {{firstIndex, describeMissing(Missing::Everything, isSwitchedOn ? "" : first->captureSwitch)}};
    }
    if (!first->answerSwitch.empty() && !anyEntry(passages, &Entry::isAnswer))
        return {
            {firstIndex, "The model's answers were not recorded. To record them, " + std::string(first->answerSwitch)}};
    // Where events or an agent speak for the calls, the story lacks nothing.
    const bool othersSpeak = std::ranges::any_of(passages, [&](const Passage &passage) {
        const Plan::Speaker &speaker = plan.speakers[static_cast<std::size_t>(&passage - passages.data())];
        return !speaker.isAside() && speaker.role != Plan::Role::Call && !passage.isWithdrawn &&
               !passage.addition.entries.empty();
    });
    std::map<std::size_t, std::string> notes;
    Missing told = Missing::Nothing;
    for (std::size_t index = firstIndex; index < passages.size() && !othersSpeak; ++index)
        if (plan.speakers[index].role == Plan::Role::Call &&
            std::exchange(told, passages[index].missing) != passages[index].missing && told != Missing::Nothing)
            notes[index] = describeMissing(told);
    return notes;
}

std::vector<int> findSideCalls(const Plan &plan, std::span<const Passage> passages)
{
    std::map<int, std::vector<std::size_t>> callsOfThread;
    for (std::size_t index = 0; index < passages.size(); ++index)
        if (plan.speakers[index].role == Plan::Role::Call)
            callsOfThread[passages[index].addition.thread].push_back(index);
    std::map<int, std::vector<std::size_t>> mainCallsOfScope;
    for (std::size_t index = 0; index < passages.size(); ++index)
        if (plan.speakers[index].role == Plan::Role::Call && callsOfThread[passages[index].addition.thread].size() > 1)
            mainCallsOfScope[plan.speakers[index].scope].push_back(index);
    std::vector<int> threads;
    for (const auto &[thread, calls] : callsOfThread) {
        if (calls.size() != 1)
            continue;
        const Passage &only = passages[calls.front()];
        const std::vector<std::size_t> &mainCalls = mainCallsOfScope[plan.speakers[calls.front()].scope];
        const auto next = std::ranges::upper_bound(mainCalls, calls.front());
        const auto callsTool = [](const Entry &entry) {
            return entry.isAnswer() && entry.message->has(PartType::ToolCall);
        };
        if (next != mainCalls.end() && !quotesAnswer(passages[*next], only) && !anyEntry({&only, 1}, callsTool))
            threads.push_back(thread);
    }
    return threads;
}

std::string findFirstWords(const Plan &plan, std::span<const Passage> passages)
{
    const std::vector<int> sideCalls = findSideCalls(plan, passages);
    for (std::size_t index = 0; index < passages.size(); ++index) {
        const bool isSideCall = plan.speakers[index].role == Plan::Role::Call &&
                                std::ranges::binary_search(sideCalls, passages[index].addition.thread);
        if (std::string words = isSideCall ? "" : firstWordsIn(passages[index]); !words.empty())
            return words;
    }
    return "";
}

} // namespace spanreel
