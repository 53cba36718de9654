#include "core/base/text.h"
#include "core/export/transcript.h"
#include "models/detail.h"
#include "models/strings.h"
#include "ui/transcript/documents.h"
#include "ui/transcript/message_blocks.h"

#include <algorithm>
#include <unordered_set>

namespace spanreel {
namespace {

/// One fold holds all that was sent before, so that a link into it can open it.
constexpr std::uint64_t sentBeforeFold = 0x5e47;

std::uint64_t identityOf(const Part &call)
{
    return hashBytes(call.id, call.id.size() >= 12 ? 0 : hashBytes(call.name, essenceOf(call.data).hash()));
}

class CallWriter {
    Q_DECLARE_TR_FUNCTIONS(CallWriter)
public:
    CallWriter(BlockWriter &writer, const Detail &detail, const Story *story)
        : m_writer(writer), m_content(detail.content), m_node((*detail.tree)[detail.node]), m_story(story),
          m_storyNode(story ? story->tree->find(m_node.key) : -1), m_figures(detail.figures)
    {
    }

    void write()
    {
        if (m_node.kind() == Kind::Tool) {
            toolRun();
        } else {
            linkTools();
            input();
            output();
        }
        begin(3, 0);
        if (!m_content.cards.empty())
            writeMessage(m_writer, {.message = share({"details", m_content.cards})});
        if (m_node.failed() && m_node.kind() != Kind::Tool) {
            m_writer.gap(10);
            m_writer.remark("alert", tr("Failed. %1").arg(oneLine(describeError(m_content))), &Theme::error);
        }
        for (const std::string &notice : m_content.notices) {
            m_writer.gap(8);
            m_writer.remark("info", oneLine(notice, 1000), &Theme::muted);
        }
    }

private:
    /// What is known about the tool call or result that a part is.
    struct Linked {
        const Part *call = nullptr;
        const ToolUse *use = nullptr;
        std::uint64_t anchor = 0; ///< of the call; its result's is the complement
        bool resultIsHere = false;
        bool callIsHere = true;
    };

    void begin(std::uint64_t side, std::size_t index)
    {
        m_writer.begin({.key = hashCombine(m_node.key.hash() + side, index), .node = m_node.key});
    }

    void linkTools()
    {
        std::unordered_map<std::uint64_t, std::deque<const ToolUse *>> uses;
        std::unordered_map<int, const ToolUse *> byResultIndex;
        for (const ToolUse &use : m_storyNode >= 0 ? std::span(m_story->tools) : std::span<const ToolUse>()) {
            if (m_story->entry(use.callEntry).time <= m_node.start)
                uses[identityOf(m_story->callOf(use))].push_back(&use);
            if (use.resultEntry >= 0 && m_story->entry(use.resultEntry).node == m_storyNode)
                byResultIndex[m_story->entry(use.resultEntry).inputIndex] = &use;
        }
        std::vector<const Part *> open;
        Messages all = m_content.input;
        all.insert(all.end(), m_content.output.begin(), m_content.output.end());
        // From the end, so that equal calls meet the latest of the story's.
        for (auto message = all.rbegin(); message != all.rend(); ++message) {
            for (auto part = (*message)->parts.rbegin(); part != (*message)->parts.rend(); ++part) {
                if (part->type != PartType::ToolCall)
                    continue;
                auto &candidates = uses[identityOf(*part)];
                const ToolUse *use = candidates.empty() ? nullptr : candidates.back();
                m_linked[&*part] = {&*part, use,
                                    use ? callAnchor(*m_story, *use) : hashCombine(m_node.key.hash(), m_linked.size())};
                if (use)
                    candidates.pop_back();
            }
        }
        for (std::size_t index = 0; index < all.size(); ++index) {
            for (const Part &part : all[index]->parts) {
                if (part.type == PartType::ToolCall)
                    open.push_back(&part);
                if (part.type != PartType::ToolResult)
                    continue;
                const auto call = std::ranges::find_if(open, [&part](const Part *one) {
                    return one->id == part.id || one->id.empty() || part.id.empty();
                });
                if (call != open.end()) {
                    m_linked[*call].resultIsHere = true;
                    m_linked[&part] = Linked(m_linked[*call]);
                    open.erase(call);
                } else if (const ToolUse *use = byResultIndex[static_cast<int>(index)]) {
                    m_linked[&part] = {&m_story->callOf(*use), use, callAnchor(*m_story, *use), true, false};
                }
            }
        }
    }

    Action jump(std::uint64_t anchor, int entry = -1) const
    {
        const auto node = entry < 0 ? std::nullopt : std::optional((*m_story->tree)[m_story->entry(entry).node].key);
        return {.type = Action::Type::Jump, .key = sentBeforeFold, .anchor = anchor, .node = node};
    }

    void completeCard(const Part &part, ToolCard &card)
    {
        const auto found = m_linked.find(&part);
        if (found == m_linked.end())
            return;
        const Linked &linked = found->second;
        card.name = linked.call->name;
        card.anchor = card.isResultOnly ? ~linked.anchor : linked.anchor;
        if (card.isResultOnly)
            card.links.emplace_back(tr("Call"), jump(linked.anchor, linked.callIsHere ? -1 : linked.use->callEntry));
        else if (linked.resultIsHere || (linked.use && linked.use->resultEntry >= 0))
            card.links.emplace_back(tr("Result"),
                                    jump(~linked.anchor, linked.resultIsHere ? -1 : linked.use->resultEntry));
        if (linked.use)
            addRun(*m_story, *linked.use, card, true);
        if (m_content.tools)
            if (const auto tool = std::ranges::find(*m_content.tools, card.name, &ToolDefinition::name);
                tool != m_content.tools->end())
                card.links.emplace_back(tr("Definition"), jumpToDefinition(*m_content.tools, *tool));
    }

