#include "core/genai/versions.h"

#include <algorithm>
#include <cassert>

namespace spanreel {
namespace {

bool isAssistant(const MessagePtr &message)
{
    return message->role == role::assistant;
}

bool saysSomething(const Part &part)
{
    return part.type != PartType::Other && !isPlaceholder(part.content) && !(part.isMedia() && part.content.empty());
}

auto rankOf(const Version &version)
{
    std::size_t parts = 0;
    std::size_t ids = 0;
    std::size_t bytes = 0;
    for (const MessagePtr &message : version.messages) {
        const Part *previous = nullptr;
        for (const Part &part : message->parts) {
            const bool isToolPart = part.type == PartType::ToolCall || part.type == PartType::ToolResult;
            const bool continuesText = previous && previous->type == part.type && !isToolPart && !part.isMedia();
            parts += saysSomething(part) && !continuesText && !isSystem(message) ? 1 : 0;
            ids += (part.id.empty() ? 0 : 1) + (isToolPart ? 1 : 0);
            bytes += part.content.size();
            previous = &part;
        }
    }
    return std::tuple(!version.messages.empty(), version.understanding, parts, ids, !version.fromRepr, bytes);
}

/// Adds each sort of part that `message` has none of: reasoning at its start, the others at its end.
void fillMessage(MessagePtr &message, const Message &other)
{
    const auto isMissing = [&message](const Part &part) {
        if (part.isMedia())
            return saysSomething(part) && std::ranges::none_of(message->parts, &Part::isMedia);
        const bool isFiller =
            part.type == PartType::ToolCall || (part.type == PartType::Reasoning && !part.content.empty());
        return isFiller && !message->has(part.type);
    };
    if (std::ranges::none_of(other.parts, isMissing))
        return;
    Message filled = *message;
    for (const Part &part : other.parts)
        if (isMissing(part))
            filled.parts.insert(part.type == PartType::Reasoning ? filled.parts.begin() : filled.parts.end(), part);
    message = share(std::move(filled));
}

void fillGaps(Messages &best, const Messages &other)
{
    const auto theirs = std::ranges::find_if_not(other, isSystem);
    if (std::ranges::none_of(best, isSystem))
        best.insert(best.begin(), other.begin(), theirs);
    const auto own = std::ranges::find_if_not(best, isSystem);
    const auto sameRole = [](const MessagePtr &a, const MessagePtr &b) { return a->role == b->role; };
    if (std::equal(own, best.end(), theirs, other.end(), sameRole))
        for (std::ptrdiff_t index = 0; index < best.end() - own; ++index)
            fillMessage(own[index], *theirs[index]);
}

bool areChoices(const Version &output, const OutputHints &hints)
{
    if (output.listsChoices || hints.choicesAsked > 1)
        return true;
    // The items of OpenAI's Responses are each one text, thought or tool call, and some emitters finish them all.
    const bool hasLoneItem = std::ranges::any_of(output.messages, [](const MessagePtr &message) {
        return message->hasOnly(PartType::Reasoning) ||
               (message->hasOnly(PartType::ToolCall) && message->parts.size() == 1);
    });
    if (hints.isChunked || hints.choicesAsked == 1)
        return false;
    return (output.eachFinishes && !hasLoneItem) || hints.finishReasons == output.messages.size();
}

} // namespace

Version chooseVersion(std::vector<Version> versions)
{
    assert(!versions.empty());
    const auto best = versions.size() == 1 ? versions.begin() : std::ranges::max_element(versions, {}, rankOf);
    Version chosen = std::move(*best);
    versions.erase(best);
    for (const Version &other : versions)
        if (other.understanding == Understanding::Messages)
            fillGaps(chosen.messages, other.messages);
    return chosen;
}

void joinUnlessChoices(Version &output, const OutputHints &hints)
{
    if (output.messages.size() < 2 || !std::ranges::all_of(output.messages, isAssistant) || areChoices(output, hints))
        return;
    Message whole{.role = std::string(role::assistant), .name = output.messages.front()->name};
    for (const MessagePtr &piece : output.messages) {
        for (const Part &part : piece->parts) {
            const bool isProse = part.type == PartType::Text || part.type == PartType::Reasoning;
            if (hints.isChunked && isProse && !whole.parts.empty() && whole.parts.back().type == part.type)
                whole.parts.back().content += part.content;
            else
                whole.parts.push_back(part);
        }
        if (!piece->finishReason.empty())
            whole.finishReason = piece->finishReason;
    }
    output.messages = {share(std::move(whole))};
}

void removeAppendedAnswer(std::vector<Version> &inputs, const Messages &answer)
{
    const auto endsWithQuestion = [](const Version &input) {
        return !input.messages.empty() && !isAssistant(input.messages.back());
    };
    if (answer.empty() || std::ranges::none_of(inputs, endsWithQuestion))
        return;
    for (Version &input : inputs) {
        const Message *last = input.messages.empty() ? nullptr : input.messages.back().get();
        if (last && last->role == role::assistant && last->text() == answer.front()->text())
            input.messages.pop_back();
    }
}

void removeStaleCalls(std::vector<Version> &outputs, const Messages &input)
{
    const auto wasMadeBefore = [&input](const Part &call) {
        const auto isSame = [&call](const Part &part) {
            return part.type == PartType::ToolCall && part.name == call.name && part.data == call.data;
        };
        return call.type == PartType::ToolCall && std::ranges::any_of(input, [&](const MessagePtr &message) {
                   return std::ranges::any_of(message->parts, isSame);
               });
    };
    for (Version &output : outputs) {
        for (MessagePtr &message : output.messages) {
            Message fresh = *message;
            if (std::erase_if(fresh.parts, wasMadeBefore) > 0)
                message = share(std::move(fresh));
        }
    }
}

} // namespace spanreel
