#include "tests/support/many_runs.h"

namespace spanreel::test {

void addRun(Telemetry &made, int number)
{
    const std::string name = std::to_string(number);
    const bool fails = number % 3 == 0;
    const Value cost = Value::object({{"gen_ai.usage.cost", (number + 1) / 100.0}});
    const Value question = say("user", "Question " + name);
    const Value call = callTool("call_" + name, "fetch", json("{}"));
    const std::string error = "job " + name + "7 timed out in /srv/" + name + "/a.py";
    const Value result = fails ? Value(error) : Value("fine");
    made.trace.low = static_cast<std::uint64_t>(number) + 1;
    const SpanId root = made.span("invoke_agent helper", 0,
                                  Value::object({{"gen_ai.operation.name", "invoke_agent"},
                                                 {"gen_ai.conversation.id", "run-" + name},
                                                 {"user.id", number % 2 == 0 ? "ann" : "bo"}}))
                            .spanId;
    made.chat({question}, {call}, root, cost);
    if (Span &tool = made.tool("fetch", "call_" + name, result, root); fails) {
        tool.status = statusError;
        tool.statusMessage = error;
    }
    const SpanId last = made.chat({question, call, toolResult("call_" + name, result)},
                                  {say("assistant", "Answer " + name)}, root, cost)
                            .spanId;
    for (int step = 0; step < 4; ++step) {
        Span &span = made.spans[made.spans.size() - 4 + static_cast<std::size_t>(step)];
        span.start = epoch + (Nanos{number} * 3600 + step) * second;
        span.end = span.start + (step == 0 ? 4 : 1) * second;
    }
    Log &score = made.log(last, "gen_ai.evaluation.result", {});
    score.time = made.spans.back().end;
    score.attributes = Value::object({{"gen_ai.evaluation.name", "resolved"},
                                      {"gen_ai.evaluation.score.label", number % 2 == 0 ? "pass" : "fail"},
                                      {"gen_ai.evaluation.score.value", number / 10.0}});
}

Telemetry manyRuns(int count)
{
    Telemetry made;
    for (int number = 0; number < count; ++number)
        addRun(made, number);
    return made;
}

} // namespace spanreel::test