    void message(MessageView view)
    {
        view.completeCard = [this, message = view.message](std::size_t part, ToolCard &card) {
            completeCard(message->parts[part], card);
        };
        writeMessage(m_writer, view);
    }

    /// Which messages of the input are new; nothing if none was sent before, or the story is not known.
    std::optional<std::unordered_set<int>> newMessages() const
    {
        if (m_storyNode < 0 || std::ranges::count(m_story->calls, m_storyNode, &StoryCall::node) == 0)
            return std::nullopt;
        std::unordered_set<int> fresh;
        for (const Entry &entry : m_story->entries)
            if (entry.node == m_storyNode && entry.inputIndex >= 0)
                fresh.insert(entry.inputIndex);
        return fresh.size() < m_content.input.size() ? std::optional(fresh) : std::nullopt;
    }

    void definitions()
    {
        begin(4, 0);
        writeDefinitions(m_writer, *m_content.tools, [this](const ToolDefinition &tool) {
            for (const Messages *side : {&m_content.output, &m_content.input})
                for (const MessagePtr &one : *side)
                    for (const Part &part : one->parts)
                        if (part.type == PartType::ToolCall && part.name == tool.name)
                            return Links{{tr("Call"), jump(m_linked[&part].anchor)}};
            return Links();
        });
    }

    void input()
    {
        if (m_content.tools)
            definitions();
        const auto fresh = newMessages();
        const auto wasSent = [&](std::size_t index) {
            return index < m_content.input.size() && fresh && !fresh->contains(static_cast<int>(index));
        };
        const bool open = m_writer.isOpen(
            sentBeforeFold,
            std::ranges::any_of(m_content.input, [this](const MessagePtr &one) { return hasMatch(m_writer, *one); }));
        for (std::size_t index = 0; index < m_content.input.size(); ++index) {
            if (wasSent(index) && (index == 0 || !wasSent(index - 1))) {
                std::size_t count = 0;
                while (wasSent(index + count))
                    ++count;
                begin(5, index);
                m_writer.gap(index == 0 ? 0 : 8);
                m_writer.foldRow(sentBeforeFold, open, tr("%1 already sent").arg(qs(counted(count, "message"))),
                                 &Theme::muted, {});
            }
            if (wasSent(index) && !open)
                continue;
            begin(1, index);
            if (fresh && !wasSent(index) && (index == 0 || wasSent(index - 1))) {
                m_writer.gap(8);
                m_writer.remark("plus", tr("New in this call"), &Theme::accent);
            }
            const MessagePtr &one = m_content.input[index];
            message({.message = one,
                     .meta = one->role == role::assistant ? tr("from the history") : QString(),
                     .opensSystem = true});
        }
    }

    void output()
    {
        if (m_content.output.empty())
            return;
        const auto choices = static_cast<int>(m_content.output.size());
        const auto chosen = m_writer.state.choices.find(m_node.key.hash());
        const auto matching =
            std::ranges::find_if(m_content.output, [this](const MessagePtr &one) { return hasMatch(m_writer, *one); });
        const int choice =
            (chosen != m_writer.state.choices.end() ? chosen->second
                                                    : static_cast<int>(matching - m_content.output.begin())) %
            choices;
        begin(2, static_cast<std::size_t>(choice));
        message({.message = m_content.output[static_cast<std::size_t>(choice)],
                 .meta = m_figures,
                 .isAnswer = true,
                 .choice = choice,
                 .choices = choices,
                 .choiceKey = m_node.key.hash()});
    }

    void toolRun()
    {
        ToolCard card{.name = m_node.facts->subject.text(),
                      .arguments = &m_content.toolArguments,
                      .result = m_content.toolResult.isNull() ? nullptr : &m_content.toolResult,
                      .failed = m_node.failed(),
                      .error = describeError(m_content),
                      .status = qs(formatTimeTaken(m_node.start, m_node.end)),
                      .foldedLines = 40};
        const auto uses = m_storyNode >= 0 ? std::span(m_story->tools) : std::span<const ToolUse>();
        if (const auto use = std::ranges::find(uses, m_storyNode, &ToolUse::node);
            use != uses.end() && m_story->entry(use->callEntry).call >= 0) {
            // What the span itself lacks is in the calls before and after it.
            const Part *result = m_story->resultOf(*use);
            card.arguments = card.arguments->isNull() ? &m_story->callOf(*use).data : card.arguments;
            card.result = !card.result && result ? &result->data : card.result;
            card.anchor = resultAnchor(*m_story, *use);
            card.links.emplace_back(tr("Call"), jump(callAnchor(*m_story, *use), use->callEntry));
            if (result && m_story->entry(use->resultEntry).node != m_storyNode)
                card.links.emplace_back(tr("Result"), jump(card.anchor, use->resultEntry));
            if (use->definition) {
                Action toDefinition =
                    jumpToDefinition(*m_story->call(m_story->entry(use->callEntry).call).tools, *use->definition);
                toDefinition.node = jump(0, use->callEntry).node;
                card.links.emplace_back(tr("Definition"), toDefinition);
            }
        }
        begin(1, 0);
        writeToolCard(m_writer, card, 0);
    }

    BlockWriter &m_writer;
    const Content &m_content;
    const Node &m_node;
    const Story *m_story;
    int m_storyNode;
    QString m_figures;
    std::unordered_map<const Part *, Linked> m_linked;
};

} // namespace

void writeCall(BlockWriter &writer, const Detail &detail, const Story *story)
{
    CallWriter(writer, detail, story).write();
}

} // namespace spanreel
