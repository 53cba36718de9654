#include "core/conversation/stitcher.h"

#include "core/conversation/assembly.h"
#include "core/otlp/text.h"
#include "core/store/node_content.h"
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
    return hashCombine(hashCombine(node.key.hash(), node.row ? node.row->place.checksum : 0), node.logCount);
}

std::uint64_t scopeKey(const SpanTree &tree, int scope)
{
    return scope < 0 ? 0 : tree[scope].key.hash() | 1;
}

std::uint64_t signatureOf(const SpanTree &tree, const Plan::Speaker &speaker)
{
    const int wrapper = tree[speaker.node].wrapper;
    return hashCombine(signatureOf(tree, speaker.node) + static_cast<std::uint64_t>(speaker.role),
                       hashCombine(scopeKey(tree, speaker.scope), wrapper < 0 ? 0 : signatureOf(tree, wrapper)));
}

std::string titleIn(const Message &message)
{
    return message.role == role::user ? asTitle(trimmed(message.text())) : "";
}

std::string firstName(const SpanTree &tree, const std::string &fallback)
{
    for (int node = 0; node < tree.size(); ++node)
        if (tree[node].row)
            return asTitle(tree.nameOf(node));
    return fallback;
}

} // namespace

Passage Stitcher::readPassage(const SpanTree &tree, const Plan::Speaker &speaker)
{
    const Node &node = tree[speaker.node];
    Content content = readContent(tree, speaker.node, &m_cache);
    Passage passage{.signature = signatureOf(tree, speaker)};
    std::vector<Entry> &entries = passage.addition.entries;
    if (speaker.role == Plan::Role::Aside) {
        for (const MessagePtr &message : content.input)
            content.cards.push_back({.type = PartType::Card, .name = "Input", .data = message->text()});
        entries.push_back({.type = Entry::Type::Aside,
                           .message = share({std::string(kindName(node.kind())), std::move(content.cards)})});
        return passage;
    }
    if (speaker.role == Plan::Role::Opening)
        content.output.clear();
    else if (speaker.role == Plan::Role::Closing)
        content.input.clear();
    const bool isCall = speaker.role == Plan::Role::Call;
    passage.addition = m_threads.add({content, scopeKey(tree, speaker.scope), node.start, node.end,
                                      isCall && node.failed(), node.conversation != nullptr, !isCall});
    passage.call = {.inputSize = static_cast<int>(content.input.size()),
                    .error = describeError(content),
                    .firstChunk = content.firstChunk,
                    .tools = content.tools,
                    .parameters = std::move(content.parameters),
                    .finishReason = content.finishReason,
                    .cut = content.damaged,
                    .damaged = content.damaged || content.input.empty()};
    if (!content.cards.empty() && speaker.role != Plan::Role::Opening)
        entries.push_back({.type = Entry::Type::Aside, .message = share({"details", std::move(content.cards)})});

    // The same notice on call after call is said once. A CLI's events never have their call's content.
    std::string notices;
    for (const std::string &notice : content.notices)
        notices += notice;
    if (isCall && (!node.isEvent || content.damaged) && notices != std::exchange(m_lastNotices, notices))
        for (std::string &notice : content.notices)
            entries.push_back({.type = Entry::Type::Note, .note = Note::Notice, .text = std::move(notice)});
    return passage;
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
        m_lastNotices.clear();
    }
    std::chrono::milliseconds patience(40);
    auto due = Clock::now() + patience;
    while (m_passages.size() < plan.speakers.size()) {
        if (stop.stop_requested())
            return nullptr;
        m_passages.push_back(readPassage(*tree, plan.speakers[m_passages.size()]));
        if (partial && m_passages.size() < plan.speakers.size() && Clock::now() > due) {
            partial(assemble(tree, conversation.id, plan));
            due = Clock::now() + (patience *= 4);
        }
    }
    return assemble(tree, conversation.id, plan);
}

Stitcher::StoryPtr Stitcher::assemble(const std::shared_ptr<const SpanTree> &tree, const std::string &id,
                                      const Plan &plan)
{
    auto story = std::make_shared<Story>();
    story->id = story->shownId = id;
    story->tree = tree;
    story->complete = m_passages.size() == plan.speakers.size();
    assembleStory(*story, plan, m_passages, [&](int node) -> const Content & {
        const auto [entry, isNew] = m_toolContents.try_emplace(signatureOf(*tree, node));
        if (isNew)
            entry->second = readContent(*tree, node);
        return entry->second;
    });
    for (const Entry &entry : story->entries)
        if (story->title.empty() && entry.type == Entry::Type::Message)
            story->title = titleIn(*entry.message);
    if (story->title.empty())
        story->title = firstName(*tree, id);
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
    const Plan plan = planStory(*tree, conversation);
    for (const Plan::Speaker &speaker : std::span(plan.speakers).first(std::min(2 * looked, plan.speakers.size()))) {
        if (speaker.role == Plan::Role::Aside)
            continue;
        const Content content = readContent(*tree, speaker.node);
        for (const MessagePtr &message : content.input)
            if (std::string title = titleIn(*message); !title.empty())
                return title;
    }
    return firstName(*tree, conversation.id);
}

} // namespace spanreel
