#include "core/analysis/text_diff.h"
#include "core/base/format.h"
#include "core/base/text.h"
#include "core/export/transcript.h"
#include "models/strings.h"
#include "ui/flow/markdown.h"
#include "ui/transcript/documents.h"
#include "ui/transcript/message_blocks.h"

#include <algorithm>
#include <unordered_set>

namespace spanreel {
namespace {

struct StoryWords {
    Q_DECLARE_TR_FUNCTIONS(StoryDocument)
};

class StoryWriter {
    Q_DECLARE_TR_FUNCTIONS(StoryWriter)
public:
    StoryWriter(BlockWriter &writer, const Story &story, bool replaying)
        : m_writer(writer), m_story(story), m_tree(*story.tree), m_replaying(replaying)
    {
    }

    void write()
    {
        remarks(-1, 0);
        for (int index = 0; index < std::ssize(m_story.entries); ++index) {
            const Entry &entry = m_story.entry(index);
            if (entry.call >= 0 && !(entry.message && entry.message->role == role::system))
                definitions(index);
            begin(index, entry.key);
            int next = index + 1;
            if (entry.type == Entry::Type::Section)
                next = section(index);
            else if (entry.type == Entry::Type::Note)
                note(entry);
            else
                message(index);
            for (int covered = index; covered < next; ++covered) // those within a folded section stay in view
                remarks(covered, index);
            index = next - 1;
        }
        if (!m_story.complete) {
            m_writer.begin({.key = 1});
            m_writer.remark("info", tr("Reading the rest of the conversation…"), &Theme::muted);
        }
    }

private:
    void begin(int index, std::uint64_t key)
    {
        const Entry &entry = m_story.entry(index);
        m_writer.begin({.key = key, .depth = entry.depth, .node = m_tree[entry.node].key, .entry = index});
    }

    /// The user's notes on an entry, as a part of the one at `shownAt`.
    void remarks(int entry, int shownAt)
    {
        if (m_story.entries.empty())
            return;
        std::uint64_t key = hashCombine(m_story.entry(std::max(entry, 0)).key, entry < 0 ? 1 : 2);
        for (const std::string &text : m_story.remarksOn(entry)) {
            begin(shownAt, ++key);
            m_writer.gap(8);
            m_writer.remark("note", qs(terminalSafe(text)), &Theme::agent);
        }
    }

    void definitions(int index)
    {
        const ToolDefinitions *tools = m_story.call(m_story.entry(index).call).tools.get();
        if (!tools || !m_seenTools.insert(tools).second || !m_shownTools.insert(keyOf(*tools)).second)
            return;
        begin(index, keyOf(*tools));
        m_writer.gap(index > 0 && m_story.entry(index - 1).call == m_story.entry(index).call ? 0 : 8);
        writeDefinitions(m_writer, *tools, [this](const ToolDefinition &tool) {
            const auto first = std::ranges::find_if(
                m_story.tools, [&](const ToolUse &use) { return use.definition && use.definition->name == tool.name; });
            return first == m_story.tools.end()
                       ? Links()
                       : Links{{tr("First call"), {.type = Action::Type::Jump, .anchor = callAnchor(m_story, *first)}}};
        });
    }

    /// Gives the next entry to write.
    int section(int index)
    {
        const Entry &entry = m_story.entry(index);
        const bool holdsMatch =
            std::any_of(m_story.entries.begin() + index, m_story.entries.begin() + entry.end,
                        [this](const Entry &inner) { return inner.message && hasMatch(m_writer, *inner.message); });
        const bool open = m_writer.isOpen(entry.key, holdsMatch || m_replaying);
        const Node &node = m_tree[entry.node];
        const bool isNamedAfterTool = node.kind() == Kind::Tool && entry.text == node.facts->subject.text();
        const QString title =
            (isNamedAfterTool ? tr("Within the tool %1") : tr("Agent %1")).arg(oneLine(entry.text, 80));
        m_writer.gap(10);
        m_writer
            .foldRow(entry.key, open, title, &Theme::agent,
                     m_replaying ? QString() : oneLine(describeEntry(m_story, entry)))
            .marksNode = true;
        return open ? index + 1 : entry.end;
    }

    void note(const Entry &entry)
    {
        const bool failed = entry.isFailure();
        const bool startsThread = entry.note == Note::Thread || entry.note == Note::SideCall;
        m_writer.gap(startsThread ? 18 : 8);
        if (startsThread)
            m_writer.add(0, [](Canvas &canvas) {
                canvas.fill({canvas.left, 0, canvas.width(), 1}, theme().line);
                canvas.y += Canvas::px(8);
            });
        m_writer.current.marksNode = failed;
        m_writer.remark(failed ? "alert" : "info", oneLine(describeNote(entry), 1000),
                        failed ? &Theme::error : &Theme::muted);
        if (entry.note != Note::SystemChanged)
            return;
        auto pieces = diffWords(entry.previous->text(), entry.message->text());
        foldSameRuns(pieces, 50);
        m_writer.add(1, [pieces](Canvas &canvas) {
            canvas.paragraph(diffText(pieces, true, true, quietStyle), Canvas::px(20));
        });
    }

