#include "core/export/transcript.h"
#include "tests/support/chat.h"
#include "tests/support/many_runs.h"
#include "tests/support/suite.h"

using namespace spanreel;
using namespace spanreel::test;

namespace {

std::string flawsOfChats(const Story &story)
{
    std::string flaws;
    for (const std::string_view flaw : toChatLines(story).flaws)
        flaws.append(flaw).append(";");
    return flaws;
}

std::string rolesInChat(const Story &story)
{
    const Value chat = json(toChatLines(story).text);
    std::string roles;
    for (const Value &message : chat["messages"].items())
        roles += std::string(message["role"].text()) + " ";
    return roles;
}

} // namespace

class ChatExportTest : public QObject {
    Q_OBJECT
private slots:
    void aChatHasOnlyToolCallsThatTheModelMadeAndCountsThoseWithoutResults()
    {
        for (const bool modelCalls : {true, false}) {
            Telemetry made;
            const Value first = modelCalls ? callTool("k", "look", json("{}")) : say("assistant", "Action: look");
            made.chat({say("user", "q")}, {first});
            if (!modelCalls)
                made.tool("look", "k", "tide");
            made.chat({say("user", "q"), first, say("user", "Observation: tide")}, {say("assistant", "a")});
            const auto story = Loaded(made).story();
            CHECK_FOUND(toChatLines(*story).text, "tool_calls", modelCalls);
            CHECK_HAS(flawsOfChats(*story), modelCalls ? "no recorded result" : "tool runs are left out");
        }
    }

    void aChatHasEachMessageOnceAndNoAbandonedAnswer()
    {
        const auto run = Loaded(manyRuns(2)).story(1);
        CHECK_TEXT(rolesInChat(*run), "user assistant tool assistant ");
        CHECK_TEXT(json(toChatLines(*run).text)["messages"].at(2)["tool_call_id"].text(), "call_1");

        Telemetry made;
        const Value::Array start{say("user", "Hi"), say("assistant", "Hello")};
        made.chat({start[0]}, {start[1]});
        made.chat({start[0], start[1], say("user", "Tea?")}, {say("assistant", "No tea")});
        made.chat({start[0], start[1], say("user", "Coffee?")}, {say("assistant", "Yes")});
        const std::string lines = toChatLines(*Loaded(made).story()).text;
        CHECK_HAS(lines, "Coffee?");
        CHECK_LACKS(lines, "No tea");
    }

    void aHandOffsSystemPromptDoesNotPartACallFromItsResult()
    {
        Telemetry made;
        const Value call = callTool("k", "transfer", json("{}"));
        made.chat({say("system", "Route"), user("q")}, {call});
        made.chat({say("system", "Answer"), user("q"), call, toolResult("k", "ok")}, {model("a")});
        const auto story = Loaded(made).story();
        CHECK_TEXT(rolesInChat(*story), "system user assistant tool system assistant ");
        CHECK_TEXT(flawsOfChats(*story), "");
    }

    void aSideCallsToolResultIsLeftOutWithIt()
    {
        Telemetry made;
        made.chat({user("Name this chat")}, {model("Title")});
        made.chat({user("q")}, {model("a")});
        made.chat({user("q"), model("a"), user("r")}, {model("b")});
        Story story = *Loaded(made).story();
        QVERIFY(story.call(0).isSideCall && !story.call(1).isSideCall);
        const auto asked = std::ranges::find_if(story.entries, &Entry::isAnswer) - story.entries.begin();
        story.tools.push_back({.callEntry = static_cast<int>(asked)});
        story.entries.push_back({.message = share({"tool", {{.type = PartType::ToolResult}}}), .toolUses = {0}});
        CHECK_TEXT(rolesInChat(story), "user assistant user assistant ");
    }

    void whatAChatOnlyGuessesIsCounted()
    {
        CHECK_HAS(flawsOfChats(*Loaded::fixture("programs/spring-ai.jsonl").story()), "role was not recorded");
        Telemetry made;
        const Value call = callTool("k", "forecast", json("{}"));
        made.chat({user("q")}, {call});
        made.tool("forecast", "k", "sunny");
        made.chat({user("q"), call, user("Another tool failed")}, {model("a")});
        CHECK_HAS(flawsOfChats(*Loaded(made).story()), "may never have got it");
    }
};

SUITE(ChatExportTest)
#include "chat_export_test.moc"
