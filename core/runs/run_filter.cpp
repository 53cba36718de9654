#include "core/runs/run_filter.h"

#include "core/base/json.h"
#include "core/base/text.h"
#include "core/query/unit_search.h"
#include "core/system/parallel.h"

#include <algorithm>

namespace spanreel {
namespace {

using Depth = RunDigest::Depth;

/// How a term is answered for a run.
struct Step {
    const Term *term = nullptr;
    bool needsSearch = false;
    Depth depth = Depth::Nothing;
    std::uint64_t memory = 0; ///< names its verdicts in the index

    bool isSlow() const { return needsSearch || depth > Depth::Attributes; }
};

struct Group {
    int number = 0;
    std::vector<Step> steps;
    bool isSlow = false;
};

Step stepFor(const Term &term, const std::vector<std::string> &keptAttributes)
{
    // Tags have the items of a list, but not the list itself, nor the whole of a long value.
    const bool isKept = std::ranges::count(keptAttributes, term.key) > 0 &&
                        term.value.size() < RunIndex::longestValue / 2 && !unfolded(term.value).isArray();
    if (term.testTotals || term.type == Term::Type::Note)
        return {&term};
    if (term.type == Term::Type::Field && isOneOf(term.key, {"model", "tool", "service"}))
        return {.term = &term, .depth = Depth::Names};
    if (term.type == Term::Type::Score || (term.type == Term::Type::Attribute && isKept))
        return {.term = &term, .depth = Depth::Attributes};
    if (term.type == Term::Type::Finding)
        return {.term = &term, .depth = Depth::Story};
    return {.term = &term, .needsSearch = true};
}

/// The quick groups first.
std::vector<Group> planFor(const Query &query, const RunIndex &index)
{
    std::uint64_t roles = 0; // they narrow what words match
    for (const auto &terms : query.groups)
        for (const Term &term : terms)
            roles = term.type == Term::Type::Role ? hashBytes(term.source, roles + terms.size()) : roles;
    const std::vector<std::string> kept = index.keptAttributes();
    std::vector<Group> groups;
    for (const auto &terms : query.groups) {
        Group &group = groups.emplace_back(Group{static_cast<int>(groups.size()), {}});
        for (const Term &term : terms) {
            group.steps.emplace_back(stepFor(term, kept)).memory = hashBytes(term.source, roles);
            group.isSlow = group.isSlow || group.steps.back().isSlow();
        }
    }
    std::ranges::stable_sort(groups, {}, &Group::isSlow);
    return groups;
}

bool isAbout(const Tag &tag, const Term &term)
{
    switch (tag.sort) {
    case Tag::Sort::Model:
    case Tag::Sort::AnsweringModel: return term.type == Term::Type::Field && term.key == "model";
    case Tag::Sort::Tool: return term.type == Term::Type::Field && term.key == "tool";
    case Tag::Sort::Service: return term.type == Term::Type::Field && term.key == "service";
    case Tag::Sort::Attribute: return term.type == Term::Type::Attribute && term.key == tag.key;
    case Tag::Sort::Score: return term.type == Term::Type::Score && term.key == tag.key;
    case Tag::Sort::Finding: break;
    }
    return term.type == Term::Type::Finding;
}

/// For one thread.
class Matcher {
public:
    Matcher(RunIndex &index, const RunSet &set, const Query &query, const PlacedNotes &notes,
            const std::stop_token &stop)
        : m_index(index), m_set(set), m_query(query), m_notes(notes), m_stop(stop), m_reader(index, set, stop)
    {
    }

