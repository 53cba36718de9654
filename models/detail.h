#pragma once

#include "core/calls/span_tree.h"
#include "core/genai/content.h"
#include "core/privacy/lens.h"

#include <QString>

namespace spanreel {

/// A row of the inspector.
struct InspectorItem {
    QString key;
    QString text;
    QString type{};
    QString tip{};
    const Value *value = nullptr; ///< what Copy gives; null if that is `text`
    std::optional<std::pair<TraceId, SpanId>> link{};
    std::vector<InspectorItem> children{};
    const InspectorItem *parent = nullptr;
    QString attribute{};     ///< the whole key, if the row is an attribute
    bool isKeyGroup = false; ///< it stands for the start that the keys of its children share
};

/// All that the panes show of one span or log, read and prepared in the background. It is never copied or moved.
struct Detail {
    std::shared_ptr<const SpanTree> tree;
    int node = -1; ///< -1 for a log
    Content content;
    QString title;
    QString subtitle;
    QString figures; ///< a call's model, tokens, cost and time
    std::string raw; ///< the record, as indented OTLP/JSON
    InspectorItem attributes;
    InspectorItem events;
    InspectorItem links;
    std::deque<Value> values; ///< what the items point into
};

std::shared_ptr<const Detail> readDetail(const std::shared_ptr<const SpanTree> &tree, int node, const Lens &lens);
std::shared_ptr<const Detail> readDetail(const std::shared_ptr<const SpanTree> &tree, const LogRow &log,
                                         const Lens &lens);

} // namespace spanreel
