#include "core/replay/cassette.h"

#include "core/api/blocks.h"
#include "core/api/request.h"
#include "core/base/error.h"
#include "core/base/text.h"
#include "core/calls/node_content.h"
#include "core/conversation/stitcher.h"
#include "core/replay/history_filler.h"
#include "core/replay/told_answers.h"
#include "core/store/store.h"

#include <algorithm>

namespace spanreel {
namespace {

std::shared_ptr<const SpanTree> treeOfCalls(Store &store)
{
    std::vector<TraceIndex> traces;
    const auto overview = store.overview();
    for (const auto &trace : overview->traces)
        if (trace->totals.calls > 0)
            traces.push_back(trace->index);
    return store.tree(traces);
}

/// The start of the last assistant's turn among the messages that both have at their start; else 0.
std::size_t lastSharedTurn(const Messages &input, const Messages &other)
{
    auto at = static_cast<std::size_t>(std::ranges::mismatch(input, other).in1 - input.begin());
    const auto isAssistants = [&input](std::size_t index) { return roleToSend(*input[index]) == role::assistant; };
    while (at > 0 && !isAssistants(at - 1))
        --at;
    while (at > 0 && isAssistants(at - 1))
        --at;
    return at;
}

/// How many sayings would have to change: the others are in their place, counted from the start or from the end.
std::size_t distance(const std::vector<Saying> &asked, const std::vector<const Saying *> &recorded)
{
    const std::size_t shorter = std::min(asked.size(), recorded.size());
    std::size_t inPlace = 0;
    for (std::size_t index = 0; index < shorter; ++index)
        inPlace += asked[index].hash == recorded[index]->hash ? 1 : 0;
    std::size_t atEnds = 0;
    while (atEnds < shorter && asked[atEnds].hash == recorded[atEnds]->hash)
        ++atEnds;
    for (std::size_t back = 1;
         atEnds < shorter && asked[asked.size() - back].hash == recorded[recorded.size() - back]->hash; ++back)
        ++atEnds;
    return std::max(asked.size(), recorded.size()) - std::max(inPlace, atEnds);
}

std::pair<const Saying *, const Saying *> firstDifference(const std::vector<Saying> &asked,
                                                          const std::vector<const Saying *> &recorded)
{
    const auto [ours, theirs] = std::ranges::mismatch(asked, recorded, {}, &Saying::hash, &Saying::hash);
    return {ours == asked.end() ? nullptr : &*ours, theirs == recorded.end() ? nullptr : *theirs};
}

std::size_t bytesSharedAtEnds(std::string_view a, std::string_view b)
{
    const auto atStart = std::ranges::mismatch(a, b).in1 - a.begin();
    const auto atEnd = std::mismatch(a.rbegin(), a.rend(), b.rbegin(), b.rend()).first - a.rbegin();
    return static_cast<std::size_t>(atStart + atEnd);
}

} // namespace

Cassette::Cassette(Store &store, const std::vector<std::string> &ignoredPatterns, const std::stop_token &stop)
    : m_reader(ignoredPatterns)
{
    const auto tree = treeOfCalls(store);
    const std::vector<int> nodes = chatCallsOf(*tree);
    HistoryCache cache;
    HistoryFiller filler(*tree);
    ToldAnswers told(store.overview(), [&store](const ConversationSummary &one) { return stitch(store, one); });
    // In these, an answer without tool calls is whole, which spares stitching.
    std::set<std::string> conversationsWithToolCalls;
    Messages lastInput;
    for (const int node : nodes) {
        if (stop.stop_requested())
            return;
        Content content = readContent(*tree, node, &cache);
        filler.complete(content);
        if (std::ranges::none_of(content.input, hasContent) || content.lacksMessages) {
            ++m_leftOut;
            continue;
        }
        const std::string &conversation = tree->conversationOf(node);
        if (callsTools(content))
            conversationsWithToolCalls.insert(conversation);
        else if (content.output.empty() || lacksItsToolCalls(content) ||
                 !conversationsWithToolCalls.contains(conversation))
            told.complete(content, *tree, node);
        if (lacksItsToolCalls(content))
            content.output.clear(); // its words alone would end the agent's turn
        if (const std::string &model = (*tree)[node].facts->model.text();
            !model.empty() && std::ranges::count(m_models, model) == 0)
            m_models.push_back(model);
        add({recordedAnswerOf(*tree, node, content), content.damaged}, content.input, lastInput);
        lastInput = std::move(content.input);
    }
    if (m_calls.empty())
        throw Error(nodes.empty() ? "there is no chat call to serve"
                                  : "there is nothing to serve: the calls' messages were not recorded");
}

void Cassette::add(Call call, const Messages &input, const Messages &lastInput)
{
    const std::size_t first = lastSharedTurn(input, lastInput);
    std::size_t step = first == 0 ? 0 : m_calls.back().lastStep;
    if (first > 0) {
        // A step's own message number may be another call's, so the shared part is counted.
        for (std::size_t surplus = m_reader.read(lastInput, first).sayings.size(); surplus > 0; --surplus)
            step = m_steps[step].previous;
        std::ranges::copy_if(m_calls.back().attachments, std::back_inserter(call.attachments),
                             [first](const Attachment &one) { return one.number < first; });
    }
    Wording wording = m_reader.read(input, first);
    for (Attachment &attachment : wording.attachments) {
        attachment.position += m_steps[step].depth;
        call.attachments.push_back(std::move(attachment));
    }
    for (Saying &saying : wording.sayings) {
        const auto [next, isNew] = m_stepAfter.try_emplace(hashCombine(step, saying.hash), m_steps.size());
        if (isNew)
            m_steps.push_back({step, m_steps[step].depth + 1, std::move(saying)});
        step = next->second;
    }
    call.lastStep = step;
    m_callsAt[step].push_back(m_calls.size());
    m_callWithResponse.try_emplace(call.answer.id, m_calls.size());
    m_calls.push_back(std::move(call));
}

std::vector<const Saying *> Cassette::sayingsOf(const Call &call) const
{
    std::vector<const Saying *> sayings(m_steps[call.lastStep].depth);
    for (std::size_t step = call.lastStep; step != 0; step = m_steps[step].previous)
        sayings[m_steps[step].depth - 1] = &m_steps[step].saying;
    return sayings;
}

/// With the history that a provider would keep under `previous_response_id`, if the recording has that response.
Wording Cassette::wordingOf(const Value &request, Api api) const
{
    Messages messages = readRequestMessages(request, api);
    const auto previous = m_callWithResponse.find(request["previous_response_id"].text());
    if (previous == m_callWithResponse.end())
        return m_reader.read(messages);

    const Call &call = m_calls[previous->second];
    const auto firstSaid = std::ranges::find_if_not(messages, isSystem);
    Wording whole = m_reader.read({messages.begin(), firstSaid});
    const std::size_t instructions = whole.sayings.size();
    const std::vector<const Saying *> earlier = sayingsOf(call);
    for (const Saying *saying : earlier)
        if (!isSystem(saying->message))
            whole.sayings.push_back(*saying);
    const std::size_t droppedInstructions = earlier.size() + instructions - whole.sayings.size();
    for (Attachment attachment : call.attachments) {
        attachment.position = attachment.position + instructions - std::min(attachment.position, droppedInstructions);
        whole.attachments.push_back(std::move(attachment));
    }
    messages.erase(messages.begin(), firstSaid);
    if (!call.answer.choices.empty())
        messages.insert(messages.begin(), call.answer.choices.front());
    Wording added = m_reader.read(messages);
    for (Attachment &attachment : added.attachments) {
        attachment.position += whole.sayings.size();
        whole.attachments.push_back(std::move(attachment));
    }
    std::ranges::move(added.sayings, std::back_inserter(whole.sayings));
    return whole;
}

Cassette::Match Cassette::take(const Value &request, Api api)
{
    const Wording asked = wordingOf(request, api);
    std::size_t step = 0;
    for (const Saying &saying : asked.sayings) {
        const auto next = m_stepAfter.find(hashCombine(step, saying.hash));
        if (next == m_stepAfter.end())
            return nearestTo(asked, api);
        step = next->second;
    }
    std::optional<std::size_t> chosen;
    for (const std::size_t index : m_callsAt[step]) {
        const Call &call = m_calls[index];
        if (!call.isKnown() || !describeDifference(asked.attachments, call.attachments, api).empty())
            continue;
        chosen = index;
        if (call.timesServed == 0)
            break;
    }
    return chosen ? serve(*chosen) : nearestTo(asked, api);
}

Cassette::Match Cassette::serve(std::size_t index)
{
    Call &call = m_calls[index];
    ++call.timesServed;
    m_callWithResponse[call.answer.id] = index; // a scripted model may give all its answers one id
    return {&call};
}

Cassette::Match Cassette::nearestTo(const Wording &asked, Api api) const
{
    std::vector<std::size_t> distances;
    for (const Call &call : m_calls)
        distances.push_back(distance(asked.sayings, sayingsOf(call)));
    const std::size_t least = std::ranges::min(distances);
    const Call *nearest = nullptr;
    std::pair<std::size_t, bool> best;
    for (std::size_t index = 0; index < m_calls.size(); ++index) {
        if (distances[index] != least)
            continue;
        const auto [ours, theirs] = firstDifference(asked.sayings, sayingsOf(m_calls[index]));
        const std::size_t shared =
            ours && theirs ? 1 + bytesSharedAtEnds(m_reader.textOf(*ours), m_reader.textOf(*theirs)) : 0;
        if (const std::pair rank(shared, m_calls[index].timesServed == 0); !nearest || rank > best) {
            nearest = &m_calls[index];
            best = rank;
        }
    }
    const auto [ours, theirs] = firstDifference(asked.sayings, sayingsOf(*nearest));
    const std::string difference = ours || theirs ? m_reader.describeDifference(ours, theirs)
                                                  : describeDifference(asked.attachments, nearest->attachments, api);
    const std::string name = "span " + toHex(nearest->key.span);
    if (difference.empty())
        return {nearest, "This request is that of " + name + ", whose answer was not recorded."};
    return {nearest, "This request was not recorded. The nearest call is " + name +
                         ", and the first difference is in " + difference +
                         (nearest->isCut ? ". That call's record was cut." : ".")};
}

} // namespace spanreel
