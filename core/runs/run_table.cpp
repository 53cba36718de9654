#include "core/runs/run_table.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "core/system/parallel.h"

#include <algorithm>
#include <array>

namespace spanreel {
namespace {

using Column = RunColumn::Kind;
constexpr std::string_view scorePrefix = "score:";

struct SortKey {
    std::optional<double> number{};
    std::string_view text{};
};

char folded(char c)
{
    return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

/// A text that carries its first bytes along as numbers. Fetching it for each comparison takes several times as long.
struct Words {
    explicit Words(std::string_view text) : rest(text.substr(std::min(text.size(), sizeof start)))
    {
        for (std::size_t index = 0; index < sizeof start; ++index) {
            std::uint64_t &number = start[index / 8];
            number = number << 8 | static_cast<unsigned char>(index < text.size() ? folded(text[index]) : 0);
        }
    }

    bool operator<(const Words &other) const
    {
        const auto byte = [](char c) { return static_cast<unsigned char>(folded(c)); };
        if (const auto order = start <=> other.start; order != 0)
            return order < 0;
        return rest.data() != other.rest.data() &&
               std::ranges::lexicographical_compare(rest, other.rest, {}, byte, byte);
    }

    std::array<std::uint64_t, 3> start{};
    std::string_view rest;
};

/// Equal values stay in their order.
template <class Key>
void appendSorted(std::vector<std::pair<Key, std::uint32_t>> &keys, bool isDescending,
                  std::vector<std::uint32_t> &order)
{
    std::ranges::stable_sort(keys, [isDescending](const auto &a, const auto &b) {
        return isDescending ? b.first < a.first : a.first < b.first;
    });
    for (const auto &[key, place] : keys)
        order.push_back(place);
}

/// Several numbers count as their mean.
SortKey keyOfValues(const RunDigest &digest, const RunColumn &column)
{
    SortKey key;
    int numbers = 0;
    for (const Tag *tag : digest.tags) {
        if (!column.holds(*tag))
            continue;
        if (tag->number) {
            ++numbers;
            key.number = key.number.value_or(0) + (*tag->number - key.number.value_or(0)) / numbers;
        } else if (key.text.empty()) {
            key.text = tag->shown;
        }
    }
    return key;
}

SortKey keyOf(const RunTable &table, std::size_t position, const RunColumn &column)
{
    using Number = std::optional<double>;
    const RunRow &row = table.row(position);
    const Totals &totals = *row.totals;
    switch (column.kind) {
    case Column::Marks: {
        double weight = 0;
        for (const PlacedNote *placed : table.set->notesOn(row, *table.notes))
            weight = std::max(weight, placed->note.isStarred ? 2.0 : 1.0);
        return {weight};
    }
    case Column::Run:
        return {.text = table.digest(position).question.empty() ? row.name : table.digest(position).question};
    case Column::Start: return {Number(totals.start)};
    case Column::Calls: return {totals.calls};
    case Column::Tools: return {totals.tools};
    case Column::Tokens: return {totals.usage.isRecorded() ? Number(totals.usage.total()) : std::nullopt};
    case Column::Cost: return {totals.cost};
    case Column::Duration: return {Number(totals.duration())};
    case Column::Trouble: {
        constexpr double outweighsFindings = 1e6;
        return {totals.failures * outweighsFindings + static_cast<double>(table.digest(position).findings.size())};
    }
    default: return keyOfValues(table.digest(position), column);
    }
}

Value describeRun(const std::string &id, const std::string &title, const Totals &totals, const RunDigest &digest,
                  const std::string &trouble)
{
    const bool isTimed = isKnownTime(totals.start);
    return Value::object({{"id", id},
                          {"title", title},
                          {"start", isTimed ? formatIsoTime(totals.start) : Value()},
                          {"duration_ms", isTimed ? static_cast<double>(totals.duration()) / millisecond : Value()},
                          {"calls", std::size_t{totals.calls}},
                          {"tool_runs", std::size_t{totals.tools}},
                          {"input_tokens", totals.usage.input},
                          {"output_tokens", totals.usage.output},
                          {"cost_usd", totals.roundedCost()},
                          {"unpriced_calls", std::size_t{totals.unpriced}},
                          {"failed", totals.failures > 0},
                          {"findings", digest.findings.size()},
                          {"trouble", Value::orNull(trouble)},
                          {"last_answer", Value::orNull(digest.answer)},
                          {"calls_without_tokens", std::size_t{totals.unmetered}}});
}

/// An attribute may have the name of a fixed key, such as "id".
void addColumn(Value &json, const RunColumn &column, Value value)
{
    json.add((json.has(column.name()) ? "attr:" : "") + column.name(), std::move(value));
}

} // namespace

RunColumn RunColumn::named(std::string_view name)
{
    if (name.starts_with(scorePrefix))
        return {Kind::Score, std::string(name.substr(scorePrefix.size()))};
    return {Kind::Attribute, std::string(name)};
}

std::string RunColumn::name() const
{
    return kind == Kind::Score ? std::string(scorePrefix) + key : key;
}

bool RunColumn::holds(const Tag &tag) const
{
    return tag.sort == (kind == Kind::Score ? Tag::Sort::Score : Tag::Sort::Attribute) && tag.key == key;
}

RunColumn columnToSortBy(std::string_view name)
{
    const std::map<std::string_view, Column> columns{{"start", Column::Start},
                                                     {"cost", Column::Cost},
                                                     {"tokens", Column::Tokens},
                                                     {"duration", Column::Duration},
                                                     {"calls", Column::Calls}};
    if (!columns.contains(name))
        throw Error("runs are sorted by start, cost, tokens, duration or calls");
    return {columns.at(name)};
}

const RunDigest &RunTable::digest(std::size_t position) const
{
    static const RunDigest unread;
    const DigestPtr &known = digests[order[position]];
    return known ? *known : unread;
}

std::string RunTable::title(std::size_t position) const
{
    const std::string &question = digest(position).question;
    return question.empty() ? index->lens().name(row(position).name) : question;
}

std::string RunTable::marks(std::size_t position) const
{
    const auto found = set->notesOn(row(position), *notes);
    if (found.empty())
        return "";
    std::string text = std::ranges::any_of(found, [](const PlacedNote *one) { return one->note.isStarred; }) ? "★" : "";
    std::set<std::string> labels;
    for (const PlacedNote *placed : found)
        if (!placed->note.label.empty() && labels.insert(placed->note.label).second)
            text += " " + index->lens().name(placed->note.label);
    const bool hasWords = std::ranges::any_of(found, [](const PlacedNote *one) { return !one->note.text.empty(); });
    if (labels.empty() && (hasWords || text.empty()))
        text += " note";
    return std::string(trimmed(text));
}

std::string RunTable::trouble(std::size_t position) const
{
    const std::vector<const Tag *> &findings = digest(position).findings;
    const auto failure = std::ranges::find_if(findings, [](const Tag *kind) { return FindingGroup{kind}.isFailure(); });
    const std::uint32_t failures = row(position).totals->failures;
    const std::string unexplained = failures > 0 && failure == findings.end() ? formatCount(failures) + " failed" : "";
    if (findings.empty())
        return unexplained;
    const Tag &first = failure == findings.end() ? *findings.front() : **failure;
    const std::size_t others = std::set(findings.begin(), findings.end()).size() - 1;
    return dotted({unexplained, first.subject + (first.subject.empty() ? "" : ": ") + first.cause,
                   others > 0 ? std::to_string(others) + " more" : ""});
}

std::vector<const Tag *> RunTable::values(std::size_t position, const RunColumn &column) const
{
    std::vector<const Tag *> found;
    std::ranges::copy_if(digest(position).tags, std::back_inserter(found),
                         [&column](const Tag *tag) { return column.holds(*tag); });
    return found;
}

std::string RunTable::valueText(std::size_t position, const RunColumn &column) const
{
    std::string text;
    for (const Tag *tag : values(position, column))
        text += (text.empty() ? "" : ", ") + tag->shown;
    return text;
}

RunTable tableOf(const std::shared_ptr<const RunIndex> &index, const RunMatches &matches,
                 std::shared_ptr<const PlacedNotes> notes)
{
    RunTable table{index, matches.set, std::move(notes), index->known(*matches.set), {}};
    std::vector<std::pair<Nanos, std::uint32_t>> byStart;
    for (std::uint32_t place = 0; place < matches.misses.size(); ++place)
        if (matches.has(place))
            byStart.emplace_back(-matches.set->rows()[place].totals->start, place);
    std::ranges::sort(byStart);
    table.order.reserve(byStart.size());
    for (const auto &[start, place] : byStart)
        table.order.push_back(place);
    return table;
}

void readWhole(RunTable &table, RunIndex &index, const std::stop_token &stop)
{
    std::vector<std::uint32_t> places = table.order;
    std::ranges::sort(places);
    forEachChunk(places.size(), 1 + places.size() / 256, [&](std::size_t from, std::size_t to) {
        RunIndex::Reader reader(index, *table.set, stop);
        for (std::size_t at = from; at < to && !stop.stop_requested(); ++at)
            table.digests[places[at]] = reader.read(table.set->rows()[places[at]], RunDigest::Depth::Story);
    });
}

void sortRuns(RunTable &table, const RunColumn &column, bool isDescending)
{
    if (column.kind == Column::Start) { // as it is already, and a double would lose its nanoseconds
        if (!isDescending)
            std::ranges::reverse(table.order);
        return;
    }
    std::vector<std::pair<double, std::uint32_t>> numbers;
    std::vector<std::pair<Words, std::uint32_t>> words;
    std::vector<std::uint32_t> missing;
    for (std::size_t position = 0; position < table.size(); ++position) {
        const SortKey key = keyOf(table, position, column);
        if (key.number)
            numbers.emplace_back(*key.number, table.order[position]);
        else if (!key.text.empty())
            words.emplace_back(Words(key.text), table.order[position]);
        else
            missing.push_back(table.order[position]);
    }

    // Numbers are less than words.
    table.order.clear();
    if (isDescending)
        appendSorted(words, isDescending, table.order);
    appendSorted(numbers, isDescending, table.order);
    if (!isDescending)
        appendSorted(words, isDescending, table.order);
    table.order.insert(table.order.end(), missing.begin(), missing.end());
}

Value toValue(const RunTable &table, std::size_t position, std::span<const RunColumn> columns)
{
    const RunRow &row = table.row(position);
    Value json = describeRun(table.index->lens().name(table.set->idOf(row)), table.title(position), *row.totals,
                             table.digest(position), table.trouble(position));
    for (const RunColumn &column : columns) {
        const auto values = table.values(position, column);
        const bool isNumber = column.kind == Column::Score && values.size() == 1 && values.front()->number;
        addColumn(json, column,
                  isNumber ? Value(values.front()->number) : Value::orNull(table.valueText(position, column)));
    }
    return json;
}

Value runKeys(std::span<const RunColumn> columns)
{
    Value json = describeRun("", "", {}, {}, "");
    for (const RunColumn &column : columns)
        addColumn(json, column, {});
    return json;
}

std::vector<FindingGroup> groupFindings(const RunTable &table)
{
    std::unordered_map<const Tag *, FindingGroup> byKind;
    for (std::uint32_t position = 0; position < table.size(); ++position) {
        for (const Tag *kind : table.digest(position).findings) {
            FindingGroup &group = byKind.try_emplace(kind, FindingGroup{kind}).first->second;
            ++group.count;
            if (group.runs.empty() || group.runs.back() != position)
                group.runs.push_back(position);
        }
    }
    std::vector<FindingGroup> groups;
    groups.reserve(byKind.size());
    for (auto &[kind, group] : byKind)
        groups.push_back(std::move(group));
    std::ranges::sort(groups, [](const FindingGroup &a, const FindingGroup &b) {
        return std::tuple(b.runs.size(), b.count, std::string_view(a.kind->value)) <
               std::tuple(a.runs.size(), a.count, std::string_view(b.kind->value));
    });
    return groups;
}

Value toValue(const FindingGroup &group, const RunTable &table)
{
    Value ids = Value::array();
    for (const std::uint32_t position : group.runs)
        ids.push(table.index->lens().name(table.set->idOf(table.row(position))));
    return Value::object({{"rule", group.kind->key},
                          {"subject", Value::orNull(group.kind->subject)},
                          {"message", group.kind->cause},
                          {"count", group.count},
                          {"runs", group.runs.size()},
                          {"query", quotedTerm("finding:", group.kind->shown)},
                          {"conversation_ids", std::move(ids)}});
}

} // namespace spanreel
