#pragma once

#include "core/base/format.h"
#include "core/index/totals.h"

namespace spanreel {

struct Copy;
struct Unread;

/// "1,204 in (1,024 cached) · 86 out".
std::string formatUsage(const Usage &usage);
/// "4 calls · 3 tools · 6,412 tokens · $0.019".
std::string formatTotals(const Totals &totals);

/// "span 00f067aa0ba902b7 (ChatOpenAI): same id".
std::string describeCopy(const Copy &copy);
/// "3 × chat.run from acme.tracer".
std::string describeUnread(const Unread &unread);

/// "tokens 1,200 → 1,450 (+250) · cost ... · time ...".
std::string formatChange(const Totals &before, const Totals &after);

} // namespace spanreel
