#pragma once

#include "core/calls/overview.h"

namespace spanreel {

/// The conversations or the traces of an overview, in order.
struct SubjectList {
    enum class Content : std::uint8_t { Conversations, Traces };
    enum class Order : std::uint8_t { Newest, Oldest, Duration, Tokens, Errors };

    std::shared_ptr<const Overview> overview;
    Content content = Content::Conversations;
    Order order = Order::Newest;
    std::vector<std::uint32_t> rows{};     ///< places in the overview
    std::optional<std::uint32_t> latest{}; ///< the one in which something happened last
    std::size_t total = 0;                 ///< without the filter

    const Totals &totalsOf(std::uint32_t item) const;
    /// Lists those that pass. `passes` is beside the overview's items.
    void fill(const std::vector<bool> &passes);
    /// Lists all. It sorts only what has changed since `earlier`, if that is a whole list of the same data and order.
    void fillFrom(const SubjectList &earlier);
};

} // namespace spanreel
