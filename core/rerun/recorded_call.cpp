#include "core/rerun/recorded_call.h"

#include "core/api/payload.h"
#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/replay/history_filler.h"
#include "core/replay/told_answers.h"
#include "core/store/store.h"

#include <algorithm>

namespace spanreel {
namespace {

const ConversationSummary *conversationOf(const Store &store, const Overview &overview, const NodeKey &key)
{
    const auto own = store.tree({&key.trace, 1});
    const int node = own->find(key);
    return node < 0 ? nullptr : overview.conversation(own->conversationOf(node));
}

void addPayloads(const Value &fields, std::vector<Value> &payloads)
{
    for (const auto &[key, value] : fields.members())
        if (value.isObject() || (value.text().starts_with('{') && contains(value.text(), "\"model\"")))
            if (Value json = unfolded(value); mayBeRequest(json))
                payloads.push_back(std::move(json));
}

/// Emitters keep a request under many names, so it is known by its form. A wrapper's is the application's own.
std::vector<Value> payloadsOf(const SpanTree &tree, int node, const Lens &lens)
{
    std::vector<Recording> recordings{tree.recordingOf(node)};
    for (const Copy &copy : tree.identityOf(node).copies)
        if (copy.reason != Reason::Wraps)
            recordings.push_back(copy.recording);
    std::vector<Value> payloads;
    for (const Recording &recording : recordings) {
        if (recording.row)
            addPayloads(lens.span(*recording.row).attributes, payloads);
        for (const LogRow *row : recording.logs) {
            const Log log = lens.log(*row);
            addPayloads(log.attributes, payloads);
            addPayloads(Value::object({{"body", log.body}}), payloads);
        }
    }
    return payloads;
}

void fillHistory(Content &content, const SpanTree &tree, std::span<const int> earlier, const Lens &lens)
{
    HistoryFiller filler(tree);
    HistoryCache cache;
    for (const int node : earlier) {
        Content before = lens.contentToShow(tree, node, &cache);
        filler.complete(before);
    }
    filler.complete(content);
}

/// False if the call has its own, or its agent none.
bool borrowAgentsTools(Content &content, const SpanTree &tree, int call, const Lens &lens)
{
    const int parent = tree[call].parent;
    if (content.tools || parent < 0 || tree[parent].kind() != Kind::Agent)
        return false;
    content.tools = lens.content(tree, parent).tools;
    return content.tools != nullptr;
}

Gaps gapsOf(const Content &content, const Lens &lens)
{
    Gaps gaps;
    if (lens.hides())
        gaps.add("Private data is hidden, so placeholders stand in its place.");
    if (std::ranges::none_of(content.input, hasContent))
        gaps.add(describeMissing(Missing::Input));
    if (content.step && std::ranges::none_of(content.input, isSystem))
        gaps.add("A history file does not record the system prompt, so none is sent.");
    if (lacksItsToolCalls(content))
        gaps.add("The call stopped for a tool, but which one was not recorded, so an answer that calls one differs.");
    // These say where the record was cut, or how its messages had to be guessed.
    if (content.damaged)
        gaps.add("The record was cut or damaged, so the request may be incomplete.");
    for (const std::string &notice : content.notices)
        gaps.add(notice);
    return gaps;
}

} // namespace

RecordedCall readRecordedCall(Store &store, const Lens &lens, const NodeKey &key)
{
    const auto overview = store.overview();
    const ConversationSummary *conversation = conversationOf(store, *overview, key);
    const auto tree = conversation ? store.tree(*conversation) : store.tree({&key.trace, 1});
    const int node = tree->find(key);
    if (node < 0 || (*tree)[node].kind() != Kind::Chat)
        throw Error("span " + toHex(key.span) +
                    " is not a chat call; `spanreel search kind:chat` lists those that are");
    const Facts &facts = *(*tree)[node].facts;
    std::vector<int> earlier = chatCallsOf(*tree);
    const auto isLater = [&](int other) { return other == node || (*tree)[other].start > (*tree)[node].start; };
    earlier.erase(std::ranges::find_if(earlier, isLater), earlier.end());

    Content content = lens.content(*tree, node);
    if (content.step || !content.previousResponse.empty())
        fillHistory(content, *tree, earlier, lens);
    const bool borrowsTools = borrowAgentsTools(content, *tree, node, lens);
    const auto storyOf = [&](const ConversationSummary &one) { return lens.story(store, one); };
    ToldAnswers(overview, storyOf).complete(content, *tree, node);
    RecordedCall call{
        .request = {.model = lens.name(facts.model.empty() ? facts.responseModel.text() : facts.model.text()),
                    .messages = content.input,
                    .tools = content.tools ? *content.tools : ToolDefinitions(),
                    .parameters = content.parameters,
                    .previousResponse = content.previousResponse,
                    .payloads = payloadsOf(*tree, node, lens),
                    .gaps = gapsOf(content, lens),
                    .answerCallsTools = callsTools(content) || lacksItsToolCalls(content)},
        .outcome = recordedAnswerOf(*tree, node, content),
        .trace = tree->traceOf(node).id,
        .provider = facts.provider.text(),
        .number = earlier.size() + 1,
        .toolResults = {},
        .lens = lens};
    if (borrowsTools)
        call.request.gaps.add("The call has no tool definitions of its own, so its agent's are offered.");
    call.outcome.answer.model = lens.name(call.outcome.answer.model);
    return call;
}

void addToolResults(RecordedCall &call, Store &store, const Lens &lens, const std::stop_token &stop)
{
    const auto overview = store.overview();
    const ConversationSummary *conversation = conversationOf(store, *overview, call.outcome.key);
    const auto story = conversation ? lens.story(store, *conversation, stop) : nullptr;
    if (!story)
        return;
    std::vector<ToolUse> uses = story->tools;
    const auto isOwn = [&](const ToolUse &use) {
        return (*story->tree)[story->entry(use.callEntry).node].key == call.outcome.key &&
               story->entry(use.callEntry).isAnswer();
    };
    const auto isLater = [&](const ToolUse &use) {
        return story->entry(use.callEntry).time > call.outcome.answer.created;
    };
    std::ranges::stable_partition(uses, isLater);
    std::ranges::stable_partition(uses, isOwn);
    for (const ToolUse &use : uses)
        if (const Part *result = story->resultOf(use))
            call.toolResults.emplace_back(story->callOf(use), *result);
}

const Part *RecordedCall::resultFor(const Part &call) const
{
    const auto argumentsOf = [](const Part &part) { return part.data.isEmpty() ? 0 : essenceOf(part.data).hash(); };
    for (const auto &[recorded, result] : toolResults)
        if (recorded.name == call.name && argumentsOf(recorded) == argumentsOf(call))
            return &result;
    return nullptr;
}

} // namespace spanreel