    int miss(std::span<const Group> groups, const RunRow &row, const RunDigest *known)
    {
        m_row = &row;
        m_digest = known;
        int missed = RunMatches::missesNothing;
        for (const Group &group : groups) {
            if (std::ranges::any_of(group.steps,
                                    [this](const Step &step) { return holds(step) != step.term->negated; }))
                continue;
            if (missed != RunMatches::missesNothing)
                return RunMatches::missesSeveral;
            missed = group.number;
        }
        return missed;
    }

private:
    bool holds(const Step &step)
    {
        const Term &term = *step.term;
        if (term.testTotals)
            return term.testTotals(*m_row->totals);
        if (term.type == Term::Type::Note || term.type == Term::Type::Text)
            for (const PlacedNote *placed : m_set.notesOn(*m_row, m_notes))
                if (term.holdsFor(placed->note))
                    return true;
        if (step.needsSearch)
            return search(step);
        if (step.depth == Depth::Nothing)
            return false;
        if (!m_index.isCurrent(m_set, *m_row, m_digest, step.depth)) {
            m_read = m_reader.read(*m_row, step.depth);
            m_digest = m_read.get();
        }
        if (term.wantsClean())
            return m_digest->findings.empty() && m_row->totals->failures == 0;
        return std::ranges::any_of(term.type == Term::Type::Finding ? m_digest->findings : m_digest->tags,
                                   [&](const Tag *tag) { return fits(*tag, term); });
    }

    bool fits(const Tag &tag, const Term &term)
    {
        std::vector<std::optional<bool>> &verdicts = m_verdicts[&term];
        verdicts.resize(std::max<std::size_t>(verdicts.size(), tag.id + 1));
        std::optional<bool> &verdict = verdicts[tag.id];
        if (!verdict)
            verdict = isAbout(tag, term) && (term.testValue(tag.value) || term.testValue(tag.shown));
        return *verdict;
    }

    bool search(const Step &step)
    {
        if (const auto known = m_index.recall(step.memory, m_set, *m_row))
            return *known;
        auto conversations = m_set.conversationsOf(*m_row);
        const bool isOfLastConversation = conversations.size() == 1 && conversations == m_conversations;
        if (m_searched != m_row && !isOfLastConversation) {
            m_search.reset();
            m_searched = m_row;
            m_conversations = std::move(conversations);
            // A message is a trace's own only if no earlier trace of its conversation has it.
            const bool isOneOfSeveral = m_conversations.size() == 1 && m_conversations.front()->traces.size() > 1;
            m_tree = isOneOfSeveral ? m_index.store()->tree(*m_conversations.front()) : m_reader.treeOf(*m_row);
            m_search.emplace(m_query, m_tree, m_conversations, m_stop);
        }
        const bool found = m_search->holdsAnywhere(*step.term, [this](const SpanTree::Trace &trace, int node) {
            return m_set.holds(*m_row, *m_tree, trace.index, node);
        });
        if (!m_stop.stop_requested())
            m_index.remember(step.memory, m_set, *m_row, found);
        return found;
    }

    RunIndex &m_index;
    const RunSet &m_set;
    const Query &m_query;
    const PlacedNotes &m_notes;
    const std::stop_token &m_stop;
    RunIndex::Reader m_reader;
    std::map<const Term *, std::vector<std::optional<bool>>> m_verdicts; ///< by tag

    const RunRow *m_row = nullptr;
    const RunDigest *m_digest = nullptr;
    DigestPtr m_read;
    const RunRow *m_searched = nullptr;
    std::shared_ptr<const SpanTree> m_tree;
    std::vector<const ConversationSummary *> m_conversations;
    std::optional<UnitSearch> m_search;
};

} // namespace

std::vector<std::string> RunMatches::ids() const
{
    std::vector<std::string> found;
    for (std::size_t row = 0; row < misses.size(); ++row)
        if (has(row))
            found.push_back(set->idOf(set->rows()[row]));
    return found;
}

RunMatches matchRuns(RunIndex &index, const std::shared_ptr<const RunSet> &set, const Query &query,
                     const PlacedNotes &notes, const std::stop_token &stop)
{
    const std::size_t count = set->rows().size();
    RunMatches matches{set, std::vector(count, RunMatches::missesNothing)};
    if (query.groups.empty())
        return matches;
    const std::vector<Group> groups = planFor(query, index);
    const std::vector<DigestPtr> known = index.known(*set);
    forEachChunk(count, 1 + count / 64, [&](std::size_t from, std::size_t to) {
        Matcher matcher(index, *set, query, notes, stop);
        for (std::size_t row = from; row < to && !stop.stop_requested(); ++row)
            matches.misses[row] = matcher.miss(groups, set->rows()[row], known[row].get());
    });
    return matches;
}

} // namespace spanreel
