#include "core/runs/run_index.h"

#include "core/base/prefetch.h"
#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/runs/run_index_state.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace spanreel {
namespace {

std::size_t slotOf(RunUnit unit)
{
    return static_cast<std::size_t>(unit);
}

} // namespace

std::string Tag::field() const
{
    switch (sort) {
    case Sort::Model:
    case Sort::AnsweringModel: return "model:";
    case Sort::Tool: return "tool:";
    case Sort::Service: return "service:";
    case Sort::Attribute: return attributeField(key);
    case Sort::Score: return scoreField(key);
    case Sort::Finding: break;
    }
    return "finding:";
}

RunIndex::RunIndex(std::shared_ptr<Store> store, Lens lens)
    : m_store(std::move(store)), m_lens(std::move(lens)), m_state(std::make_unique<State>())
{
}

RunIndex::~RunIndex() = default;

void RunIndex::keepAttribute(const std::string &key)
{
    const std::lock_guard lock(m_state->mutex);
    if (std::ranges::count(m_state->keys, key) > 0)
        return;
    m_state->keys.push_back(key);
    m_state->keyCount = m_state->keys.size();
    m_state->keysFrom.clear();
}

std::vector<std::string> RunIndex::keptAttributes() const
{
    const std::lock_guard lock(m_state->mutex);
    return m_state->keys;
}

std::size_t RunIndex::tagCount() const
{
    const std::lock_guard lock(m_state->mutex);
    return m_state->tags.size();
}

const Tag *RunIndex::intern(Tag tag)
{
    const std::uint64_t hash = hashBytes(tag.value, hashBytes(tag.key, static_cast<std::uint64_t>(tag.sort)));
    const std::lock_guard lock(m_state->mutex);
    const Tag *&known = m_state->tagsByHash[hash];
    if (!known) {
        tag.id = static_cast<std::uint32_t>(m_state->tags.size());
        tag.number = parseDouble(tag.shown);
        if (tag.number && !std::isfinite(*tag.number))
            tag.number.reset();
        known = &m_state->tags.emplace_back(std::move(tag));
    }
    return known;
}

const Tag *RunIndex::nameTag(Tag::Sort sort, const std::string &name)
{
    return intern({.sort = sort, .value = name, .shown = m_lens.name(name)});
}

std::shared_ptr<const RunSet> RunIndex::setOf(const std::shared_ptr<const Overview> &overview, RunUnit unit)
{
    std::unique_lock lock(m_state->mutex);
    std::shared_ptr<const RunSet> &kept = m_state->sets.at(slotOf(unit));
    if (kept && kept->sharedOverview() == overview)
        return kept;
    lock.unlock();
    auto fresh = std::make_shared<const RunSet>(overview, unit);
    lock.lock();
    const auto old = std::exchange(kept, fresh);
    lock.unlock(); // before the old overview is freed
    return fresh;
}

std::vector<DigestPtr> RunIndex::known(const RunSet &set) const
{
    std::vector<DigestPtr> found(set.rows().size());
    const std::lock_guard lock(m_state->mutex);
    const auto &digests = m_state->digests.at(slotOf(set.unit()));
    std::vector<const DigestPtr *> slots(digests.empty() ? 0 : found.size());
    for (std::size_t index = 0; index < slots.size(); ++index)
        if (const auto digest = digests.find(set.rows()[index].key); digest != digests.end())
            slots[index] = &digest->second;
    // Counting a reference waits for memory, one digest at a time, unless the next ones are already on their way.
    constexpr std::size_t ahead = 16;
    for (std::size_t index = 0; index < slots.size(); ++index) {
        if (index + ahead < slots.size() && slots[index + ahead])
            prefetch(slots[index + ahead]->get());
        if (slots[index])
            found[index] = *slots[index];
    }
    return found;
}

bool RunIndex::isCurrent(const RunSet &set, const RunRow &row, const RunDigest *digest, RunDigest::Depth depth) const
{
    using Depth = RunDigest::Depth;
    if (!digest || digest->signature != row.signature)
        return depth == Depth::Nothing;
    if (depth >= Depth::Attributes && (!digest->hasScores || digest->keysRead < m_state->keyCount))
        return false;
    return depth < Depth::Story || digest->storySignature == set.storySignatureOf(row);
}

std::optional<bool> RunIndex::recall(std::uint64_t term, const RunSet &set, const RunRow &row) const
{
    const std::lock_guard lock(m_state->mutex);
    const auto memory =
        std::ranges::find(m_state->terms, hashCombine(term, slotOf(set.unit())), &State::TermMemory::term);
    if (memory == m_state->terms.end())
        return std::nullopt;
    const auto verdict = memory->verdicts.find(row.key);
    if (verdict == memory->verdicts.end() || verdict->second.first != set.storySignatureOf(row))
        return std::nullopt;
    return verdict->second.second;
}

void RunIndex::remember(std::uint64_t term, const RunSet &set, const RunRow &row, bool holds)
{
    constexpr std::size_t termsKept = 24;
    term = hashCombine(term, slotOf(set.unit()));
    const std::lock_guard lock(m_state->mutex);
    auto memory = std::ranges::find(m_state->terms, term, &State::TermMemory::term);
    if (memory == m_state->terms.end())
        memory = m_state->terms.insert(m_state->terms.begin(), {term, {}});
    memory->verdicts[row.key] = {set.storySignatureOf(row), holds};
    if (m_state->terms.size() > termsKept && std::next(memory) != m_state->terms.end())
        m_state->terms.pop_back();
}

std::vector<std::string> attributeKeysIn(const Store &store, const Lens &lens, const std::stop_token &stop)
{
    constexpr int mostSpans = 2000;
    constexpr int mostOfATrace = 40;
    std::set<std::string> keys;
    const auto add = [&keys](const Value &attributes) {
        for (const auto &[key, value] : attributes.members())
            if (!holdsContent(key) && !value.isObject() && value.text().size() <= RunIndex::longestValue)
                keys.insert(key);
    };
    int spans = 0;
    store.forEachTrace([&](const SpanTree &tree) {
        for (int node = 0; node < std::min(tree.size(), mostOfATrace); ++node, ++spans) {
            if (const Origin *origin = tree.originOf(node))
                add(lens.resource(*origin).attributes);
            if (tree[node].row)
                add(lens.span(*tree[node].row).attributes);
            else if (tree[node].isEvent)
                add(lens.log(*tree.logsOf(node).front()).attributes);
        }
        return spans < mostSpans && !stop.stop_requested();
    });
    return {keys.begin(), keys.end()};
}

} // namespace spanreel
