#pragma once

#include "core/store/totals.h"

namespace spanreel {

struct Copy;
struct Unread;

/// "6,412".
std::string formatCount(std::int64_t count);
/// "940", "6.4k", "412k", "1.2M".
std::string formatShortCount(std::int64_t count);
/// "$0.0026", "$12.40".
std::string formatCost(double usd);
/// "412 B", "61 KB".
std::string formatBytes(std::uint64_t bytes);
/// "1,204 in (1,024 cached) · 86 out".
std::string formatUsage(const Usage &usage);
/// "4 calls · 3 tools · 6,412 tokens · $0.019".
std::string formatTotals(const Totals &totals);
/// Joins what is not empty with " · ".
std::string dotted(std::initializer_list<std::string> pieces);

/// "span 00f067aa0ba902b7 (ChatOpenAI): same id".
std::string describeCopy(const Copy &copy);
/// "3 × chat.run from acme.tracer".
std::string describeUnread(const Unread &unread);

/// "tokens 1,200 → 1,450 (+250) · cost ... · time ...".
std::string formatChange(const Totals &before, const Totals &after);

} // namespace spanreel
