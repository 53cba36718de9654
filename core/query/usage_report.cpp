#include "core/query/usage_report.h"

#include "core/base/error.h"
#include "core/query/attributes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

namespace spanreel {
namespace {

constexpr std::size_t bucketCount = 48;

struct Group {
    Totals totals;
    std::vector<Nanos> durations;
    std::set<std::string> answeredBy;

    /// Percentiles are by nearest rank, so each is a duration that was measured.
    UsageRow finish(const std::string &name)
    {
        std::ranges::sort(durations);
        const auto percentile = [this](std::size_t percent) {
            return durations.empty() ? std::nullopt
                                     : std::optional(durations[(durations.size() * percent + 99) / 100 - 1]);
        };
        return {name, name, totals, percentile(50), percentile(95), {answeredBy.begin(), answeredBy.end()}};
    }

    void add(const Node &node, bool counts)
    {
        totals.calls += counts ? 1 : 0;
        totals.unmetered += node.isUnmetered ? 1 : 0;
        totals.failures += counts && node.failed() ? 1 : 0;
        if (counts && node.duration() >= 0 && isKnownTime(node.end))
            durations.push_back(node.duration());
        if (node.countsUsage)
            totals.addUsage(*node.facts, node.start);
    }
};

/// Claude Code's sub-agents have no span: their calls lie beneath a tool, and name them.
bool isSubAgentsCall(const SpanTree &tree, int call, int agentAbove)
{
    const Symbol &named = tree[call].facts->subject;
    if (!tree[call].isCall || named.empty() || agentAbove < 0 || named == tree[agentAbove].facts->subject)
        return false;
    int above = tree[call].parent;
    while (above > agentAbove && tree[above].kind() != Kind::Tool)
        above = tree[above].parent;
    return above > agentAbove;
}

std::string groupOf(const SpanTree &tree, int index, Grouping grouping, int owner)
{
    const Facts &facts = *tree[index].facts;
    switch (grouping) {
    case Grouping::Model: return facts.model.text();
    case Grouping::Provider: return facts.provider.text();
    case Grouping::Service: return tree.originOf(index)->service;
    case Grouping::Conversation: return tree.conversationOf(index);
    default: break;
    }
    const bool namesItsOwn = grouping == Grouping::Agent && isSubAgentsCall(tree, index, owner);
    return owner < 0 || namesItsOwn ? facts.subject.text() : tree[owner].facts->subject.text();
}

/// Looks an attribute up from a node upwards, and reads each node of a tree at most once.
class InheritedAttribute {
public:
    InheritedAttribute(const AttributeKeys &key, const SpanTree &tree) : m_key(key), m_tree(tree) {}

