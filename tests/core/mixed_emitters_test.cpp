// One known conversation, written through random mixes of emitters, must always read the same.
#include "core/base/json.h"
#include "core/base/text.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <random>

using namespace spanreel;
using namespace spanreel::test;

namespace {

/// A message of the true conversation.
struct Said {
    std::string role;
    std::string text; ///< a tool call's argument
    std::string callId{};

    bool callsTool() const { return role == "assistant" && !callId.empty(); }
};

struct Call {
    std::vector<Said> input;
    Said answer;
    int inputTokens = 0;
    int outputTokens = 0;
    std::string responseId; ///< empty where the emitter loses it
};

Value argumentsOf(const Said &said)
{
    return Value::object({{"item", said.text}});
}

Value asConventions(const Said &said)
{
    if (said.role == "tool")
        return toolResult(said.callId, said.text);
    return said.callsTool() ? callTool(said.callId, "look_up", argumentsOf(said)) : say(said.role, said.text);
}

Value asOpenAi(const Said &said)
{
    if (!said.callsTool())
        return Value::object(
            {{"role", said.role}, {"content", said.text}, {"tool_call_id", Value::orNull(said.callId)}});
    const Value function = Value::object({{"name", "look_up"}, {"arguments", toJson(argumentsOf(said))}});
    return Value::object(
        {{"role", said.role},
         {"tool_calls", Value::array({Value::object({{"id", said.callId}, {"function", function}})})}});
}

template <class Write> std::string listOf(const std::vector<Said> &messages, Write write)
{
    Value list;
    for (const Said &said : messages)
        list.push(write(said));
    return toJson(list);
}

Value usageOf(const Call &call)
{
    return Value::object({{"input_tokens", call.inputTokens}, {"output_tokens", call.outputTokens}});
}

Value figuresOf(const Call &call)
{
    return Value::object({{"gen_ai.operation.name", "chat"},
                          {"gen_ai.request.model", "m1"},
                          {"gen_ai.response.id", call.responseId},
                          {"gen_ai.usage.input_tokens", call.inputTokens},
                          {"gen_ai.usage.output_tokens", call.outputTokens}});
}

Value conventions(const Call &call)
{
    Value attributes = figuresOf(call);
    attributes.add("gen_ai.input.messages", listOf(call.input, asConventions));
    attributes.add("gen_ai.output.messages", listOf({call.answer}, asConventions));
    return attributes;
}

Value openInference(const Call &call)
{
    Value attributes = Value::object({{"openinference.span.kind", "LLM"},
                                      {"llm.model_name", "m1"},
                                      {"llm.token_count.prompt", call.inputTokens},
                                      {"llm.token_count.completion", call.outputTokens}});
    const auto flatten = [&attributes](const std::string &prefix, const Said &said) {
        attributes.add(prefix + ".message.role", said.role);
        if (said.callsTool()) {
            attributes.add(prefix + ".message.tool_calls.0.tool_call.id", said.callId);
            attributes.add(prefix + ".message.tool_calls.0.tool_call.function.name", "look_up");
            attributes.add(prefix + ".message.tool_calls.0.tool_call.function.arguments", toJson(argumentsOf(said)));
        } else {
            attributes.add(prefix + ".message.content", said.text);
        }
    };
    for (std::size_t index = 0; index < call.input.size(); ++index)
        flatten("llm.input_messages." + std::to_string(index), call.input[index]);
    flatten("llm.output_messages.0", call.answer);
    return attributes;
}

Value langfuse(const Call &call)
{
    return Value::object({{"langfuse.observation.type", "generation"},
                          {"langfuse.observation.model.name", "m1-2026-01-01"},
                          {"langfuse.observation.usage_details", toJson(usageOf(call))},
                          {"langfuse.observation.input", listOf(call.input, asOpenAi)},
                          {"langfuse.observation.output", toJson(asOpenAi(call.answer))}});
}

Value mlflow(const Call &call)
{
    return Value::object(
        {{"mlflow.spanType", "\"CHAT_MODEL\""},
         {"mlflow.llm.model", "\"m1\""},
         {"mlflow.chat.tokenUsage", toJson(usageOf(call))},
         {"mlflow.spanInputs", "{\"messages\": " + listOf(call.input, asOpenAi) + "}"},
         {"mlflow.spanOutputs", "{\"choices\": [{\"message\": " + toJson(asOpenAi(call.answer)) + "}]}"}});
}

Value laminar(const Call &call)
{
    Value attributes = figuresOf(call);
    attributes.add("lmnr.span.type", "LLM");
    attributes.add("lmnr.span.input", listOf(call.input, asOpenAi));
    attributes.add("lmnr.span.output", listOf({call.answer}, asOpenAi));
    return attributes;
}

using Writer = Value (*)(const Call &);
constexpr std::array<Writer, 5> writers{conventions, openInference, langfuse, mlflow, laminar};

class Mixer {
public:
    explicit Mixer(unsigned seed) : m_random(seed), m_hasSession(chance(2))
    {
        std::vector<Said> history{{"system", "Be brief."}};
        for (int turn = 0, turns = 1 + below(4); turn < turns; ++turn) {
            const std::string number = std::to_string(turn);
            m_trace = {1, m_trace.low + (turn == 0 || chance(2) ? 1 : 0)};
            m_root = addSpan("app", "turn", m_now, 0, m_hasSession ? json("{'session.id': 's'}") : Value());
            history.push_back({"user", "question " + number});
            for (int step = 0, steps = below(3); step < steps; ++step) {
                const std::string id = "call_" + number + std::to_string(step);
                ask(history, {"assistant", "item " + id, id});
                history.push_back({"tool", "found " + id, id});
                runTool(history[history.size() - 2], history.back());
            }
            ask(history, {"assistant", "answer " + number});
        }
        for (const Said &said : history)
            story += (story.empty() ? "" : " | ") + said.role + ": " +
                     (said.callsTool() ? "look_up(" + toJson(argumentsOf(said)) + ")" : said.text);
    }

