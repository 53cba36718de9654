// RunIndex::Reader, and the gists that it takes from stories.
#include "core/analysis/gist.h"
#include "core/base/text.h"
#include "core/runs/run_index_state.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

constexpr std::size_t longestWords = 200;

void addOnce(std::vector<const Tag *> &tags, const Tag *tag)
{
    if (std::ranges::find(tags, tag) == tags.end())
        tags.push_back(tag);
}

/// The last words of the outermost agent, leaving out side calls such as one that makes a title. Some agents give
/// their answer by calling a tool, such as `final_answer`, so a last answer without words stands as that call.
class LastAnswer {
public:
    void offer(const Entry &entry)
    {
        if (!m_entry || entry.depth <= m_entry->depth)
            m_entry = &entry;
    }

    std::string text(const Lens &lens) const
    {
        if (!m_entry)
            return "";
        const Message &answer = *m_entry->message;
        if (answer.has(PartType::Text))
            return answer.text();
        const Part &call = *std::ranges::find(answer.parts, PartType::ToolCall, &Part::type);
        // Without its key, or cut short, a private value would match no pattern.
        return call.name + "(" + mainArgument(lens.name(call.data.toString())) + ")";
    }

private:
    const Entry *m_entry = nullptr;
};

} // namespace

std::shared_ptr<const RunIndex::Gist>
RunIndex::gistOf(const Overview &overview, const ConversationSummary &conversation, const std::stop_token &stop)
{
    const std::uint64_t key = hashBytes(conversation.id);
    const std::uint64_t signature = signatureOf(overview, conversation);
    {
        const std::lock_guard lock(m_state->mutex);
        if (const auto known = m_state->gists.find(key);
            known != m_state->gists.end() && known->second->signature == signature)
            return known->second;
    }
    // Groups are made of what was recorded, so that hiding does not change them.
    const auto [story, findings] = Lens().checkedStory(*m_store, conversation, stop);
    if (!story)
        return nullptr;
    const auto shortened = [this](const std::string &words) { return excerpt(m_lens.words(words), longestWords); };
    auto gist = std::make_shared<Gist>();
    gist->signature = signature;
    LastAnswer last;
    std::map<TraceIndex, LastAnswer> lastOfTrace;
    const bool hasTurns = conversation.traces.size() > 1;
    for (const Entry &entry : story->entries) {
        if (entry.type != Entry::Type::Message || entry.call < 0 || entry.choice > 0 ||
            story->call(entry.call).isSideCall)
            continue;
        const bool endsInToolCall = entry.message->has(PartType::ToolCall) && story->call(entry.call).next < 0;
        if (!entry.message->has(PartType::Text) && !endsInToolCall)
            continue;
        const TraceIndex trace = (*story->tree)[entry.node].key.trace;
        if (entry.isAnswer()) {
            last.offer(entry);
            lastOfTrace[trace].offer(entry);
        } else if (entry.message->role == role::user && hasTurns && !gist->turns.contains(trace)) {
            gist->turns[trace].question = shortened(entry.message->text());
        }
    }
    gist->whole = {m_lens.words(story->title), shortened(last.text(m_lens))};
    if (hasTurns)
        for (const auto &[trace, answer] : lastOfTrace)
            gist->turns[trace].answer = shortened(answer.text(m_lens));
    for (const Finding &finding : findings) {
        const Finding shown{finding.rule, -1, -1, "", m_lens.name(finding.subject), m_lens.words(finding.error)};
        gist->findings.emplace_back((*story->tree)[finding.node].key,
                                    intern({Tag::Sort::Finding, std::string(finding.rule), kindOfFinding(finding),
                                            kindOfFinding(shown), shown.subject, causeOfFinding(shown)}));
    }
    const std::lock_guard lock(m_state->mutex);
    return m_state->gists[key] = std::move(gist);
}

const std::shared_ptr<const SpanTree> &RunIndex::Reader::treeOf(const RunRow &row)
{
    const auto traces = m_set.tracesOf(row);
    if (!m_tree || !std::ranges::equal(m_tree->traces(), traces, {}, &SpanTree::Trace::index))
        m_tree = m_index.m_store->tree(traces);
    return m_tree;
}

void RunIndex::Reader::forEachNode(const RunRow &row, const std::function<void(const SpanTree::Trace &, int)> &visit)
{
    const SpanTree &tree = *treeOf(row);
    const auto tryToVisit = [&](const SpanTree::Trace &trace, int node) {
        try {
            visit(trace, node);
        } catch (const Error &) { // NOLINT(bugprone-empty-catch): it has changed on disk, which its banner says
        }
    };
    if (m_set.unit() == RunUnit::Span) {
        const bool hasStayed = row.node < tree.size() && tree[row.node].key == row.span;
        if (const int node = hasStayed ? row.node : tree.find(row.span); node >= 0)
            tryToVisit(tree.traces().front(), node);
        return;
    }
    for (const SpanTree::Trace &trace : tree.traces()) {
        for (int node = trace.firstNode; node < trace.endNode; ++node)
            if (tree.originOf(node) && m_set.holds(row, tree, trace.index, node))
                tryToVisit(trace, node);
        tryToVisit(trace, -1);
    }
}

void RunIndex::Reader::readNames(const RunRow &row, RunDigest &digest)
{
    const auto add = [&](Tag::Sort sort, const std::string &name) {
        const auto isIt = [&](const Tag *tag) { return tag->sort == sort && tag->value == name; };
        if (!name.empty() && std::ranges::none_of(digest.tags, isIt))
            digest.tags.push_back(m_index.nameTag(sort, name));
    };
    forEachNode(row, [&](const SpanTree::Trace &, int node) {
        if (node < 0)
            return;
        add(Tag::Sort::Service, m_tree->originOf(node)->service);
        if (const Facts *facts = (*m_tree)[node].facts) {
            add(Tag::Sort::Model, facts->model.text());
            add(Tag::Sort::AnsweringModel, facts->responseModel.text());
            if (facts->kind == Kind::Tool)
                add(Tag::Sort::Tool, facts->subject.text());
        }
    });
}

