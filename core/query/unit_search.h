#pragma once

#include "core/query/search.h"

namespace spanreel {

/// Searches traces that belong together: those of one conversation, or one trace that is in none.
class UnitSearch {
public:
    /// All but the tree must outlive it.
    UnitSearch(const Query &query, std::shared_ptr<const SpanTree> tree,
               std::span<const ConversationSummary *const> conversations, const std::stop_token &stop);
    ~UnitSearch();

    /// The spans and loose logs for which the whole query holds.
    std::vector<Hit> hits();
    /// Whether one term of the query, leaving its minus aside, holds for any node that `counts`. That is given -1 for a
    /// loose log.
    bool holdsAnywhere(const Term &term, const std::function<bool(const SpanTree::Trace &, int)> &counts);

private:
    class Reader;
    std::unique_ptr<Reader> m_reader;
};

} // namespace spanreel
