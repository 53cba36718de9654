#include "core/conversation/stitcher.h"

#include "core/base/text.h"
#include "core/calls/node_content.h"
#include "core/conversation/assembly.h"
#include "core/store/store.h"

#include <algorithm>
#include <chrono>
#include <utility>

namespace spanreel {
namespace {

/// Ends at a space, so that redaction never meets half of an address or key.
std::string asTitle(std::string_view text)
{
    constexpr std::size_t bytes = 160;
    const std::size_t space = text.find_first_of(" \n", bytes);
    return excerpt(text, std::min(space, 3 * bytes));
}

std::uint64_t signatureOf(const SpanTree &tree, int index)
{
    const Node &node = tree[index];
    std::uint64_t signature =
        hashCombine(hashCombine(node.key.hash(), node.row ? node.row->checksum : 0), node.logCount);
    for (const Copy &copy : tree.identityOf(index).copies)
        signature = hashCombine(signature, copy.recording.key.hash() + copy.recording.logs.size());
    return signature;
}

std::uint64_t scopeKey(const SpanTree &tree, int scope)
{
    return scope < 0 ? 0 : tree[scope].key.hash() | 1;
}

std::uint64_t signatureOf(const SpanTree &tree, const Plan::Speaker &speaker)
{
    return hashCombine(signatureOf(tree, speaker.node) + static_cast<std::uint64_t>(speaker.role),
                       scopeKey(tree, speaker.scope));
}

/// What a workflow was asked or gave, if that is text. Its other state is for the inspector.
std::string frameText(const Content &content, bool isStart)
{
    const Messages &messages = isStart ? content.input : content.output;
    if (!messages.empty())
        return messages.back()->text();
    const auto card = std::ranges::find(content.cards, isStart ? "Input" : "Output", &Part::name);
    return card == content.cards.end() ? "" : std::string(card->data.text());
}

std::vector<Entry> asideOf(const Node &node, Plan::Role role, Content content)
{
    if (role != Plan::Role::Aside) {
        const bool isStart = role == Plan::Role::FrameStart;
        const Part card{
            .type = PartType::Card, .name = isStart ? "Input" : "Output", .data = frameText(content, isStart)};
        if (card.data.isEmpty())
            return {};
        return {{.type = Entry::Type::Aside, .message = share({"workflow", {card}, node.facts->subject.text()})}};
    }
    std::vector<Part> cards;
    for (const MessagePtr &message : content.input)
        cards.push_back({.type = PartType::Card, .name = "Input", .data = message->text()});
    std::ranges::move(content.cards, std::back_inserter(cards));
    for (const MessagePtr &message : node.kind() == Kind::Speech ? content.output : Messages())
        cards.push_back({.type = PartType::Card, .name = "Output", .data = message->text()});
    const std::string kind(kindName(node.kind()));
    const bool isMemory = node.facts->operation.text().ends_with("_memory");
    return {{.type = Entry::Type::Aside,
             .message =
                 share({isMemory ? "memory" : kind, std::move(cards), isMemory ? node.facts->operation.text() : ""})}};
}

std::string titleFrom(const std::string &firstWords, const SpanTree &tree, const std::string &id)
{
    if (!firstWords.empty())
        return asTitle(firstWords);
    for (int node = 0; node < tree.size(); ++node)
        if (tree[node].row)
            return asTitle(tree.nameOf(node));
    return id;
}

} // namespace

Passage Stitcher::readPassage(const SpanTree &tree, const Plan::Speaker &speaker)
{
    const Node &node = tree[speaker.node];
    Content content = readContent(tree, speaker.node, &m_cache);
    Passage passage{.signature = signatureOf(tree, speaker)};
    std::vector<Entry> &entries = passage.addition.entries;
    if (speaker.isAside()) {
        entries = asideOf(node, speaker.role, std::move(content));
        return passage;
    }
    if (speaker.role == Plan::Role::Opening)
        content.output.clear();
    else if (speaker.role == Plan::Role::Closing)
        content.input.clear();
    const bool isCall = speaker.role == Plan::Role::Call;
    passage.addition = m_threads.add({content, m_passages.size(), scopeKey(tree, speaker.scope), node.start, node.end,
                                      isCall && node.failed(), node.hasRecordedConversation, !isCall});
    if (content.isSideCall)
        entries.insert(entries.begin(), {.type = Entry::Type::Note, .note = Note::SideCall});
    passage.missing = isCall ? content.missing : Missing::Nothing;
    passage.captureSwitch = content.captureSwitch;
    passage.answerSwitch = content.answerSwitch;
    passage.call = {.inputSize = static_cast<int>(content.input.size()),
                    .error = describeError(content),
                    .firstChunk = content.firstChunk,
                    .tools = content.tools,
                    .parameters = std::move(content.parameters),
                    .finishReason = content.finishReason,
                    .cut = content.damaged,
                    .damaged = content.damaged || content.input.empty(),
                    .isSideCall = content.isSideCall,
                    .sent = m_sent.add(content, isCall)};
    if (const auto &whole = passage.addition.wholeInput) {
        passage.call.inputSize = static_cast<int>(whole->messages);
        passage.call.tools = whole->tools;
    }
    if (!content.cards.empty() && speaker.role != Plan::Role::Opening)
        entries.push_back({.type = Entry::Type::Aside, .message = share({"details", std::move(content.cards)})});

    // The same notice on call after call is said once.
    std::string notices;
    for (const std::string &notice : content.notices)
        notices += notice;
    std::erase_if(notices, isDigit); // "cut after 2243 bytes" is no news after "cut after 1870 bytes"
    if (isCall && notices != std::exchange(m_lastNotices, notices))
        for (std::string &notice : content.notices)
            entries.push_back(Entry::notice(std::move(notice)));
    return passage;
}

void Stitcher::addPassage(const SpanTree &tree, const Plan::Speaker &speaker)
{
    m_passages.push_back(readPassage(tree, speaker));
    applyCorrections(m_passages);
}

std::string Stitcher::findTitle(const SpanTree &tree, const ConversationSummary &conversation)
{
    constexpr std::size_t looked = 5; // enough to tell a side call from the conversation
    const Plan plan = planStory(tree, conversation);
    for (const Plan::Speaker &speaker : std::span(plan.speakers).first(std::min(looked, plan.speakers.size())))
        addPassage(tree, speaker);
    return titleFrom(findFirstWords(plan, m_passages), tree, conversation.id);
}

Stitcher::StoryPtr Stitcher::stitch(const std::shared_ptr<const SpanTree> &tree,
                                    const ConversationSummary &conversation, const std::stop_token &stop,
                                    const std::function<void(StoryPtr)> &partial)
{
    using Clock = std::chrono::steady_clock;
    const Plan plan = planStory(*tree, conversation);
    const bool onlyGrew = m_passages.size() <= plan.speakers.size() &&
                          std::equal(m_passages.begin(), m_passages.end(), plan.speakers.begin(),
                                     [&](const Passage &passage, const Plan::Speaker &speaker) {
                                         return passage.signature == signatureOf(*tree, speaker);
                                     });
    if (!onlyGrew) {
        m_passages.clear();
        m_threads = {};
        m_sent = {};
        m_lastNotices.clear();
    }
    std::chrono::milliseconds patience(40);
    auto due = Clock::now() + patience;
    while (m_passages.size() < plan.speakers.size()) {
        if (stop.stop_requested())
            return nullptr;
        addPassage(*tree, plan.speakers[m_passages.size()]);
        if (partial && m_passages.size() < plan.speakers.size() && Clock::now() > due) {
            partial(assemble(tree, conversation.id, plan));
            due = Clock::now() + (patience *= 4);
        }
    }
    return assemble(tree, conversation.id, plan);
}

const Content &Stitcher::toolContent(const SpanTree &tree, int node)
{
    const auto [entry, isNew] = m_toolContents.try_emplace(signatureOf(tree, node));
    if (isNew)
        entry->second = readContent(tree, node);
    return entry->second;
}

Stitcher::StoryPtr Stitcher::assemble(const std::shared_ptr<const SpanTree> &tree, const std::string &id,
                                      const Plan &plan)
{
    auto story = std::make_shared<Story>();
    story->id = story->shownId = id;
    story->tree = tree;
    story->complete = m_passages.size() == plan.speakers.size();
    assembleStory(*story, plan, m_passages, [&](int node) -> const Content & { return toolContent(*tree, node); });
    story->title = titleFrom(findFirstWords(plan, m_passages), *tree, id);
    return story;
}

std::shared_ptr<const Story> stitch(const Store &store, const ConversationSummary &conversation,
                                    const std::stop_token &stop)
{
    return Stitcher().stitch(store.tree(conversation), conversation, stop);
}

std::string titleOf(const Store &store, const ConversationSummary &conversation)
{
    constexpr std::size_t looked = 3;
    const auto tree = store.tree(std::span(conversation.traces).first(std::min(looked, conversation.traces.size())));
    return Stitcher().findTitle(*tree, conversation);
}

} // namespace spanreel
