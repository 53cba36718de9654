#include "ui/rerun/rerun_documents.h"

#include "core/base/json.h"
#include "core/base/text.h"
#include "core/calls/figures.h"
#include "core/genai/shapes.h"
#include "models/strings.h"
#include "ui/rerun/cards.h"

#include <algorithm>

namespace spanreel {
namespace {

struct RerunWords {
    Q_DECLARE_TR_FUNCTIONS(RerunPage)
};

// Keys of the items that are no message.
constexpr std::uint64_t toolsKey = ~0ULL, parametersKey = ~1ULL, earlierKey = ~2ULL, endKey = ~3ULL;

Links::value_type link(const QString &label, RerunCommand command, int number = 0)
{
    return {label, {.type = Action::Type::Command, .key = static_cast<std::uint64_t>(command), .number = number}};
}

std::vector<Part> partsOf(const Messages &messages)
{
    std::vector<Part> parts;
    for (const MessagePtr &message : messages)
        parts.insert(parts.end(), message->parts.begin(), message->parts.end());
    return parts;
}

class DraftWriter {
public:
    DraftWriter(BlockWriter &writer, const Draft &draft) : m_writer(writer), m_draft(draft), m_items(draft.items()) {}

    void write()
    {
        std::size_t first = 0;
        for (; first < m_items.size() && isInstruction(m_items[first]); ++first)
            item(first);
        tools();
        parameters();
        const std::size_t recent = startOfLastTurn(first);
        const bool folds = recent > first + 1;
        const bool isOpen = !folds || m_writer.isOpen(earlierKey, false);
        if (folds) {
            m_writer.begin({.key = earlierKey});
            m_writer.gap(10);
            m_writer.foldRow(earlierKey, isOpen, qs(counted(recent - first, "earlier message")), &Theme::muted, {});
        }
        for (std::size_t index = first; index < m_items.size(); ++index)
            if (isOpen || index >= recent || m_items[index].isEdited())
                item(index);
    }

private:
    static bool isInstruction(const Draft::Item &item)
    {
        return item.isSystemField || isOneOf((*item.json)["role"].text(), {"system", "developer"});
    }

    bool isAssistants(std::size_t index) const
    {
        const Messages messages = m_draft.messagesOf(m_items[index], *m_items[index].json);
        return !messages.empty() && messages.front()->role == role::assistant;
    }

    /// Of the last recorded turn of the assistant, to which the rest replies.
    std::size_t startOfLastTurn(std::size_t first) const
    {
        std::size_t at = m_items.size();
        while (at > first && (!m_items[at - 1].original || !isAssistants(at - 1)))
            --at;
        while (at > first && isAssistants(at - 1))
            --at;
        return at;
    }

    Card::Head headOf(const Messages &messages)
    {
        const Message unknown{"item"};
        const Message &first = messages.empty() ? unknown : *messages.front();
        for (const Part &part : first.parts)
            if (part.type == PartType::ToolCall)
                m_toolNames[part.id] = part.name;
        if (first.has(PartType::ToolResult)) {
            const std::string &name = m_toolNames[first.parts.front().id];
            const bool isNamed = !name.empty() && messages.size() == 1;
            return {isNamed ? RerunWords::tr("Result of %1").arg(oneLine(name, 60)) : RerunWords::tr("Tool results"),
                    &Theme::tool};
        }
        if (first.role == role::assistant)
            return {RerunWords::tr("Assistant"), &Theme::model};
        if (first.role == role::user)
            return {RerunWords::tr("User"), &Theme::accent};
        return {first.role == role::system ? RerunWords::tr("System") : oneLine(first.role, 40)};
    }