    /// Each record in a request of its own, some sent twice, in any order and over two files.
    Files files()
    {
        for (std::size_t again = m_lines.size() / 5; again > 0; --again)
            m_lines.push_back(m_lines[m_random() % m_lines.size()]);
        std::ranges::shuffle(m_lines, m_random);
        Files two(2);
        for (std::size_t index = 0; index < m_lines.size(); ++index)
            two[index % 2] += m_lines[index];
        return two;
    }

    std::string story;
    Totals totals;

private:
    int below(int count) { return static_cast<int>(m_random() % static_cast<unsigned>(count)); }
    bool chance(int oneIn) { return below(oneIn) == 0; }

    SpanId addSpan(const std::string &scope, const char *name, Nanos start, SpanId parent, const Value &attributes,
                   bool inOwnTrace = false)
    {
        Telemetry made{.trace = inOwnTrace ? TraceId{2, m_lastId} : m_trace, .scope = scope, .idsFrom = m_lastId++};
        Span &span = made.span(name, inOwnTrace ? 0 : parent, attributes);
        span.start = start;
        span.end = m_now + 500 * millisecond - (start - m_now);
        m_lines.push_back(made.jsonLines());
        return span.spanId;
    }

    Value record(Call call, std::size_t dialect)
    {
        if (chance(2))
            call.responseId.clear();
        return writers.at(dialect)(call);
    }

