#include "app/commands/support.h"

#include "core/base/format.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/system/process.h"

#include <algorithm>
#include <cstdio>
#include <future>

namespace spanreel {
namespace {

std::size_t characters(std::string_view text)
{
    return static_cast<std::size_t>(std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; }));
}

void readWithProgress(Loader &loader)
{
    if (!standardErrorIsTerminal()) {
        loader.read();
        return;
    }
    auto reading = std::async(std::launch::async, [&loader] { loader.read(); });
    bool shown = false;
    for (; reading.wait_for(std::chrono::milliseconds(300)) != std::future_status::ready; shown = true) {
        const auto share = loader.progress();
        const std::string done =
            share ? std::to_string(static_cast<int>(*share * 100)) + "%" : formatBytes(loader.bytesRead());
        std::fprintf(stderr, "\rReading %-10s", done.c_str());
    }
    if (shown)
        std::fputs("\r                  \r", stderr);
    reading.get();
}

} // namespace

void print(std::string_view text)
{
    std::fwrite(text.data(), 1, text.size(), stdout);
}
void printJson(const Value &value)
{
    print(toJson(value) + "\n");
}
void warn(std::string_view message)
{
    std::fprintf(stderr, "spanreel: %s\n", terminalSafe(message).c_str());
}

DataSet::DataSet(const std::vector<std::string> &paths, Loader::Mode mode)
{
    Loader loader(store, paths, mode);
    readWithProgress(loader);
    unreadablePath = loader.hasUnreadablePath();
    overview = store->overview();
    // A command ends with its data, and freeing millions of rows one by one would only delay the exit.
    static auto *const keptUntilExit = new std::vector<std::shared_ptr<const Overview>>;
    keptUntilExit->push_back(overview);
    for (const Problem &problem : overview->problems)
        warn(problem.describe());
    if (unreadablePath && overview->traces.empty())
        throw Error("nothing could be read");
}

std::vector<const ConversationSummary *> DataSet::conversations(const std::string &id) const
{
    if (id.empty())
        return overview->conversationsByTime();
    for (const std::string &spelling : {id, asciiLower(id)})
        if (const ConversationSummary *found = overview->conversation(spelling))
            return {found};
    throw Error("there is no conversation " + id);
}

PlacedNotes readNotes(Store &store)
{
    const StoredNotes stored = NoteStore().read();
    for (const std::string &problem : stored.problems)
        warn(problem);
    return placeNotes(store, *store.overview(), stored.notes);
}

RunTable selectRuns(const std::shared_ptr<RunIndex> &index, const Query &query)
{
    Store &store = *index->store();
    const bool asksForNotes = query.has(Term::Type::Note) || query.has(Term::Type::Text);
    const auto notes = std::make_shared<PlacedNotes>(asksForNotes ? readNotes(store) : PlacedNotes());
    return tableOf(index, matchRuns(*index, index->setOf(store.overview(), RunUnit::Conversation), query, *notes),
                   notes);
}

std::optional<std::vector<std::string>> conversationsMatching(Store &store, const Query &query)
{
    if (query.groups.empty())
        return std::nullopt;
    const RunTable table = selectRuns(std::make_shared<RunIndex>(store.shared_from_this(), Lens()), query);
    std::vector<std::string> ids;
    ids.reserve(table.size());
    for (std::size_t position = 0; position < table.size(); ++position)
        ids.push_back(table.set->idOf(table.row(position)));
    return ids;
}

Query withNotes(const Query &query, Store &store)
{
    return query.has(Term::Type::Note) ? query.withNotes(readNotes(store)) : query;
}

Query parseFilter(const std::string &text)
{
    return trimmed(text).empty() ? Query() : parseQuery(text);
}

NodeKey spanNamed(const Store &store, const std::string &id)
{
    const auto parsed = parseSpanId(id);
    if (const auto key = parsed ? store.findSpan(*parsed) : std::nullopt)
        return *key;
    throw Error("there is no span " + excerpt(id, 200));
}

std::optional<RedactionOptions> redactionFor(const Options &options)
{
    const bool isWanted = options.redact || options.redactContent || options.redactMedia || options.preview ||
                          !options.redactPatterns.empty();
    if (!isWanted)
        return std::nullopt;
    return RedactionOptions{options.redactPatterns, options.redactContent, options.redactMedia};
}

Lens lensFor(const Options &options)
{
    const auto redaction = redactionFor(options);
    return redaction ? Lens(*redaction) : Lens();
}

Query parseQuery(const std::string &text)
{
    try {
        return Query::parse(text);
    } catch (const QueryError &error) {
        const std::size_t column = characters(text.substr(0, error.position));
        throw Error("column " + std::to_string(column + 1) + " of the query: " + error.what() + "\n  " + text + "\n  " +
                    std::string(column, ' ') + "^");
    }
}

void printTable(const std::vector<std::vector<std::string>> &rows)
{
    std::vector<std::size_t> widths(rows.front().size());
    for (const auto &row : rows)
        for (std::size_t column = 0; column < row.size(); ++column)
            widths[column] = std::max(widths[column], characters(row[column]));
    for (const auto &row : rows) {
        std::string line;
        for (std::size_t column = 0; column < row.size(); ++column) {
            const std::string padding(widths[column] - characters(row[column]), ' ');
            line += column == 0 ? row[column] + padding : "  " + padding + row[column];
        }
        print(terminalSafe(line) + "\n");
    }
}

} // namespace spanreel