    void item(std::size_t index)
    {
        const Draft::Item &one = m_items[index];
        const int number = static_cast<int>(index);
        const Messages messages = m_draft.messagesOf(one, *one.json);
        Card::Head head = headOf(messages);
        head.isMarked = one.isEdited();
        if (!one.isRemoved && !m_draft.fieldsOf(index).empty())
            head.links.push_back(link(RerunWords::tr("Edit"), RerunCommand::EditItem, number));
        if (!one.isRemoved)
            head.links.push_back(link(RerunWords::tr("Remove"), RerunCommand::RemoveItem, number));
        if (one.original && one.isEdited())
            head.links.push_back(link(one.isRemoved ? RerunWords::tr("Put back") : RerunWords::tr("Undo edit"),
                                      RerunCommand::UndoItem, number));
        head.aside = one.original ? QString() : RerunWords::tr("added");
        m_writer.begin({.key = index});
        Card card(m_writer, head);
        if (one.isRemoved)
            card.note(RerunWords::tr("Removed, so not sent."), &Theme::muted);
        else
            card.parts(partsOf(one.original && one.isEdited() ? m_draft.messagesOf(one, *one.original) : messages),
                       partsOf(messages));
    }

    void tools()
    {
        const ToolDefinitions definitions = readToolDefinitions(m_draft.settings()["tools"]);
        Card::Head head{.title =
                            definitions.empty() ? RerunWords::tr("No tools") : qs(counted(definitions.size(), "tool")),
                        .links = {link(RerunWords::tr("Edit tools"), RerunCommand::EditTools)},
                        .isMarked = m_draft.isEdited("tools")};
        if (head.isMarked)
            head.links.push_back(link(RerunWords::tr("Undo edit"), RerunCommand::UndoTools));
        std::string names;
        for (const ToolDefinition &tool : definitions)
            names += (names.empty() ? "" : ", ") + tool.name;
        m_writer.begin({.key = toolsKey});
        Card card(m_writer, head);
        if (!names.empty())
            card.note(oneLine(names, 300), &Theme::muted);
    }

    void parameters()
    {
        const Value all = parametersOf(m_draft);
        std::string listed;
        bool isEdited = false;
        for (const auto &[key, value] : all.members()) {
            listed += (listed.empty() ? "" : " · ") + key + " " + excerpt(value.toString(), 60);
            isEdited = isEdited || m_draft.isEdited(key);
        }
        m_writer.begin({.key = parametersKey});
        Card card(m_writer, {.title = listed.empty() ? RerunWords::tr("No parameters") : RerunWords::tr("Parameters"),
                             .links = {link(RerunWords::tr("Edit parameters"), RerunCommand::EditParameters)},
                             .isMarked = isEdited});
        if (!listed.empty())
            card.note(oneLine(listed, 600), &Theme::muted);
    }