    std::string of(int node)
    {
        Value::Object found;
        std::vector<int> passed;
        for (int above = node; above >= 0 && found.empty(); above = m_tree[above].parent) {
            if (const auto known = m_known.find(above); known != m_known.end()) {
                found = known->second;
                break;
            }
            found = m_key.attributesOf(m_tree, above);
            passed.push_back(above);
        }
        for (const int one : passed)
            m_known[one] = found;
        m_key.addFrom(m_tree.originOf(node)->resource.attributes, found);
        return found.empty() ? "" : found.front().value.toString();
    }

private:
    const AttributeKeys &m_key;
    const SpanTree &m_tree;
    std::unordered_map<int, Value::Object> m_known;
};

} // namespace

std::string_view groupingName(Grouping grouping)
{
    constexpr std::array<std::string_view, 7> names{"model",   "provider",     "agent", "tool",
                                                    "service", "conversation", "attr"};
    return names[static_cast<std::size_t>(grouping)];
}

std::span<const Grouping> groupings()
{
    static constexpr std::array all{Grouping::Model, Grouping::Provider, Grouping::Agent,
                                    Grouping::Tool,  Grouping::Service,  Grouping::Conversation};
    return all;
}

UsageRequest usageBy(std::string_view name)
{
    constexpr std::string_view prefix = "attr:";
    if (name.starts_with(prefix) && name != prefix)
        return {Grouping::Attribute, std::string(name.substr(prefix.size()))};
    const auto found = std::ranges::find(groupings(), name, groupingName);
    if (found == groupings().end())
        throw Error("usage is by model, provider, agent, tool, service, conversation or attr:KEY");
    return {*found};
}

UsageReport reportUsage(Store &store, const UsageRequest &request, const std::stop_token &stop)
{
    const auto overview = store.overview();
    const Grouping grouping = request.grouping;
    std::unordered_set<std::string_view> wanted;
    if (request.conversations)
        wanted.insert(request.conversations->begin(), request.conversations->end());
    Totals stretch = request.conversations ? Totals() : overview->totals;
    for (const ConversationSummary &conversation : overview->conversations)
        if (wanted.contains(conversation.id))
            stretch.addTime(conversation.totals->start, conversation.totals->end);

    UsageReport report{.grouping = grouping,
                       .attribute = request.attribute,
                       .buckets = std::vector<Totals>(bucketCount),
                       .start = stretch.start,
                       .bucketLength = stretch.duration() / static_cast<Nanos>(bucketCount) + 1};
    const AttributeKeys key(std::span(&request.attribute, grouping == Grouping::Attribute ? 1 : 0));
    std::unordered_map<std::string, Group> groups;
    Group all;
    std::vector<int> owners; // for each node, the nearest agent or tool at or above it
    store.forEachTrace([&](const SpanTree &tree) {
        owners.clear();
        InheritedAttribute attribute(key, tree);
        for (int index = 0; index < tree.size(); ++index) {
            const Node &node = tree[index];
            const bool owns = grouping == Grouping::Tool ? node.isToolRun : node.kind() == Kind::Agent;
            const int inherited = node.parent < 0 ? -1 : owners[static_cast<std::size_t>(node.parent)];
            const int owner = owners.emplace_back(owns ? index : inherited);
            const bool counts = grouping == Grouping::Tool ? node.isToolRun : node.isCall;
            if ((!counts && !node.countsUsage && !node.isUnmetered) || (grouping == Grouping::Tool && owner < 0))
                continue;
            if (request.conversations && !wanted.contains(tree.conversationOf(index)))
                continue;
            if (!counts && !node.countsUsage) { // a sub-agent without recorded calls belongs in no row
                ++all.totals.unmetered;
                continue;
            }
            Group &group =
                groups[grouping == Grouping::Attribute ? attribute.of(index) : groupOf(tree, index, grouping, owner)];
            group.add(node, counts);
            if (grouping == Grouping::Model && wasAnsweredByAnother(*node.facts))
                group.answeredBy.insert(node.facts->responseModel.text());
            all.add(node, counts);
            const auto bucket = static_cast<std::size_t>(
                std::clamp<Nanos>((node.start - report.start) / report.bucketLength, 0, bucketCount - 1));
            tree.addTo(report.buckets[bucket], index);
        }
        return !stop.stop_requested();
    });
    if (grouping == Grouping::Conversation) {
        all.totals.failures = 0;
        for (const ConversationSummary &conversation : overview->conversations) {
            if (const auto group = groups.find(conversation.id); group != groups.end()) {
                group->second.totals.failures = conversation.totals->failures;
                all.totals.failures += conversation.totals->failures;
            }
        }
    }
    for (auto &[name, group] : groups)
        report.rows.push_back(group.finish(name));
    std::ranges::sort(report.rows, [](const UsageRow &a, const UsageRow &b) {
        return std::tuple(b.totals.usage.total(), b.totals.calls, std::string_view(a.name)) <
               std::tuple(a.totals.usage.total(), a.totals.calls, std::string_view(b.name));
    });
    report.total = all.finish("");
    return report;
}

std::string UsageRow::title() const
{
    std::string others;
    for (const std::string &model : answeredBy)
        others += (others.empty() ? "" : ", ") + model;
    return others.empty() ? name : name + " (answered by " + others + ")";
}

Value toValue(const UsageRow &row, Grouping grouping)
{
    const auto milliseconds = [](std::optional<Nanos> duration) {
        return duration ? Value(static_cast<double>(*duration) / 1e6) : Value();
    };
    const Totals &totals = row.totals;
    return Value::object({{std::string(groupingName(grouping)), Value::orNull(row.name)},
                          {"calls", std::size_t{totals.calls}},
                          {"errors", std::size_t{totals.failures}},
                          {"input_tokens", totals.usage.input},
                          {"cache_read_tokens", totals.usage.cacheRead},
                          {"cache_write_tokens", totals.usage.cacheWrite},
                          {"output_tokens", totals.usage.output},
                          {"reasoning_tokens", totals.usage.reasoning},
                          {"cost_usd", totals.roundedCost()},
                          {"unpriced_calls", std::size_t{totals.unpriced}},
                          {"p50_ms", milliseconds(row.p50)},
                          {"p95_ms", milliseconds(row.p95)},
                          {"calls_without_tokens", std::size_t{totals.unmetered}}});
}

} // namespace spanreel
