#pragma once

#include "core/calls/span_tree.h"

namespace spanreel {

/// Records of one name and scope that look like model traffic, but gave no call or no messages.
struct Unread {
    std::string_view scope;
    std::string_view name;
    std::size_t count = 0;
    NodeKey first;               ///< its span is 0 for a log that belongs to none
    const LogRow *log = nullptr; ///< the first, if they are logs
    bool onlyNamesModel = false; ///< which means little where calls were found: a CLI names it in every log
};

/// Of a tree with one trace.
std::vector<Unread> findUnread(const SpanTree &tree);
void addUnread(std::vector<Unread> &all, const Unread &more);

} // namespace spanreel
