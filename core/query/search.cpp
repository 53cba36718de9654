#include "core/query/search.h"

#include "core/analysis/findings.h"
#include "core/query/unit_search.h"
#include "core/system/parallel.h"

#include <algorithm>
#include <numeric>

namespace spanreel {
namespace {

struct Unit {
    std::vector<TraceIndex> traces;
    std::vector<const ConversationSummary *> conversations;
};

/// Traces that share a conversation are searched together, and each trace once.
std::vector<Unit> unitsOf(const Overview &overview)
{
    std::vector<TraceIndex> leader(overview.traces.size());
    std::iota(leader.begin(), leader.end(), 0);
    const auto find = [&leader](TraceIndex trace) {
        while (leader[trace] != trace)
            trace = leader[trace] = leader[leader[trace]];
        return trace;
    };
    for (const ConversationSummary &conversation : overview.conversations)
        for (const TraceIndex trace : conversation.traces)
            leader[find(trace)] = find(conversation.traces.front());
    std::vector<Unit> units(leader.size());
    for (TraceIndex trace = 0; trace < leader.size(); ++trace)
        units[find(trace)].traces.push_back(trace);
    for (const ConversationSummary &conversation : overview.conversations)
        units[find(conversation.traces.front())].conversations.push_back(&conversation);
    std::erase_if(units, [](const Unit &unit) { return unit.traces.empty(); });
    return units;
}

} // namespace

void search(Store &store, const Query &query, const std::function<bool(std::vector<Hit>)> &found,
            const std::stop_token &stop)
{
    searchChanges(store, *store.overview(), {}, query, [](const std::vector<bool> &) {}, found, stop);
}

void searchChanges(Store &store, const Overview &now, const Overview &before, const Query &query,
                   const std::function<void(std::vector<bool>)> &searched,
                   const std::function<bool(std::vector<Hit>)> &found, const std::stop_token &stop)
{
    const auto hasChanged = [&](TraceIndex trace) {
        return trace >= before.traces.size() || before.traces[trace] != now.traces[trace];
    };
    std::vector<Unit> units = unitsOf(now);
    std::erase_if(units, [&](const Unit &unit) { return std::ranges::none_of(unit.traces, hasChanged); });
    std::vector<bool> isSearched(now.traces.size());
    for (const Unit &unit : units)
        for (const TraceIndex trace : unit.traces)
            isSearched[trace] = true;
    searched(std::move(isSearched));
    std::mutex reporting;
    std::atomic<bool> wanted = true;
    forEachChunk(units.size(), 1 + units.size() / 256, [&](std::size_t from, std::size_t to) {
        std::vector<Hit> hits;
        for (std::size_t index = from; index < to && wanted && !stop.stop_requested(); ++index)
            std::ranges::move(
                UnitSearch(query, store.tree(units[index].traces), units[index].conversations, stop).hits(),
                std::back_inserter(hits));
        const std::lock_guard lock(reporting);
        if (wanted && !hits.empty() && !stop.stop_requested())
            wanted = found(std::move(hits));
    });
}

Value toValue(const Hit &hit)
{
    return Value::object({{"trace_id", hit.trace.isValid() ? Value(toHex(hit.trace)) : Value()},
                          {"span_id", hit.key.span != 0 ? Value(toHex(hit.key.span)) : Value()},
                          {"name", hit.name},
                          {"excerpt", hit.excerpt},
                          {"role", Value::orNull(hit.role)},
                          {"conversation_id", Value::orNull(hit.conversation)},
                          {"matched", Value::orNull(hit.evidence)},
                          {"error_message", Value::orNull(hit.error)}});
}

std::vector<Hit> searchAll(Store &store, const Query &query)
{
    std::vector<Hit> all;
    search(store, query, [&all](std::vector<Hit> hits) {
        std::ranges::move(hits, std::back_inserter(all));
        return true;
    });
    // A hit is dear to move, and a common word has many.
    std::vector<std::tuple<Nanos, TraceId, SpanId, std::size_t>> order;
    order.reserve(all.size());
    for (const Hit &hit : all)
        order.emplace_back(hit.time, hit.trace, hit.key.span, order.size());
    std::ranges::sort(order);
    std::vector<Hit> sorted;
    sorted.reserve(all.size());
    for (const auto &[time, trace, span, place] : order)
        sorted.push_back(std::move(all[place]));
    return sorted;
}

std::map<std::string, std::set<std::string>> fieldValues(const Store &store, const std::stop_token &stop)
{
    constexpr std::size_t mostPerField = 200;
    std::map<std::string, std::set<std::string>> values{
        {"role:", {"system", "user", "assistant", "tool"}},
        {"kind:", {"chat", "embeddings", "tool", "agent", "retrieval", "step", "other"}},
        {"status:", {"error", "ok", "findings", "clean"}},
        {"label:", {"good", "bad"}},
        {"is:", {"starred"}}};
    for (const FindingRule *rule : findingRules())
        values["finding:"].emplace(rule->name);
    const auto add = [&values](const char *field, const std::string &value) {
        if (auto &known = values[field]; !value.empty() && known.size() < mostPerField)
            known.insert(value);
    };
    store.forEachTrace([&](const SpanTree &tree) {
        for (int index = 0; index < tree.size(); ++index) {
            if (const Origin *origin = tree[index].depth == 0 || tree[index].facts ? tree.originOf(index) : nullptr)
                add("service:", origin->service);
            if (const Facts *facts = tree[index].facts) {
                add("model:", facts->model.text());
                add("provider:", facts->provider.text());
                add(facts->kind == Kind::Tool ? "tool:" : "agent:", facts->subject.text());
            }
        }
        return !stop.stop_requested();
    });
    return values;
}

} // namespace spanreel
