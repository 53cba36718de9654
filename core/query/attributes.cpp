#include "core/query/attributes.h"

#include "core/base/text.h"
#include "core/genai/event_names.h"

#include <algorithm>

namespace spanreel {
namespace {

void addScores(const Value &attributes, std::vector<GivenScore> &scores)
{
    const std::string name = attributes["gen_ai.evaluation.name"].toString();
    for (const char *key : {"gen_ai.evaluation.score.label", "gen_ai.evaluation.score.value"})
        if (!attributes[key].isEmpty())
            scores.push_back({name.empty() ? "score" : name, attributes[key].toString()});
}

} // namespace

AttributeKeys::AttributeKeys(std::span<const std::string> keys)
{
    for (const std::string &key : keys)
        m_keys.emplace_back(key, TextPattern::literal(key));
}

bool AttributeKeys::mayOccurIn(const Place &place) const
{
    if (m_keys.empty())
        return false;
    const std::string raw = readRaw(place);
    return std::ranges::any_of(m_keys, [&raw](const auto &key) { return key.second.mayOccurIn(raw); });
}

void AttributeKeys::addFrom(const Value &attributes, Value::Object &found) const
{
    for (const auto &[key, pattern] : m_keys)
        if (const Value &value = attributes[key]; !value.isNull())
            found.push_back({key, value});
}

Value::Object AttributeKeys::attributesOf(const LogRow &log) const
{
    Value::Object found;
    if (mayOccurIn(log.place))
        addFrom(readLog(log).attributes, found);
    return found;
}

Value::Object AttributeKeys::attributesOf(const SpanTree &tree, int node) const
{
    Value::Object found;
    if (const SpanRow *row = tree[node].row; row && mayOccurIn(row->place())) {
        const Span span = readSpan(*row);
        addFrom(span.attributes, found);
        for (const Event &event : span.events)
            addFrom(event.attributes, found);
    }
    for (const LogRow *log : tree.logsOf(node))
        std::ranges::move(attributesOf(*log), std::back_inserter(found));
    return found;
}

std::vector<std::string> valueTexts(const Value &value)
{
    std::vector<std::string> texts;
    for (const Value &item : value.items())
        if (!item.isNull())
            texts.push_back(item.toString());
    if (texts.empty())
        texts.push_back(value.toString());
    return texts;
}

std::vector<GivenScore> scoresOf(std::span<const LogRow *const> logs)
{
    std::vector<GivenScore> scores;
    for (const LogRow *log : logs)
        if (*log->name == evaluationEvent)
            addScores(readLog(*log).attributes, scores);
    return scores;
}

std::vector<GivenScore> scoresOf(const SpanTree &tree, int node)
{
    std::vector<const LogRow *> logs(tree.logsOf(node).begin(), tree.logsOf(node).end());
    for (const Copy &copy : tree.identityOf(node).copies)
        if (copy.reason == Reason::Supplement)
            logs.insert(logs.end(), copy.recording.logs.begin(), copy.recording.logs.end());
    std::vector<GivenScore> scores = scoresOf(logs);
    if (const SpanRow *row = tree[node].row;
        row && row->traits->eventTimes && contains(readRaw(row->place()), evaluationEvent)) {
        const Span span = readSpan(*row);
        for (const Event &event : span.events)
            if (event.name == evaluationEvent)
                addScores(event.attributes, scores);
    }
    return scores;
}

} // namespace spanreel