    void message(int index)
    {
        const Entry &entry = m_story.entry(index);
        const Node &node = m_tree[entry.node];
        const bool showsInCard =
            entry.message->role == role::tool && !entry.toolUses.empty() && entry.toolUses.front() >= 0;
        if (showsInCard && m_writer.state.mode != ViewState::Mode::Json)
            return;
        MessageView view{.message = entry.message, .isAnswer = entry.isAnswer()};
        if (entry.choices > 1) {
            view.choiceKey = node.key.hash();
            view.choices = entry.choices;
            view.choice = shownChoice(index - entry.choice, view.choiceKey);
            if (view.choice != entry.choice)
                return;
        }
        const bool isOwnCard = entry.call < 0;
        if (entry.type == Entry::Type::Aside && !entry.message->has(PartType::ToolCall) && isOwnCard &&
            !asideRow(entry))
            return;
        const bool wasResent =
            entry.inputIndex >= 0 && entry.message->role != role::user && node.kind() != Kind::Message;
        if (entry.isAnswer() && node.isCall)
            view.meta = oneLine(describeCall(m_story, entry.node));
        else if (!isOwnCard)
            view.meta = wasResent ? tr("from the history") : clockTime(entry.time);
        view.completeCard = [&](std::size_t part, ToolCard &card) {
            if (part < entry.toolUses.size() && entry.toolUses[part] >= 0)
                completeCard(entry.toolUses[part], card);
        };
        writeMessage(m_writer, view);
    }

    /// Returns whether its cards are to be shown.
    bool asideRow(const Entry &entry)
    {
        const Message &aside = *entry.message;
        const Node &node = m_tree[entry.node];
        const bool isSpoken = node.kind() == Kind::Speech || node.facts->isWorkflow;
        const bool open = m_writer.isOpen(entry.key, node.facts->isWorkflow || hasMatch(m_writer, aside));
        QString title = qs(aside.role);
        title[0] = title[0].toUpper();
        std::string gist;
        if (!aside.parts.empty() && !(isSpoken && open))
            gist = isSpoken ? excerpt(aside.parts.back().data.toString(), 120) : counted(aside.parts.size(), "item");
        m_writer.gap(8);
        m_writer
            .foldRow(entry.key, open, title, &Theme::retrieval,
                     oneLine(dotted({aside.name, describeCall(m_story, entry.node), gist})))
            .marksNode = true;
        return open && !aside.parts.empty();
    }

    /// The user's choice, else one that the search matches, else the one that the conversation went on with.
    int shownChoice(int first, std::uint64_t key) const
    {
        const Entry &entry = m_story.entry(first);
        if (const auto chosen = m_writer.state.choices.find(key); chosen != m_writer.state.choices.end())
            return std::min(chosen->second, entry.choices - 1);
        for (int choice = 0; choice < entry.choices; ++choice)
            if (hasMatch(m_writer, *m_story.entry(first + choice).message))
                return choice;
        const auto continued =
            std::find_if(m_story.entries.begin() + first, m_story.entries.end(), [&](const Entry &later) {
                return later.note == Note::ContinuedChoice && m_story.call(later.call).previous == entry.call;
            });
        return continued == m_story.entries.end() ? 0 : std::min(continued->count, entry.choices) - 1;
    }

    void completeCard(int index, ToolCard &card) const
    {
        const ToolUse &use = m_story.tool(index);
        const Part *result = m_story.resultOf(use);
        card.result = result ? &result->data : nullptr;
        card.toolUse = index;
        card.anchor = callAnchor(m_story, use);
        addRun(m_story, use, card, true);
        if (!result && !use.failed)
            card.status = qs(dotted({(use.node >= 0 ? tr("result not recorded") : tr("not answered")).toStdString(),
                                     card.status.toStdString()}));
        if (use.definition)
            card.links.emplace_back(
                tr("Definition"),
                jumpToDefinition(*m_story.call(m_story.entry(use.callEntry).call).tools, *use.definition));
    }

    BlockWriter &m_writer;
    const Story &m_story;
    const SpanTree &m_tree;
    bool m_replaying;
    std::unordered_set<const ToolDefinitions *> m_seenTools;
    std::unordered_set<std::uint64_t> m_shownTools;
};

} // namespace

void writeStory(BlockWriter &writer, const std::shared_ptr<const Timeline> &timeline, bool replaying)
{
    writer.document.timeline = timeline;
    StoryWriter(writer, timeline->story(), replaying).write();
}

std::vector<std::uint64_t> foldsAround(const Story &story, int entry)
{
    std::vector<std::uint64_t> folds;
    for (int index = 0; index < entry && story.entry(entry).depth > 0; ++index)
        if (story.entry(index).type == Entry::Type::Section && story.entry(index).end > entry)
            folds.push_back(story.entry(index).key);
    return folds;
}

std::uint64_t callAnchor(const Story &story, const ToolUse &use)
{
    return hashCombine(story.entry(use.callEntry).key, static_cast<std::uint64_t>(use.callPart));
}
std::uint64_t resultAnchor(const Story &story, const ToolUse &use)
{
    return ~callAnchor(story, use);
}

void addRun(const Story &story, const ToolUse &use, ToolCard &card, bool linksToSpan)
{
    card.failed = card.failed || use.failed;
    card.error = use.error;
    if (use.node < 0)
        return;
    const Node &run = (*story.tree)[use.node];
    card.status = qs(formatTimeTaken(run.start, run.end));
    if (linksToSpan)
        card.links.emplace_back(StoryWords::tr("Span"), Action{.type = Action::Type::SelectNode, .node = run.key});
}

} // namespace spanreel
