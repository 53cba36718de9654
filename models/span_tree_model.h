#pragma once

#include "core/calls/span_tree.h"
#include "models/row_model.h"

#include <unordered_map>
#include <unordered_set>

namespace spanreel {

class Workspace;

/// The visible rows of a span tree, as a flat list. A real tree model would recurse, and costs more per row.
class SpanTreeModel : public RowModel {
    Q_OBJECT
public:
    explicit SpanTreeModel(const Workspace &workspace, QObject *parent = nullptr);

    /// Folds are kept by NodeKey.
    void setTree(std::shared_ptr<const SpanTree> tree);
    /// Hides other spans; GenAI spans stay nested within those above them.
    void setGenAiOnly(bool only);
    void setFolded(int row, bool folded);
    /// The main arguments of tool runs, as they may be shown.
    void setArguments(std::unordered_map<NodeKey, QString, NodeKeyHash> arguments);
    void setAllFolded(bool folded);
    /// Unfolds what hides the node, and gives its row; -1 if it is filtered out.
    int reveal(int node);

    const SpanTree &tree() const { return *m_tree; }
    /// -1 for no row.
    int nodeAt(int row) const { return row >= 0 && row < contentSize() ? m_rows[static_cast<std::size_t>(row)] : -1; }
    /// The row of the node or, if that is hidden, of its nearest visible ancestor.
    int rowNear(int node) const;
    int depthAt(int row) const;
    bool isParent(int row) const;
    bool isFolded(int row) const { return m_folded.contains((*m_tree)[nodeAt(row)].key); }

protected:
    int contentSize() const override { return static_cast<int>(m_rows.size()); }
    QVariant rowData(int row, int role) const override;

private:
    bool isListed(const Node &node) const { return !m_genAiOnly || node.kind() != Kind::Other; }
    std::vector<int> visibleNodes(const SpanTree &tree, int from, int to) const;
    QString labelOf(int index) const;
    void rebuild(std::shared_ptr<const SpanTree> tree);

    const Workspace &m_workspace;
    std::shared_ptr<const SpanTree> m_tree;
    std::vector<int> m_rows;
    std::vector<int> m_filteredDepths;
    std::unordered_set<NodeKey, NodeKeyHash> m_folded;
    std::unordered_map<NodeKey, QString, NodeKeyHash> m_arguments;
    bool m_genAiOnly = false;
};

} // namespace spanreel
