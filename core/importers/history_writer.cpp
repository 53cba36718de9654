#include "core/importers/history_writer.h"

#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/command_result.h"
#include "core/genai/history_keys.h"
#include "core/genai/shapes.h"

#include <algorithm>
#include <cassert>
#include <utility>

namespace spanreel {

SpanId HistoryWriter::toolSpanId(std::string_view callId)
{
    return spanIdFor("tool " + std::string(callId));
}

SpanId HistoryWriter::agentSpanId(std::string_view agentId)
{
    return spanIdFor("agent " + std::string(agentId));
}

SpanId HistoryWriter::idFor(std::string_view kind, std::string_view key) const
{
    return spanIdFor(std::string(kind) + " " + m_identity.history + " " + std::string(key));
}

/// Time never runs backwards, so that the order of the file is the order of the story.
Nanos HistoryWriter::advance(Nanos time)
{
    m_now = time == 0 ? later(m_now, 1) : std::max(m_now, time);
    return m_now;
}

Span HistoryWriter::newSpan(std::string_view operation, std::string_view subject, SpanId id, Nanos time)
{
    Span span;
    span.traceId = m_identity.trace;
    span.spanId = id;
    span.parentId = m_turn ? m_turn->spanId : 0;
    span.name = trimmed(std::string(operation) + " " + std::string(subject));
    span.start = span.end = time;
    addAttribute(span, "gen_ai.operation.name", operation);
    addAttribute(span, "gen_ai.conversation.id", m_identity.conversation);
    return span;
}

void HistoryWriter::write(Span span, Imported &out) const
{
    if (!isKnownTime(span.start) && isKnownTime(span.end))
        span.start = span.end;
    out.group(m_identity.resource, history::scope).spans.push_back(std::move(span));
}

void HistoryWriter::becomeSubAgent(std::string_view agentId, SpanId caller)
{
    m_agentSpan = agentSpanId(agentId);
    m_caller = caller;
    m_writesTurn = caller != 0;
}

Span &HistoryWriter::beginTurn(std::string_view key, Nanos time, Imported &out)
{
    ++m_position;
    if (m_turn && m_agentSpan)
        return *m_turn;
    if (m_turn) {
        m_turn->end = m_now;
        write(std::move(*m_turn), out);
    }
    m_turn = newSpan("invoke_agent", m_identity.agent, m_agentSpan.value_or(idFor("turn", key)), advance(time));
    m_turn->parentId = m_caller;
    addAttribute(*m_turn, "gen_ai.agent.name", m_identity.agent);
    return *m_turn;
}

void HistoryWriter::moveInputTo(Span &span)
{
    span.start = span.end = m_now = m_lastStart = std::max(span.start, later(m_lastStart, 1));
    addAttribute(span, history::idKey, m_identity.history);
    addAttribute(span, history::positionKey, m_position++);
    addAttribute(span, history::rewindsToKey, std::exchange(m_rewindsTo, std::nullopt));
    addAttribute(span, history::noticesKey, std::exchange(m_notices, {}));
    if (std::exchange(m_isCompacted, false))
        addAttribute(span, "gen_ai.conversation.compacted", true);
    addAttribute(span, "gen_ai.system_instructions", asText(std::exchange(m_newInstructions, {})));
    addAttribute(span, "gen_ai.tool.definitions", asText(std::exchange(m_newTools, {})));
    addAttribute(span, "gen_ai.input.messages", asText(std::exchange(m_input, {})));
}

Span &HistoryWriter::beginCall(std::string_view key, Nanos time, Imported &out)
{
    endCall(out);
    if (!m_turn)
        beginTurn(key, time, out);
    // A result without an id can only be for the latest answer.
    std::erase_if(m_tools, [](const ToolRun &run) { return run.call.id.empty(); });
    m_call = {std::string(key), newSpan("chat", "", idFor("call", key), advance(time)), {std::string(role::assistant)}};
    moveInputTo(m_call->span);
    return m_call->span;
}

void HistoryWriter::answer(const Value &payload, Nanos time)
{
    assert(m_call);
    m_call->span.end = advance(time);
    for (Message &message : readMessages(payload, role::assistant).messages) {
        if (!message.finishReason.empty())
            m_call->answer.finishReason = message.finishReason;
        for (Part &part : message.parts) {
            if (part.type == PartType::ToolCall)
                beginTool(part);
            m_call->answer.parts.push_back(std::move(part));
        }
    }
}

void HistoryWriter::beginTool(const Part &call)
{
    SpanId id = toolSpanId(call.id);
    if (call.id.empty() || !m_toolSpans.insert(id).second) // some models number their calls from 0 each time
        id = idFor("tool", std::to_string(m_position) + "." + std::to_string(m_call->answer.parts.size()));
    Span span = newSpan("execute_tool", call.name, id, m_now);
    addAttribute(span, "gen_ai.tool.name", call.name);
    addAttribute(span, "gen_ai.tool.call.id", call.id);
    addAttribute(span, "gen_ai.tool.call.arguments", asText(call.data));
    m_tools.push_back({std::move(span), call});
}

void HistoryWriter::endCall(Imported &out)
{
    if (!m_call)
        return;
    Span &span = m_call->span;
    if (const Value &model = span.attributes.first({"gen_ai.request.model", "gen_ai.response.model"}); !model.isNull())
        span.name += " " + model.toString();
    if (!m_call->answer.parts.empty())
        addAttribute(span, "gen_ai.output.messages", toJson(Value::array({toValue(m_call->answer)})));
    write(std::move(span), out);
    m_call.reset();
}

HistoryWriter::ToolRun *HistoryWriter::findTool(std::string_view callId)
{
    const auto found =
        std::find_if(m_tools.rbegin(), m_tools.rend(), [callId](const ToolRun &run) { return run.call.id == callId; });
    return found == m_tools.rend() ? nullptr : &*found;
}

HistoryWriter::ToolRun *HistoryWriter::findToolGiven(std::string_view argument)
{
    const auto found = std::ranges::find_if(m_tools, [argument](const ToolRun &run) {
        return !run.hasSubAgent && std::ranges::any_of(run.call.data.members(), [argument](const Value::Member &one) {
            return one.value.text() == argument;
        });
    });
    return found == m_tools.end() ? nullptr : &*found;
}

void HistoryWriter::endTool(ToolRun run, const Part *result, Imported &out)
{
    Span &span = run.span;
    span.end = m_now;
    if (result) {
        addAttribute(span, "gen_ai.tool.call.result", asText(result->data));
        if (result->failed || reportsError(result->data) || span.status == statusError)
            markFailed(span, excerpt(withoutCommandHeading(essenceOf(result->data).toString()), 500));
    }
    if (!run.subAgentId.empty()) {
        Span agent = newSpan("invoke_agent", run.subAgentName, agentSpanId(run.subAgentId), span.start);
        agent.parentId = span.spanId;
        agent.end = span.end;
        addAttribute(agent, "gen_ai.agent.name", run.subAgentName);
        addAttribute(agent, "gen_ai.agent.id", run.subAgentId);
        write(std::move(agent), out);
    }
    write(std::move(span), out);
}

/// A program's own notes are written one by one, but sent within the user's message.
void HistoryWriter::addInput(const Message &message)
{
    const bool followsUser = !m_input.isEmpty() && m_input.items().back()["role"].text() == role::user;
    if (!followsUser || message.role != role::user || !isInsertedNote(message.text())) {
        m_input.push(toValue(message));
        return;
    }
    for (const Part &part : message.parts)
        m_input.editItems().back().slot("parts").push(toValue(part));
}

void HistoryWriter::hear(const Value &payload, Nanos time, Imported &out)
{
    // What a program says before the first prompt is no turn of its own. A sub-agent's work starts with it.
    if (!m_turn && m_agentSpan)
        beginTurn("first", time, out);
    advance(time);
    for (const Message &message : readMessages(payload, role::user).messages) {
        addInput(message);
        for (const Part &part : message.parts) {
            // Without ids, results come in the order of their calls.
            const auto isItsCall = [&part](const ToolRun &run) {
                const bool haveIds = !part.id.empty() && !run.call.id.empty();
                return haveIds ? run.call.id == part.id : part.name.empty() || run.call.name == part.name;
            };
            const auto run =
                part.type == PartType::ToolResult ? std::ranges::find_if(m_tools, isItsCall) : m_tools.end();
            if (run == m_tools.end())
                continue;
            endTool(std::move(*run), &part, out);
            m_tools.erase(run);
        }
    }
}

void HistoryWriter::instruct(const Value &instructions)
{
    if (instructions.isEmpty() || instructions.hash() == m_instructionsHash)
        return;
    m_instructionsHash = instructions.hash();
    Message system;
    readContent(instructions, system.parts);
    m_newInstructions = toValue(system)["parts"];
}

void HistoryWriter::offer(const Value &tools)
{
    if (tools.isEmpty() || tools.hash() == m_toolsHash)
        return;
    m_toolsHash = tools.hash();
    m_newTools = tools;
}

void HistoryWriter::endUnsent(Imported &out)
{
    endCall(out);
    if (m_input.isEmpty() && m_notices.isEmpty())
        return;
    Span span = newSpan("", "messages", idFor("unsent", std::to_string(m_position)), m_now);
    addAttribute(span, history::unsentKey, true);
    moveInputTo(span);
    write(std::move(span), out);
}

void HistoryWriter::compact(Imported &out)
{
    endUnsent(out);
    m_isCompacted = true;
}

void HistoryWriter::rewindTo(std::int64_t position, Imported &out)
{
    endUnsent(out);
    m_rewindsTo = std::min(position, m_rewindsTo.value_or(position));
}

void HistoryWriter::finish(Imported &out)
{
    endUnsent(out);
    for (ToolRun &run : std::exchange(m_tools, {}))
        if (run.isShownWhileRunning)
            endTool(std::move(run), nullptr, out);
    if (m_turn && m_writesTurn) {
        m_turn->end = m_now;
        write(std::move(*m_turn), out);
    }
    m_turn.reset();
}

void LineTree::branchIfOlder(const Value &parent, HistoryWriter &writer, Imported &out) const
{
    if (const auto after = m_after.find(parent.hash()); after != m_after.end() && after->second != m_latest)
        writer.rewindTo(after->second, out);
}

void LineTree::add(const Value &line, const Value &parent, bool advances, const HistoryWriter &writer)
{
    m_latest = advances ? writer.position() : m_latest;
    const auto inherited = advances ? m_after.end() : m_after.find(parent.hash());
    const std::int64_t after = inherited == m_after.end() ? m_latest : inherited->second;
    m_after[line.hash()] = after;
}

bool isPrompt(const Value &payload)
{
    const auto isTyped = [](const Part &part) {
        const std::string_view text = trimmed(part.content);
        const bool isNote = (text.starts_with('<') && text.ends_with('>')) || text.starts_with("[Request interrupted");
        return part.type == PartType::Text ? !isNote : part.isMedia();
    };
    const std::vector<Message> messages = readMessages(payload, role::user).messages;
    return std::ranges::none_of(messages, [](const Message &message) { return message.role != role::user; }) &&
           std::ranges::any_of(messages,
                               [&](const Message &message) { return std::ranges::any_of(message.parts, isTyped); });
}

} // namespace spanreel
