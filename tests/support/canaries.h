#pragma once

#include "core/calls/span_tree.h"

#include <QStringList>

#include <set>

namespace spanreel::test {

/// The fixtures with such a name, from the data folder.
QStringList filesLike(const QString &pattern);

/// A phrase from each place in which the reader finds content. None may be seen once content is hidden.
std::set<std::string> contentIn(const SpanTree &tree);

} // namespace spanreel::test