void RunIndex::Reader::readScores(const RunRow &row, RunDigest &digest)
{
    forEachNode(row, [&](const SpanTree::Trace &trace, int node) {
        const auto through = [&](const Lens &lens) {
            return node < 0 ? lens.scores(m_tree->looseLogsOf(trace)) : lens.scores(*m_tree, node);
        };
        const std::vector<GivenScore> recorded = through({});
        const std::vector<GivenScore> shown = m_index.m_lens.hides() ? through(m_index.m_lens) : recorded;
        for (std::size_t index = 0; index < std::min(recorded.size(), shown.size()); ++index)
            addOnce(digest.tags,
                    m_index.intern({Tag::Sort::Score, shown[index].name, recorded[index].value, shown[index].value}));
    });
    digest.hasScores = true;
}

void RunIndex::Reader::readAttributes(const RunRow &row, RunDigest &digest)
{
    State &state = *m_index.m_state;
    std::unique_lock lock(state.mutex);
    std::shared_ptr<const AttributeKeys> &cached = state.keysFrom[digest.keysRead];
    if (!cached)
        cached = std::make_shared<AttributeKeys>(std::span(state.keys).subspan(digest.keysRead));
    const auto keys = cached;
    digest.keysRead = state.keys.size();
    lock.unlock();

    std::set<const Tag *> added;
    const Origin *lastOrigin = nullptr;
    forEachNode(row, [&](const SpanTree::Trace &trace, int node) {
        Value::Object found = node < 0 ? Value::Object() : keys->attributesOf(*m_tree, node);
        const auto addResource = [&](const Origin *origin) {
            if (std::exchange(lastOrigin, origin) != origin)
                keys->addFrom(origin->resource.attributes, found);
        };
        if (node >= 0)
            addResource(m_tree->originOf(node));
        for (const LogRow *log : node < 0 ? m_tree->looseLogsOf(trace) : std::span<const LogRow *const>()) {
            std::ranges::move(keys->attributesOf(*log), std::back_inserter(found));
            addResource(log->place.origin);
        }
        for (const auto &[key, value] : found) {
            for (const std::string &text : valueTexts(value)) {
                const std::string shown =
                    m_index.m_lens.hides()
                        ? m_index.m_lens.attribute(key, value.isArray() ? Value(text) : value).toString()
                        : text;
                const Tag *tag = m_index.intern({Tag::Sort::Attribute, key, std::string(utf8Prefix(text, longestValue)),
                                                 std::string(utf8Prefix(shown, longestValue))});
                if (added.insert(tag).second)
                    digest.tags.push_back(tag);
            }
        }
    });
}

void RunIndex::Reader::readStory(const RunRow &row, RunDigest &digest)
{
    const RunUnit unit = m_set.unit();
    Gist::Turn words;
    std::vector<const Tag *> findings;
    for (const ConversationSummary *conversation : m_set.conversationsOf(row)) {
        const auto gist = m_index.gistOf(m_set.overview(), *conversation, m_stop);
        if (!gist)
            return;
        for (const auto &[node, tag] : gist->findings)
            if (unit == RunUnit::Conversation || (unit == RunUnit::Trace && node.trace == row.item) || node == row.span)
                findings.push_back(tag);
        if (unit == RunUnit::Span || !words.question.empty())
            continue;
        if (unit == RunUnit::Conversation || conversation->traces.size() == 1)
            words = gist->whole;
        else if (const auto turn = gist->turns.find(row.item); turn != gist->turns.end())
            words = turn->second;
    }
    digest.question = std::move(words.question);
    digest.answer = std::move(words.answer);
    digest.findings = std::move(findings);
    digest.storySignature = m_set.storySignatureOf(row);
}

DigestPtr RunIndex::Reader::read(const RunRow &row, RunDigest::Depth depth)
{
    using Depth = RunDigest::Depth;
    State &state = *m_index.m_state;
    auto &digests = state.digests.at(static_cast<std::size_t>(m_set.unit()));
    std::unique_lock lock(state.mutex);
    DigestPtr known = digests[row.key];
    lock.unlock();
    if (m_index.isCurrent(m_set, row, known.get(), depth))
        return known;

    RunDigest digest = known ? *known : RunDigest();
    if (digest.signature != row.signature) {
        // Its words and findings stand until they are read again, so that a growing run does not flicker.
        digest = {.signature = row.signature,
                  .tags = {},
                  .findings = std::move(digest.findings),
                  .question = std::move(digest.question),
                  .answer = std::move(digest.answer)};
        readNames(row, digest);
    }
    if (depth >= Depth::Attributes && !digest.hasScores)
        readScores(row, digest);
    if (depth >= Depth::Attributes && digest.keysRead < state.keyCount)
        readAttributes(row, digest);
    if (depth >= Depth::Story && digest.storySignature != m_set.storySignatureOf(row))
        readStory(row, digest);
    auto fresh = std::make_shared<const RunDigest>(std::move(digest));
    lock.lock();
    // Another thread may have read deeper meanwhile.
    if (DigestPtr &slot = digests[row.key]; slot == known || !m_index.isCurrent(m_set, row, slot.get(), depth))
        slot = fresh;
    return fresh;
}

} // namespace spanreel
