#pragma once

#include "core/calls/span_tree.h"
#include "core/query/query.h"

namespace spanreel {

/// Finds attributes by key, and decodes only the records whose bytes may hold one.
class AttributeKeys {
public:
    explicit AttributeKeys(std::span<const std::string> keys);

    /// Each value that the node's span, its events or its logs have for a key. Throws Error if one changed on disk.
    Value::Object attributesOf(const SpanTree &tree, int node) const;
    Value::Object attributesOf(const LogRow &log) const;
    void addFrom(const Value &attributes, Value::Object &found) const;

private:
    bool mayOccurIn(const Place &place) const;

    std::vector<std::pair<std::string, TextPattern>> m_keys;
};

/// The items of a list, or else the value itself.
std::vector<std::string> valueTexts(const Value &value);

/// What an evaluation said. A label and a number make two scores of one name.
struct GivenScore {
    std::string name;
    std::string value;
};

/// From the evaluation events of a node and of its copies. Throws Error if one changed on disk.
std::vector<GivenScore> scoresOf(const SpanTree &tree, int node);
std::vector<GivenScore> scoresOf(std::span<const LogRow *const> logs);

} // namespace spanreel
