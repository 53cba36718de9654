#pragma once

#include "core/runs/run_filter.h"

namespace spanreel {

struct RunColumn {
    enum class Kind : std::uint8_t {
        Marks,
        Run,
        Start,
        Calls,
        Tools,
        Tokens,
        Cost,
        Duration,
        Trouble,
        Attribute,
        Score
    };

    Kind kind = Kind::Start;
    std::string key{}; ///< of an attribute or a score

    /// From "user.id" or "score:resolved".
    static RunColumn named(std::string_view name);
    std::string name() const;
    bool holds(const Tag &tag) const;
    bool operator==(const RunColumn &) const = default;
};

/// From start, cost, tokens, duration or calls. Throws Error for another name.
RunColumn columnToSortBy(std::string_view name);

/// The runs that match, in order, with what is known of them.
struct RunTable {
    std::shared_ptr<const RunIndex> index; ///< keeps the tags alive
    std::shared_ptr<const RunSet> set;
    std::shared_ptr<const PlacedNotes> notes;
    std::vector<DigestPtr> digests;   ///< beside the set's rows; null while unread
    std::vector<std::uint32_t> order; ///< places in the set

    std::size_t size() const { return order.size(); }
    const RunRow &row(std::size_t position) const { return set->rows()[order[position]]; }
    /// An empty one while it is unread.
    const RunDigest &digest(std::size_t position) const;

    /// The first question, or else the name of the trace or span.
    std::string title(std::size_t position) const;
    /// "★ bad".
    std::string marks(std::size_t position) const;
    /// Its first failure, or else its first finding, and how many other kinds it has.
    std::string trouble(std::size_t position) const;
    /// Of an attribute or a score.
    std::vector<const Tag *> values(std::size_t position, const RunColumn &column) const;
    std::string valueText(std::size_t position, const RunColumn &column) const;
};

/// Newest first, without reading anything.
RunTable tableOf(const std::shared_ptr<const RunIndex> &index, const RunMatches &matches,
                 std::shared_ptr<const PlacedNotes> notes);
/// Reads the runs that are listed, on all cores.
void readWhole(RunTable &table, RunIndex &index, const std::stop_token &stop = {});
/// Runs without a value come last either way, and equal ones stay in their order.
void sortRuns(RunTable &table, const RunColumn &column, bool isDescending);

/// As `runs --json` prints it, with a key for each of `columns`.
Value toValue(const RunTable &table, std::size_t position, std::span<const RunColumn> columns);
/// An object with the same keys.
Value runKeys(std::span<const RunColumn> columns);

/// Findings of one rule, subject and cause.
struct FindingGroup {
    const Tag *kind = nullptr;
    std::size_t count = 0;
    std::vector<std::uint32_t> runs{}; ///< positions in the table

    bool isFailure() const { return kind->key.starts_with("failed-"); }
};

/// In most runs first.
std::vector<FindingGroup> groupFindings(const RunTable &table);
Value toValue(const FindingGroup &group, const RunTable &table);

} // namespace spanreel