    void ask(std::vector<Said> &history, const Said &answer)
    {
        m_now += 600 * millisecond;
        // Equal counts on different calls must not make them one.
        const Call call{history, answer, chance(2) ? 100 : 101 + below(900), 10, "resp_" + std::to_string(m_lastId)};
        const auto dialect = m_random() % writers.size();
        const auto other = (dialect + 1 + m_random() % (writers.size() - 1)) % writers.size();
        const SpanId own = addSpan("framework", "generate", m_now, m_root, record(call, dialect));
        const int twin = below(4);
        if (twin > 0) // nested, beside it, or in a trace of its own
            addSpan("client", "chat", m_now + millisecond, twin == 1 ? own : m_root, record(call, other), twin == 3);
        if (chance(3)) {
            Telemetry logged{.trace = m_trace, .scope = "logger"};
            Log &log = logged.log(chance(2) ? own : 0, "gen_ai.client.inference.operation.details", {});
            log.attributes = record(call, 0);
            log.time = m_now + 501 * millisecond;
            m_lines.push_back(logged.jsonLines());
        }
        history.push_back(answer);
        totals += {.calls = 1, .usage = {call.inputTokens, call.outputTokens}};
    }

    void runTool(const Said &call, const Said &result)
    {
        m_now += 600 * millisecond;
        const auto attributes = [&](bool hasId) {
            return Value::object({{"gen_ai.operation.name", "execute_tool"},
                                  {"gen_ai.tool.name", "look_up"},
                                  {"gen_ai.tool.call.id", hasId ? call.callId : ""},
                                  {"gen_ai.tool.call.arguments", toJson(argumentsOf(call))},
                                  {"gen_ai.tool.call.result", result.text}});
        };
        const int twin = below(3);
        const SpanId own = addSpan("framework", "look_up", m_now, m_root, attributes(twin == 2 || chance(2)));
        if (twin > 0)
            addSpan("client", "tool", m_now + millisecond, twin == 1 ? own : m_root,
                    attributes(twin == 2 || chance(2)));
        ++totals.tools;
    }

    std::mt19937 m_random;
    bool m_hasSession;
    std::vector<std::string> m_lines;
    TraceId m_trace;
    SpanId m_root = 0;
    SpanId m_lastId = 0;
    Nanos m_now = epoch;
};

std::string figures(const Totals &totals)
{
    return counted(totals.calls, "call") + ", " + counted(totals.tools, "tool") + ", " +
           std::to_string(totals.usage.input.value_or(0)) + " in, " + std::to_string(totals.usage.output.value_or(0)) +
           " out";
}

} // namespace

class MixedEmittersTest : public QObject {
    Q_OBJECT

private slots:
    void oneConversationReadsTheSameThroughAnyMix()
    {
        for (unsigned seed = 0; seed < 300; ++seed) {
            Mixer mixer(seed);
            const Loaded loaded(mixer.files());
            const std::string which = "seed " + std::to_string(seed) + ": ";
            CHECK_TEXT(which + loaded.problems() + figures(loaded.overview->totals), which + figures(mixer.totals));
            CHECK_TEXT(which + counted(loaded.overview->conversations.size(), "conversation"),
                       which + "1 conversation");
            const auto story = loaded.story();
            CHECK_TEXT(which + outline(*story), which + mixer.story);
            QVERIFY2(std::ranges::all_of(story->tools, [](const ToolUse &use) { return use.node >= 0; }),
                     which.c_str());
            QVERIFY2(loaded.overview->unread.empty(), which.c_str());
        }
    }

    void vercelsInnerSpanIsItsWrappersCallEvenInATraceOfItsOwn()
    {
        for (const auto &[name, calls] :
             {std::pair("ai.generateText.doGenerate", 1U), {"ai.streamText.doStream", 2U}}) {
            Telemetry made;
            Span &outer = made.chat({say("user", "q")}, {say("assistant", "a")});
            Span &inner = made.chat({say("user", "q")}, {say("assistant", "a")});
            outer.name = "ai.generateText";
            outer.end = inner.end;
            inner.name = name;
            inner.traceId = {2, 2};
            QCOMPARE(Loaded(made).overview->totals.calls, calls);
        }
    }
};

SUITE(MixedEmittersTest)
#include "mixed_emitters_test.moc"
