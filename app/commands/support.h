#pragma once

#include "app/commands/commands.h"
#include "core/ingest/loader.h"
#include "core/privacy/lens.h"
#include "core/query/query.h"
#include "core/runs/run_table.h"
#include "core/store/store.h"

namespace spanreel {

/// The paths of a command, loaded.
struct DataSet {
    /// Prints the problems to standard error. Throws Error if nothing at all could be read.
    explicit DataSet(const std::vector<std::string> &paths, Loader::Mode mode = Loader::Mode::Once);

    /// By start time: the one with this id, or all if it is empty. Throws Error if there is no such one.
    std::vector<const ConversationSummary *> conversations(const std::string &id = "") const;
    /// `status`, unless a path was unreadable.
    int exitStatus(int status = exitDone) const { return unreadablePath ? exitFailure : status; }

    std::shared_ptr<Store> store = std::make_shared<Store>();
    std::shared_ptr<const Overview> overview;
    bool unreadablePath = false;
};

/// The user's notes on this data. Warns of those that cannot be read.
PlacedNotes readNotes(Store &store);
/// The conversations for which a query holds, or all for an empty one. Nothing has been read of them yet.
RunTable selectRuns(const std::shared_ptr<RunIndex> &index, const Query &query);
/// Their ids, as they were recorded; nothing for an empty query.
std::optional<std::vector<std::string>> conversationsMatching(Store &store, const Query &query);
/// Throws Error if there is no such span.
NodeKey spanNamed(const Store &store, const std::string &id);
/// For span searches: terms such as label:bad need the notes.
Query withNotes(const Query &query, Store &store);

/// Clear unless an option asks for redaction.
Lens lensFor(const Options &options);
std::optional<RedactionOptions> redactionFor(const Options &options);
/// A mistake is thrown as an Error that points at its place.
Query parseQuery(const std::string &text);
/// Likewise, but empty text lets everything through.
Query parseFilter(const std::string &text);
/// The first column is aligned left, the others right.
void printTable(const std::vector<std::vector<std::string>> &rows);

Value summaryToValue(const Overview &overview, const Lens &lens);

} // namespace spanreel
