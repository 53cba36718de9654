#pragma once

#include "core/analysis/compare.h"
#include "core/privacy/lens.h"
#include "models/selection.h"

namespace spanreel {

class Store;
struct FilteredData;

/// Something that can be compared. It keeps its data alive, so it outlasts the opening of another file.
struct RunSource {
    QString title;
    QString detail;
    std::function<Run(const Lens &, const std::stop_token &)> load{};
    QString alert{};
};

/// These read from disk.
RunSource runSourceOf(const std::shared_ptr<Store> &store, const Subject &subject, const Lens &lens);
/// The newest conversations that pass the filter, then those traces that are only a part of theirs.
std::vector<RunSource> runSourcesOf(const FilteredData &data, const std::stop_token &stop);
RunSource runSourceOf(const Store &store, const NodeKey &span, const Lens &lens);
RunSource runSourceOf(const std::shared_ptr<const SpanTree> &tree, int node, const Lens &shownBy);

} // namespace spanreel