    BlockWriter &m_writer;
    const Draft &m_draft;
    const std::vector<Draft::Item> &m_items;
    std::map<std::string, std::string> m_toolNames; ///< by call id
};

QString figures(const Answer &answer, Nanos duration, std::optional<double> cost)
{
    return qs(dotted({excerpt(answer.model, 60), formatUsage(answer.usage),
                      duration >= microsecond ? formatDuration(duration) : "", cost ? formatCost(*cost) : ""}));
}

void writeChoices(Card &card, const Messages &before, const Messages &after)
{
    for (std::size_t index = 0; index < after.size(); ++index) {
        if (after.size() > 1)
            card.note(RerunWords::tr("Choice %1").arg(index + 1), &Theme::muted);
        card.parts((index < before.size() ? before : after)[index]->parts, after[index]->parts);
        if (after[index]->finishReason == "length")
            card.note(RerunWords::tr("It was cut at the limit of tokens."), &Theme::error);
    }
}

void writeTry(BlockWriter &writer, const RecordedAnswer &recorded, const ShownTry &shown, int index)
{
    const Attempt &attempt = shown.result.attempt;
    const Messages &choices = attempt.answer.choices;
    const bool isWhole = !shown.isRunning && attempt.error.empty();
    Card::Head head{RerunWords::tr(shown.goesOn ? "Try %1, a later turn" : "Try %1").arg(index + 1), &Theme::model,
                    shown.isRunning ? RerunWords::tr("waiting…")
                                    : figures(attempt.answer, attempt.duration, shown.result.cost)};
    if (isWhole && !choices.empty())
        head.links.push_back(link(RerunWords::tr("Go on"), RerunCommand::GoOn, index));
    writer.begin({.key = static_cast<std::uint64_t>(index) + 1});
    Card card(writer, head);
    const bool isCompared = isWhole && !shown.goesOn;
    if (isCompared && !shown.result.differs)
        card.note(RerunWords::tr("The same as the recording."), &Theme::muted);
    else
        writeChoices(card, isCompared ? recorded.answer.choices : choices, choices);
    if (isWhole && choices.empty())
        card.note(RerunWords::tr("The answer is empty."), &Theme::muted);
    if (!attempt.error.empty())
        card.note(oneLine(attempt.error, 2000), attempt.wasCancelled ? &Theme::muted : &Theme::error);
}

} // namespace

Value parametersOf(const Draft &draft)
{
    Value all = draft.settings();
    std::erase_if(all.editMembers(),
                  [](const Value::Member &member) { return isOneOf(member.key, {"model", "tools"}); });
    return all;
}

void writeDraft(BlockWriter &writer, const Draft &draft, const Gaps &gaps)
{
    DraftWriter(writer, draft).write();
    writer.begin({.key = endKey});
    writer.gap(10);
    writer.add(1, [](Canvas &canvas) {
        const auto [label, action] = link(RerunWords::tr("+ Add a message"), RerunCommand::AddMessage);
        canvas.paragraph(Rich({}, linkStyle).addLink(label, action));
    });
    writer.gap(8);
    for (const std::string &gap : gaps.sentences())
        writer.remark("info", oneLine(gap, 1000), &Theme::agent);
}

void writeAnswers(BlockWriter &writer, const RecordedAnswer &recorded, const std::vector<ShownTry> &tries)
{
    {
        Card::Head head{RerunWords::tr("Recorded"), &Theme::model,
                        figures(recorded.answer, recorded.duration, recorded.cost)};
        if (!recorded.answer.choices.empty())
            head.links.push_back(link(RerunWords::tr("Go on"), RerunCommand::GoOn, RerunModel::recording));
        writer.begin({.key = 0});
        Card card(writer, head);
        writeChoices(card, recorded.answer.choices, recorded.answer.choices);
        if (recorded.failed)
            card.note(RerunWords::tr("Failed. %1").arg(oneLine(recorded.error, 2000)), &Theme::error);
        else if (!recorded.isKnown())
            card.note(RerunWords::tr("The answer was not recorded."), &Theme::muted);
    }
    for (std::size_t index = 0; index < tries.size(); ++index)
        writeTry(writer, recorded, tries[index], static_cast<int>(index));
}

QString describeTries(const std::vector<ShownTry> &tries)
{
    std::size_t compared = 0;
    std::size_t differing = 0;
    std::size_t failed = 0;
    std::optional<double> cost;
    for (const ShownTry &one : tries) {
        const Attempt &attempt = one.result.attempt;
        const bool isCompared = !one.isRunning && !one.goesOn && attempt.error.empty();
        compared += isCompared ? 1 : 0;
        differing += isCompared && one.result.differs ? 1 : 0;
        failed += !attempt.error.empty() && !attempt.wasCancelled ? 1 : 0;
        if (one.result.cost)
            cost = cost.value_or(0) + *one.result.cost;
    }
    const QString verdict =
        RerunWords::tr(differing == 1 ? "%1 of %2 differs from the recording" : "%1 of %2 differ from the recording");
    return qs(dotted({compared > 0 ? verdict.arg(differing).arg(compared).toStdString() : "",
                      failed > 0 ? RerunWords::tr("%1 failed").arg(failed).toStdString() : "",
                      cost ? formatCost(*cost) : ""}));
}

} // namespace spanreel
