#include "core/runs/run_counts.h"

#include "core/base/text.h"

#include <algorithm>
#include <array>

namespace spanreel {
namespace {

constexpr std::size_t mostChoices = 8;

/// Stars and notes are one facet.
std::string facetOf(const Term &term)
{
    return term.type == Term::Type::Note ? "note:" : term.field();
}

/// Empty unless all of its terms are plain choices of one facet.
std::string facetOf(const std::vector<Term> &group)
{
    const std::string field = facetOf(group.front());
    return std::ranges::all_of(group, [&](const Term &term) { return !term.negated && facetOf(term) == field; }) ? field
                                                                                                                 : "";
}

bool isSameTerm(const Term &a, const Term &b)
{
    return a.negated == b.negated && !a.field().empty() && a.field() == b.field() && a.value == b.value &&
           (a.type != Term::Type::Score || a.source.find_first_of("<>") == b.source.find_first_of("<>"));
}

std::string spelled(const std::vector<std::vector<Term>> &groups)
{
    std::string text;
    for (const auto &group : groups)
        for (const Term &term : group)
            text += (&term == group.data() ? " " : " OR ") + term.source;
    return std::string(trimmed(text));
}

std::string termOf(const Tag &tag)
{
    // Without quotes, a name is found within longer ones too; an attribute's value never is.
    const bool isExact = tag.sort == Tag::Sort::Attribute || tag.sort == Tag::Sort::Score;
    const bool isPlain = isExact && tag.shown.find_first_of(" \t\r\n\"=<>") == std::string::npos;
    return isPlain ? tag.field() + tag.shown : quotedTerm(tag.field(), tag.shown);
}

class FacetCounter {
public:
    FacetCounter(const RunTable &table, const Query &query)
        : m_table(table), m_query(query), m_tags(table.index->tagCount())
    {
        for (const auto &group : query.groups)
            m_fields.push_back(facetOf(group));
    }

    void add(std::size_t place, int missed)
    {
        const auto counts = [&](std::string_view field) {
            return missed == RunMatches::missesNothing || m_fields[static_cast<std::size_t>(missed)] == field;
        };
        const RunRow &row = m_table.set->rows()[place];
        const RunDigest *digest = m_table.digests[place].get();
        if (counts("status:")) {
            const bool hasFindings = digest && !digest->findings.empty();
            m_failed += row.totals->failures > 0 ? 1 : 0;
            m_withFindings += hasFindings ? 1 : 0;
            m_clean += digest && digest->storySignature != 0 && !hasFindings && row.totals->failures == 0 ? 1 : 0;
        }
        if (!m_table.notes->empty() && counts("note:"))
            addNotes(row);
        for (const Tag *tag : digest ? std::span(digest->tags) : std::span<const Tag *const>()) {
            Counted &counted = m_tags[tag->id];
            if (!counted.tag)
                counted = {tag, tag->field()};
            counted.runs += counts(counted.field) ? 1 : 0;
        }
    }

    std::vector<Facet> finish(std::span<const std::string> attributes)
    {
        std::vector<Facet> facets{
            {"Status",
             "",
             {choice("Failed", "status:error", m_failed), choice("With findings", "status:findings", m_withFindings),
              choice("Clean", "status:clean", m_clean)}}};
        std::erase_if(m_tags, [](const Counted &one) { return !one.tag || one.runs == 0 || one.tag->shown.empty(); });
        std::ranges::sort(m_tags, [](const Counted &a, const Counted &b) {
            return std::tie(b.runs, a.tag->shown) < std::tie(a.runs, b.tag->shown);
        });
        facets.push_back(facetFor("Model", Tag::Sort::Model, ""));
        facets.push_back(facetFor("Tool", Tag::Sort::Tool, ""));
        if (Facet services = facetFor("Service", Tag::Sort::Service, "");
            services.choices.size() > 1 || isAsked("service:"))
            facets.push_back(std::move(services));
        for (const std::string &key : attributes)
            facets.emplace_back(facetFor(key, Tag::Sort::Attribute, key)).attribute = key;
        std::set<std::string> scores;
        for (const Counted &one : m_tags)
            if (one.tag->sort == Tag::Sort::Score)
                scores.insert(one.tag->key);
        for (const std::string &name : scores)
            facets.emplace_back(facetFor("Score: " + name, Tag::Sort::Score, name)).score = name;
        facets.push_back(markedFacet());
        std::erase_if(facets, [](const Facet &facet) { return facet.choices.empty() && facet.attribute.empty(); });
        return facets;
    }

private:
    struct Counted {
        const Tag *tag = nullptr;
        std::string field;
        std::size_t runs = 0;
    };

    bool isAsked(std::string_view field) const { return std::ranges::count(m_fields, field) > 0; }

    void addNotes(const RunRow &row)
    {
        const auto notes = m_table.set->notesOn(row, *m_table.notes);
        m_noted += notes.empty() ? 0 : 1;
        m_starred += std::ranges::any_of(notes, [](const PlacedNote *one) { return one->note.isStarred; }) ? 1 : 0;
        std::set<std::string> labels;
        for (const PlacedNote *placed : notes)
            if (!placed->note.label.empty() && labels.insert(asciiLower(placed->note.label)).second)
                ++m_labels[asciiLower(placed->note.label)];
    }

    Facet::Choice choice(std::string name, std::string term, std::size_t runs) const
    {
        const Term parsed = Query::parse(term).groups.front().front();
        const bool isChosen = std::ranges::any_of(m_query.groups, [&](const auto &group) {
            return std::ranges::any_of(group, [&](const Term &one) { return isSameTerm(one, parsed); });
        });
        return {std::move(name), std::move(term), runs, isChosen};
    }

