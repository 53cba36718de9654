#include "core/calls/digests.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/calls/node_content.h"
#include "core/genai/signs.h"
#include "core/system/parallel.h"

#include <algorithm>

namespace spanreel {
namespace {

std::uint64_t hashOfText(const Message &message, std::size_t bytes = std::string::npos)
{
    std::string text = message.text();
    std::erase_if(text, isSpace);
    return text.empty() || isPlaceholder(text) ? 0 : hashBytes(std::string_view(text).substr(0, bytes));
}

/// Histories often keep an answer's tool calls and lose its text, so the text counts only where there are no calls.
Digest::Exchange exchangeOf(std::span<const MessagePtr> before, const Message &answer)
{
    const auto asked = std::find_if(before.rbegin(), before.rend(),
                                    [](const MessagePtr &message) { return message->role == role::user; });
    const auto call = std::ranges::find(answer.parts, PartType::ToolCall, &Part::type);
    const bool callsTool = call != answer.parts.end();
    const std::uint64_t said = callsTool ? hashBytes(call->name, essenceOf(call->data).hash()) : hashOfText(answer);
    if (asked == before.rend() || said == 0)
        return {};
    return {hashCombine(hashOfText(**asked), said), callsTool ? IdTag(call->id) : IdTag()};
}

void addToolCall(const Part &call, Digest &digest)
{
    // Arguments that were cut are text, and no evidence.
    if (const Value arguments = essenceOf(call.data); digest.toolCalls.empty() && !arguments.members().empty())
        digest.arguments = arguments.hash();
    digest.toolCalls.emplace_back(call.id);
}

Digest readDigest(const Sighting &call)
{
    constexpr std::size_t startOfAnswer = 24; // emitters cut long texts in different places
    const Content content = readContent(*call.facts, call.recording, call.nested);
    const std::span<const MessagePtr> input = content.input;
    Digest digest{.response = IdTag(content.responseId), .previousResponse = IdTag(content.previousResponse)};
    if (!input.empty() && !isPlaceholder(input.back()->text()))
        digest.question = input.back()->fingerprint;
    if (!content.output.empty()) {
        digest.answer = hashOfText(*content.output.front(), startOfAnswer);
        digest.own = exchangeOf(input, *content.output.front());
        for (const Part &part : content.output.front()->parts)
            if (part.type == PartType::ToolCall)
                addToolCall(part, digest);
    }
    const auto lastAnswer = std::find_if(input.rbegin(), input.rend(),
                                         [](const MessagePtr &message) { return message->role == role::assistant; });
    if (lastAnswer != input.rend())
        digest.resent = exchangeOf({input.begin(), lastAnswer.base()}, **lastAnswer);
    return digest;
}

bool mayGoOnFromAnother(const Sighting &call)
{
    if (!call.recording.logs.empty() || !call.nested.empty())
        return true;
    try {
        return call.facts->speaks && mayHoldHistory(readRaw(call.recording.row->place()));
    } catch (const Error &) {
        return false; // it is reported when someone opens the call
    }
}

/// Changes when more of the call's records arrive, or its span is replaced.
std::uint64_t keyOf(const Sighting &call)
{
    const std::uint64_t records = call.recording.logs.size() * 1024 + call.nested.size() * 2 + (call.isLog() ? 0 : 1);
    const std::uint32_t checksum = call.recording.row ? call.recording.row->checksum : 0;
    return hashCombine(call.recording.key.hash() + checksum, records);
}

} // namespace

const Digest &Digests::of(const Sighting &call)
{
    std::optional<Digest> &known = m_known[keyOf(call)];
    if (!known)
        known = readDigest(call);
    return *known;
}

const Digest *Digests::ifRead(const Sighting &call) const
{
    const auto found = m_known.find(keyOf(call));
    if (found == m_known.end())
        return nullptr;
    const std::optional<Digest> &digest = found->second;
    return digest ? &*digest : nullptr;
}

void Digests::prepare(std::span<const Sighting *const> calls, bool onlyHistories)
{
    std::unordered_map<std::optional<Digest> *, const Sighting *> slots;
    for (const Sighting *call : calls)
        if (const auto [entry, isNew] = m_known.try_emplace(keyOf(*call)); isNew || (!entry->second && !onlyHistories))
            slots.emplace(&entry->second, call);
    const std::vector<std::pair<std::optional<Digest> *, const Sighting *>> wanted(slots.begin(), slots.end());
    forEachChunk(wanted.size(), 64, [&](std::size_t from, std::size_t to) {
        for (const auto &[slot, call] : std::span(wanted).subspan(from, to - from))
            if (!onlyHistories || mayGoOnFromAnother(*call))
                *slot = readDigest(*call);
    });
}

} // namespace spanreel
