#include "core/conversation/sent_input.h"

#include "core/base/text.h"

#include <algorithm>
#include <span>

namespace spanreel {

std::uint64_t sizedKey(const Message &message)
{
    std::uint64_t key = message.fingerprint;
    for (const Part &part : message.parts)
        key = hashCombine(key, part.content.size() + part.data.text().size());
    return key;
}

std::shared_ptr<const SentInput> SentInputs::add(const Content &content, bool isCall)
{
    SentInput sent{isCall,
                   0,
                   {},
                   content.output,
                   content.tools,
                   content.step,
                   content.previousResponse,
                   content.responseId,
                   content.compacted};
    const auto isSame = [](const MessagePtr &a, const MessagePtr &b) { return a == b || sizedKey(*a) == sizedKey(*b); };
    const auto firstNew =
        isCall ? std::ranges::mismatch(content.input, m_lastInput, isSame).in1 : content.input.begin();
    sent.repeated = static_cast<std::size_t>(firstNew - content.input.begin());
    for (const MessagePtr &message : std::span(firstNew, content.input.end()))
        sent.added.push_back(m_kept.try_emplace(sizedKey(*message), message).first->second);
    if (isCall) {
        m_lastInput.resize(sent.repeated);
        m_lastInput.insert(m_lastInput.end(), firstNew, content.input.end());
    }
    return std::make_shared<const SentInput>(std::move(sent));
}

} // namespace spanreel
