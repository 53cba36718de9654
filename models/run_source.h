#pragma once

#include "core/analysis/compare.h"
#include "core/privacy/lens.h"
#include "models/selection.h"

namespace spanreel {

class Store;

/// Something that can be compared. It keeps its data alive, so it outlasts the opening of another file.
struct RunSource {
    QString title;
    QString detail;
    std::function<Run(const Lens &, const std::stop_token &)> load;
};

/// These read from disk.
RunSource runSourceOf(const std::shared_ptr<Store> &store, const Subject &subject, const Lens &lens);
/// The newest conversations, then those traces that are only a part of theirs.
std::vector<RunSource> runSourcesOf(const std::shared_ptr<Store> &store, const Lens &lens, const std::stop_token &stop);
RunSource runSourceOf(const std::shared_ptr<const SpanTree> &tree, int node, const QString &title);

} // namespace spanreel
