#include "core/query/terms.h"

#include "core/base/text.h"
#include "core/genai/prices.h"

#include <algorithm>

namespace spanreel {
namespace {

using Test = std::function<bool(const SpanTree &, int)>;

struct Suffix {
    std::string_view name;
    double factor;
};

/// A number with one of the units after it.
double quantity(std::string_view text, std::initializer_list<Suffix> units, const std::string &example)
{
    const std::size_t end = std::min(text.find_first_not_of("0123456789."), text.size());
    const auto number = parseDouble(text.substr(0, end));
    const auto unit = std::ranges::find(units, text.substr(end), &Suffix::name);
    if (!number || unit == units.end())
        throw Error("expected a value like " + example);
    return *number * unit->factor;
}

std::function<bool(std::optional<double>)> comparer(std::string_view relation, double limit)
{
    return [limit, above = relation.starts_with('>'), below = relation.starts_with('<'),
            orEqual = relation != ">" && relation != "<"](std::optional<double> found) {
        return found && ((above && *found > limit) || (below && *found < limit) || (orEqual && *found == limit));
    };
}

void addComparison(Term &term, std::string_view relation)
{
    using Measure = std::optional<double>;
    const std::string_view value = term.value;
    Measure (*ofNode)(const Node &) = nullptr;
    Measure (*ofRun)(const Totals &) = nullptr;
    double limit = 0;
    if (term.key == "duration") {
        limit = quantity(
            value,
            {{"ns", 1}, {"us", 1e3}, {"µs", 1e3}, {"ms", 1e6}, {"s", 1e9}, {"m", 60e9}, {"min", 60e9}, {"h", 3600e9}},
            "500ms or 2s");
        ofNode = [](const Node &node) { return Measure(node.duration()); };
        ofRun = [](const Totals &run) { return Measure(run.duration()); };
    } else if (term.key == "tokens") {
        limit = quantity(value, {{"", 1}, {"k", 1e3}, {"M", 1e6}}, "2000 or 2k");
        ofNode = [](const Node &node) { return node.countsUsage ? Measure(node.facts->usage.total()) : std::nullopt; };
        ofRun = [](const Totals &run) { return run.usage.isRecorded() ? Measure(run.usage.total()) : std::nullopt; };
    } else {
        limit = quantity(value.substr(value.starts_with('$') ? 1 : 0), {{"", 1}}, "0.01");
        ofNode = [](const Node &node) { return node.countsUsage ? costOf(*node.facts, node.start) : std::nullopt; };
        ofRun = [](const Totals &run) { return run.roundedCost(); };
    }
    const auto holds = comparer(relation, limit);
    term.test = [=](const SpanTree &tree, int node) { return holds(ofNode(tree[node])); };
    term.testTotals = [=](const Totals &run) { return holds(ofRun(run)); };
}

Test nameTest(std::string_view field, const std::function<bool(std::string_view)> &has)
{
    if (field == "name")
        return [has](const SpanTree &tree, int node) { return has(tree.nameOf(node)); };
    if (field == "service")
        return
            [has](const SpanTree &tree, int node) { return tree.originOf(node) && has(tree.originOf(node)->service); };
    if (field == "tool" || field == "agent")
        return [has, kind = field == "tool" ? Kind::Tool : Kind::Agent](const SpanTree &tree, int node) {
            // An agent's name also finds what runs within it.
            const int own = node;
            while (kind == Kind::Agent && node >= 0 && tree[node].kind() != kind && tree[node].depth < 10'000)
                node = tree[node].parent;
            return (node >= 0 && tree[node].kind() == kind && has(tree[node].facts->subject)) ||
                   (kind == Kind::Agent && isModelKind(tree[own].kind()) && has(tree[own].facts->subject));
        };
    return [has, isModel = field == "model"](const SpanTree &tree, int node) {
        const Facts *facts = tree[node].facts;
        return facts && (isModel ? has(facts->model) || has(facts->responseModel) : has(facts->provider));
    };
}

Test idTest(std::string_view field, std::string_view value)
{
    const auto trace = field == "trace" || (field.empty() && value.size() == 32) ? parseTraceId(value) : std::nullopt;
    const auto span = field == "span" || (field.empty() && value.size() == 16) ? parseSpanId(value) : std::nullopt;
    if ((field == "trace" && !trace) || (field == "span" && !span))
        throw Error("expected an id in hex");
    const bool anyConversation = field.empty() || field == "conversation";
    return [=, id = std::string(value), byTrace = field == "conversation"](const SpanTree &tree, int node) {
        return (span && tree[node].key.span == *span) || (trace && tree.traceOf(node).id == *trace) ||
               (anyConversation && (tree[node].conversation || byTrace) && tree.conversationOf(node) == id);
    };
}

Test kindTest(const std::string &name)
{
    for (int kind = 0; kind <= static_cast<int>(Kind::Message); ++kind)
        if (kindName(static_cast<Kind>(kind)) == name || (name == "llm" && static_cast<Kind>(kind) == Kind::Chat))
            return [kind](const SpanTree &tree, int node) { return tree[node].kind() == static_cast<Kind>(kind); };
    if (const int kind = spanKindFromName(name))
        return
            [kind](const SpanTree &tree, int node) { return tree[node].row && tree[node].row->traits->kind == kind; };
    throw Error(
        "expected chat, embeddings, speech, tool, agent, retrieval, step, other, or a span kind such as client");
}

void addStatusTests(Term &term)
{
    term.value = asciiLower(term.value);
    if (isOneOf(term.value, {"findings", "clean"})) {
        term.type = Term::Type::Finding;
        term.testValue = [](std::string_view) { return true; };
        return;
    }
    if (!isOneOf(term.value, {"error", "ok"}))
        throw Error("expected error, ok, findings or clean");
    const bool failed = term.value == "error";
    term.test = [failed](const SpanTree &tree, int node) { return tree[node].failed() == failed; };
    term.testTotals = [failed](const Totals &run) { return (run.failures > 0) == failed; };
}

void addTimeTests(Term &term)
{
    const auto time = parseIsoTime(term.value);
    if (!time)
        throw Error("expected a time like 2026-03-01 or 2026-03-01T14:30 (UTC)");
    const auto holds = [time = *time, after = term.key == "after"](Nanos start) { return (start >= time) == after; };
    term.test = [holds](const SpanTree &tree, int node) { return holds(tree[node].start); };
    term.testTotals = [holds](const Totals &run) { return holds(run.start); };
}

} // namespace

std::function<bool(std::string_view)> nameMatcher(std::string_view value, bool isQuoted)
{
    return [pattern = TextPattern::literal(value), isQuoted](std::string_view text) {
        const auto match = pattern.find(text);
        return match && (!isQuoted || match->size() == text.size());
    };
}

void addFieldTests(Term &term, std::string_view relation, bool isQuoted)
{
    if (isOneOf(term.key, {"duration", "tokens", "cost"})) {
        addComparison(term, relation);
    } else if (isOneOf(term.key, {"trace", "span", "conversation"})) {
        term.test = idTest(term.key, term.value);
    } else if (term.key == "kind") {
        term.test = kindTest(asciiLower(term.value));
    } else if (term.key == "status") {
        addStatusTests(term);
    } else if (isOneOf(term.key, {"after", "before"})) {
        addTimeTests(term);
    } else {
        term.testValue = nameMatcher(term.value, isQuoted);
        term.test = nameTest(term.key, term.testValue);
    }
}

void addAttributeTests(Term &term)
{
    term.testValue = [wanted = term.value, number = parseDouble(term.value)](std::string_view value) {
        return wanted == "*" || value == wanted || (number && parseDouble(value) == number);
    };
}

void addScoreTests(Term &term, std::string_view relation)
{
    if (relation == "=") {
        addAttributeTests(term);
        return;
    }
    const auto limit = parseDouble(term.value);
    if (!limit)
        throw Error("expected a number like 0.5");
    term.testValue = [holds = comparer(relation, *limit)](std::string_view value) { return holds(parseDouble(value)); };
}

void addIdTest(Term &term, std::string_view word)
{
    term.test = idTest("", word);
}

} // namespace spanreel