    bool isNamed(const Tag &tag) const
    {
        return std::ranges::any_of(
            m_query.groups, [&](const auto &group) { return std::ranges::count(group, tag.shown, &Term::value) > 0; });
    }

    /// A score that has labels shows only those.
    Facet facetFor(std::string title, Tag::Sort sort, const std::string &key) const
    {
        const auto belongs = [&](const Counted &one) { return one.tag->sort == sort && one.tag->key == key; };
        const bool hasLabels = sort == Tag::Sort::Score && std::ranges::any_of(m_tags, [&](const Counted &one) {
                                   return belongs(one) && !one.tag->number;
                               });
        Facet facet{std::move(title), "", {}};
        for (const Counted &one : m_tags)
            if (belongs(one) && !(hasLabels && one.tag->number) &&
                (facet.choices.size() < mostChoices || isNamed(*one.tag)))
                facet.choices.push_back(choice(one.tag->shown, termOf(*one.tag), one.runs));
        return facet;
    }

    Facet markedFacet() const
    {
        Facet facet{
            "Marked", "", {choice("★ Starred", "is:starred", m_starred), choice("With notes", "note:*", m_noted)}};
        for (const auto &[label, runs] : m_labels)
            if (m_table.index->lens().name(label) == label)
                facet.choices.push_back(choice(
                    label,
                    contains(label, " ") || contains(label, "\"") ? quotedTerm("label:", label) : "label:" + label,
                    runs));
        std::erase_if(facet.choices, [](const Facet::Choice &one) { return one.runs == 0 && !one.isChosen; });
        return facet;
    }

    const RunTable &m_table;
    const Query &m_query;
    std::vector<std::string> m_fields; ///< of each group of the query
    std::vector<Counted> m_tags;       ///< by id, until they are sorted
    std::map<std::string, std::size_t> m_labels;
    std::size_t m_failed = 0;
    std::size_t m_withFindings = 0;
    std::size_t m_clean = 0;
    std::size_t m_noted = 0;
    std::size_t m_starred = 0;
};

/// A round length, so that a dragged time reads well.
Nanos bucketLengthFor(Nanos stretch)
{
    constexpr Nanos mostBuckets = 90;
    constexpr Nanos minute = 60 * second;
    constexpr Nanos hour = 60 * minute;
    for (const Nanos length : {second, 2 * second, 5 * second, 15 * second, 30 * second, minute, 2 * minute, 5 * minute,
                               15 * minute, 30 * minute, hour, 2 * hour, 6 * hour, 12 * hour})
        if (stretch / length < mostBuckets)
            return length;
    return (stretch / mostBuckets / (24 * hour) + 1) * 24 * hour;
}

} // namespace

std::vector<Facet> facetsOf(const RunTable &table, const RunMatches &matches, const Query &query,
                            std::span<const std::string> attributes)
{
    FacetCounter counter(table, query);
    for (std::size_t place = 0; place < matches.misses.size(); ++place)
        if (matches.misses[place] != RunMatches::missesSeveral)
            counter.add(place, matches.misses[place]);
    return counter.finish(attributes);
}

std::string toggleTerm(const Query &query, const std::string &term)
{
    const Term toggled = Query::parse(term).groups.front().front();
    auto groups = query.groups;
    std::size_t removed = 0;
    for (auto &group : groups)
        removed += std::erase_if(group, [&](const Term &one) { return isSameTerm(one, toggled); });
    if (removed > 0)
        return spelled(groups);
    const auto sameField =
        std::ranges::find_if(groups, [&](const auto &group) { return facetOf(group) == facetOf(toggled); });
    (sameField == groups.end() ? groups.emplace_back() : *sameField).push_back(toggled);
    return spelled(groups);
}

std::string withTimes(const Query &query, Nanos from, Nanos to)
{
    auto groups = query.groups;
    std::erase_if(groups, [](const auto &group) { return isOneOf(facetOf(group), {"after:", "before:"}); });
    const auto toTheSecond = [](Nanos time) {
        return formatIsoTime(time).substr(0, std::string_view("2026-03-01T14:30:00").size());
    };
    return std::string(trimmed(spelled(groups) + " after:" + toTheSecond(from) + " before:" + toTheSecond(to)));
}

RunCounts countRuns(const RunTable &table)
{
    RunCounts counts;
    std::vector<Nanos> durations;
    Totals starts;
    for (std::size_t position = 0; position < table.size(); ++position) {
        const Totals &totals = *table.row(position).totals;
        counts.totals += totals;
        counts.failed += totals.failures > 0 ? 1 : 0;
        if (isKnownTime(totals.start)) {
            durations.push_back(totals.duration());
            starts.addTime(totals.start, totals.start);
        }
    }
    if (durations.empty())
        return counts;
    const auto middle = durations.begin() + (std::ssize(durations) - 1) / 2;
    std::ranges::nth_element(durations, middle);
    counts.medianDuration = *middle;
    counts.bucketLength = bucketLengthFor(starts.duration());
    counts.start = starts.start / counts.bucketLength * counts.bucketLength;
    counts.buckets.resize(static_cast<std::size_t>((starts.end - counts.start) / counts.bucketLength) + 1);
    for (std::size_t position = 0; position < table.size(); ++position) {
        if (const Totals &totals = *table.row(position).totals; isKnownTime(totals.start)) {
            RunCounts::Bucket &bucket =
                counts.buckets[static_cast<std::size_t>((totals.start - counts.start) / counts.bucketLength)];
            ++bucket.runs;
            bucket.failed += totals.failures > 0 ? 1 : 0;
        }
    }
    return counts;
}

} // namespace spanreel
