#pragma once

#include "app/commands/commands.h"
#include "core/privacy/lens.h"
#include "core/query/query.h"
#include "core/store/store.h"

namespace spanreel {

/// The paths of a command, loaded.
struct DataSet {
    /// Prints the problems to standard error. Throws Error if nothing at all could be read.
    explicit DataSet(const std::vector<std::string> &paths);

    /// By start time: the one with this id, or all if it is empty. Throws Error if there is no such one.
    std::vector<const ConversationSummary *> conversations(const std::string &id = "") const;
    NodeKey span(const std::string &id) const;
    /// `status`, unless a path was unreadable.
    int exitStatus(int status = exitDone) const { return unreadablePath ? exitFailure : status; }

    std::shared_ptr<Store> store = std::make_shared<Store>();
    std::shared_ptr<const Overview> overview;
    bool unreadablePath = false;
};

/// Clear unless an option asks for redaction.
Lens lensFor(const Options &options);
/// A mistake is thrown as an Error that points at its place.
Query parseQuery(const std::string &text);
/// The first column is aligned left, the others right.
void printTable(const std::vector<std::vector<std::string>> &rows);

Value summaryToValue(const Overview &overview, const Lens &lens);

} // namespace spanreel
