#include "core/notes/placed_notes.h"

#include "core/genai/event_names.h"

#include <algorithm>

namespace spanreel {
namespace {

bool hasShare(const TraceSummary &trace, const std::string &conversation)
{
    return std::ranges::count(trace.conversations, conversation, &ConversationShare::id) > 0;
}

std::optional<PlacedNote> placeOnSpan(const Store &store, const TraceSummary &trace, const UserNote &note)
{
    const auto tree = store.tree({&trace.index, 1});
    const int node = tree->find({trace.index, 0, note.target.span});
    if (node < 0)
        return std::nullopt;
    std::string conversation = tree->conversationOf(node);
    if (!hasShare(trace, conversation))
        conversation = trace.conversations.size() == 1 ? trace.conversations.front().id : "";
    return PlacedNote{note, conversation, trace.id, (*tree)[node].key};
}

std::optional<PlacedNote> placeOnConversation(const Store &store, const TraceSummary &trace, const UserNote &note)
{
    // Its id may have been redacted, or have come later. The trace then tells, if it has only one conversation.
    const bool isNamed = hasShare(trace, note.target.conversation);
    if (!isNamed && (!trace.id.isValid() || trace.conversations.size() != 1))
        return std::nullopt;
    const std::string id = isNamed ? note.target.conversation : trace.conversations.front().id;
    const auto tree = store.tree({&trace.index, 1});
    for (int node = 0; node < tree->size(); ++node)
        if (!(*tree)[node].isPlaceholder() && (trace.conversations.size() == 1 || tree->conversationOf(node) == id))
            return PlacedNote{note, id, trace.id, (*tree)[node].key};
    return std::nullopt;
}

int entryOf(const Story &story, int node, const std::string &message)
{
    const auto isIt = [&](const Entry &entry) { return entry.node == node && placeOfMessage(entry) == message; };
    const auto found = message.empty() ? story.entries.end() : std::ranges::find_if(story.entries, isIt);
    if (found != story.entries.end())
        return static_cast<int>(found - story.entries.begin());
    if (const auto use = std::ranges::find(story.tools, node, &ToolUse::node); use != story.tools.end())
        return use->callEntry;
    const auto answer = std::ranges::find_if(
        story.entries, [node](const Entry &entry) { return entry.node == node && entry.isAnswer(); });
    return answer != story.entries.end() ? static_cast<int>(answer - story.entries.begin()) : story.entryFor(node);
}

} // namespace

PlacedNotes placeNotes(const Store &store, const Overview &overview, std::span<const UserNote> notes)
{
    std::map<TraceId, std::vector<const TraceSummary *>> wanted; // logs without a trace id make one trace per session
    for (const UserNote &note : notes)
        for (const TraceId trace : note.target.traces)
            wanted[trace];
    if (wanted.empty())
        return {};
    for (const auto &trace : overview.traces)
        if (const auto found = wanted.find(trace->id); found != wanted.end())
            found->second.push_back(trace.get());

    const auto place = [&](const UserNote &note) -> std::optional<PlacedNote> {
        const auto placeIn = note.target.conversation.empty() ? placeOnSpan : placeOnConversation;
        for (const TraceId id : note.target.traces)
            for (const TraceSummary *trace : wanted[id])
                if (auto placed = placeIn(store, *trace, note))
                    return placed;
        return std::nullopt;
    };
    PlacedNotes placed;
    for (const UserNote &note : notes)
        if (auto one = place(note))
            placed.push_back(std::move(*one));
    std::ranges::stable_sort(placed, {}, [](const PlacedNote &one) { return one.node.trace; });
    return placed;
}

std::span<const PlacedNote> notesInTrace(const PlacedNotes &notes, TraceIndex trace)
{
    return std::ranges::equal_range(notes, trace, {}, [](const PlacedNote &one) { return one.node.trace; });
}

UserNote noteOn(const PlacedNotes &notes, const Overview &overview, const ConversationSummary &conversation)
{
    for (const PlacedNote &placed : notes)
        if (placed.isOnConversation() && placed.conversation == conversation.id)
            return placed.note;
    constexpr std::size_t mostTraces = 200;
    NoteTarget target{.conversation = conversation.id};
    for (const TraceIndex trace :
         std::span(conversation.traces).first(std::min(mostTraces, conversation.traces.size())))
        target.traces.push_back(overview.traces[trace]->id);
    return blankNote(std::move(target));
}

UserNote noteOn(const PlacedNotes &notes, TraceId trace, SpanId span, const std::string &message)
{
    for (const PlacedNote &placed : notes)
        if (placed.trace == trace && placed.note.target.span == span && placed.note.target.message == message)
            return placed.note;
    return blankNote({.traces = {trace}, .span = span, .message = message});
}

std::string placeOfMessage(const Entry &entry)
{
    if (entry.type != Entry::Type::Message)
        return "";
    if (entry.isAnswer())
        return "output " + std::to_string(entry.choice);
    return entry.inputIndex >= 0 ? "input " + std::to_string(entry.inputIndex) : "";
}

std::shared_ptr<const Story> withRemarks(const std::shared_ptr<const Story> &story, const PlacedNotes &notes)
{
    std::vector<Remark> remarks;
    for (const SpanTree::Trace &trace : story->tree->traces()) {
        for (const PlacedNote &placed : notesInTrace(notes, trace.index)) {
            const int node = placed.conversation == story->id ? story->tree->find(placed.node) : -1;
            if (node >= 0)
                remarks.push_back({placed.isOnConversation() ? -1 : entryOf(*story, node, placed.note.target.message),
                                   node, placed.note.line()});
        }
    }
    if (remarks.empty())
        return story;
    auto copy = std::make_shared<Story>(*story);
    copy->remarks = std::move(remarks);
    return copy;
}

Value toValue(const PlacedNote &placed)
{
    const UserNote &note = placed.note;
    return Value::object({{"conversation_id", Value::orNull(placed.shownConversation)},
                          {"trace_id", placed.trace.isValid() ? Value(toHex(placed.trace)) : Value()},
                          {"span_id", placed.isOnConversation() ? Value() : Value(toHex(note.target.span))},
                          {"message", Value::orNull(note.target.message)},
                          {"text", Value::orNull(note.text)},
                          {"label", Value::orNull(note.label)},
                          {"starred", note.isStarred},
                          {"time", formatIsoTime(note.time)}});
}

Log toEvaluation(const PlacedNote &placed)
{
    const UserNote &note = placed.note;
    Log log;
    log.eventName = evaluationEvent;
    log.time = note.time;
    log.traceId = placed.trace;
    log.spanId = placed.trace.isValid() ? placed.node.span : 0;
    log.attributes = Value::object(
        {{"gen_ai.evaluation.name", "note"},
         {"gen_ai.evaluation.score.label", Value::orNull(note.label)},
         {"gen_ai.evaluation.explanation", Value::orNull(note.text)},
         {"gen_ai.conversation.id", Value::orNull(placed.trace.isValid() ? "" : placed.shownConversation)},
         {"spanreel.note.starred", note.isStarred},
         {"spanreel.note.on", placed.isOnConversation() ? "conversation" : "span"},
         {"spanreel.note.message", Value::orNull(note.target.message)}});
    std::erase_if(log.attributes.editMembers(), [](const Value::Member &member) { return member.value.isNull(); });
    return log;
}

} // namespace spanreel
