#include "models/span_tree_model.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "models/strings.h"
#include "models/workspace.h"

#include <algorithm>
#include <numeric>

namespace spanreel {
namespace {

std::string_view subjectOf(const Facts &facts)
{
    return isModelKind(facts.kind) ? facts.model.text() : facts.subject.text();
}

} // namespace

SpanTreeModel::SpanTreeModel(const Workspace &workspace, QObject *parent)
    : RowModel(parent), m_workspace(workspace), m_tree(std::make_shared<SpanTree>())
{
    connect(&workspace, &Workspace::redactionChanged, this, &SpanTreeModel::refreshRows);
    connect(&workspace, &Workspace::replaced, this, [this] { m_folded.clear(); });
}

void SpanTreeModel::setTree(std::shared_ptr<const SpanTree> tree)
{
    rebuild(std::move(tree));
}

void SpanTreeModel::setGenAiOnly(bool only)
{
    m_genAiOnly = only;
    rebuild(m_tree);
}

std::vector<int> SpanTreeModel::visibleNodes(const SpanTree &tree, int from, int to) const
{
    std::vector<int> nodes(static_cast<std::size_t>(to - from));
    std::iota(nodes.begin(), nodes.end(), from);
    if (!m_genAiOnly && m_folded.empty())
        return nodes; // without touching a million nodes
    nodes.clear();
    for (int index = from; index < to; ++index) {
        const Node &node = tree[index];
        if (!isListed(node))
            continue;
        nodes.push_back(index);
        if (node.subtreeEnd > index + 1 && m_folded.contains(node.key))
            index = node.subtreeEnd - 1;
    }
    return nodes;
}

void SpanTreeModel::rebuild(std::shared_ptr<const SpanTree> tree)
{
    std::vector<int> rows = visibleNodes(*tree, 0, tree->size());
    std::vector<int> depths(m_genAiOnly ? tree->nodes().size() : 0);
    for (std::size_t index = 0; index < depths.size(); ++index)
        if (const int parent = tree->nodes()[index].parent; parent >= 0)
            depths[index] = depths[static_cast<std::size_t>(parent)] + (isListed((*tree)[parent]) ? 1 : 0);
    const auto swap = [&] {
        m_tree.swap(tree);
        m_rows.swap(rows);
        m_filteredDepths.swap(depths);
    };
    replaceRows(static_cast<int>(rows.size()), swap, [&](int row) {
        const int old = rows[static_cast<std::size_t>(row)];
        return rowNear(tree == m_tree ? old : m_tree->find((*tree)[old].key));
    });
    if (tree != m_tree)
        Job::discard(std::move(tree));
}

void SpanTreeModel::setFolded(int row, bool folded)
{
    const int node = nodeAt(row);
    if (node < 0 || !isParent(row) || isFolded(row) == folded)
        return;
    const Node &parent = (*m_tree)[node];
    const auto first = m_rows.begin() + row + 1;
    if (folded) {
        m_folded.insert(parent.key);
        const auto end = std::lower_bound(first, m_rows.end(), parent.subtreeEnd);
        spliceRows(row + 1, static_cast<int>(first - end), [&] { m_rows.erase(first, end); });
    } else {
        m_folded.erase(parent.key);
        const std::vector<int> shown = visibleNodes(*m_tree, node + 1, parent.subtreeEnd);
        spliceRows(row + 1, static_cast<int>(shown.size()), [&] { m_rows.insert(first, shown.begin(), shown.end()); });
    }
    emit dataChanged(index(row), index(row));
}

void SpanTreeModel::setAllFolded(bool folded)
{
    m_folded.clear();
    for (int node = 0; folded && node < m_tree->size(); ++node)
        if ((*m_tree)[node].subtreeEnd > node + 1)
            m_folded.insert((*m_tree)[node].key);
    rebuild(m_tree);
}

int SpanTreeModel::reveal(int node)
{
    if (node < 0 || !isListed((*m_tree)[node]))
        return -1;
    if (nodeAt(rowNear(node)) != node) {
        for (int above = (*m_tree)[node].parent; above >= 0; above = (*m_tree)[above].parent)
            m_folded.erase((*m_tree)[above].key);
        rebuild(m_tree);
    }
    return rowNear(node);
}

int SpanTreeModel::rowNear(int node) const
{
    for (; node >= 0; node = (*m_tree)[node].parent)
        if (const auto row = std::ranges::lower_bound(m_rows, node); row != m_rows.end() && *row == node)
            return static_cast<int>(row - m_rows.begin());
    return -1;
}

int SpanTreeModel::depthAt(int row) const
{
    return m_filteredDepths.empty() ? (*m_tree)[nodeAt(row)].depth
                                    : m_filteredDepths[static_cast<std::size_t>(nodeAt(row))];
}

bool SpanTreeModel::isParent(int row) const
{
    const int node = nodeAt(row);
    const int end = (*m_tree)[node].subtreeEnd;
    return isFolded(row) || !m_genAiOnly ? end > node + 1 : nodeAt(row + 1) >= 0 && nodeAt(row + 1) < end;
}

void SpanTreeModel::setArguments(std::unordered_map<NodeKey, QString, NodeKeyHash> arguments)
{
    m_arguments = std::move(arguments);
    refreshRows();
}

QString SpanTreeModel::labelOf(int index) const
{
    const Node &node = (*m_tree)[index];
    if (node.isPlaceholder())
        return (m_workspace.isLive() ? tr("Waiting for span %1") : tr("Missing span %1")).arg(qs(toHex(node.key.span)));
    std::string name(m_tree->nameOf(index));
    if (node.isEvent) // a CLI's logs have one name for every tool and model
        return m_workspace.shown(dotted({node.isCall ? node.facts->model.text() : node.facts->subject.text(), name}));
    const std::string_view subject = node.isCall || node.isToolRun ? subjectOf(*node.facts) : "";
    if (const auto argument = m_arguments.find(node.key); argument != m_arguments.end() && !subject.empty())
        return m_workspace.shown(subject) + " " + argument->second; // the dot's colour says that it is a tool
    if (!contains(name, subject))
        name = dotted({name, std::string(subject)});
    return m_workspace.shown(name);
}

QVariant SpanTreeModel::rowData(int row, int role) const
{
    const int index = nodeAt(row);
    const Node &node = (*m_tree)[index];
    if (role == Qt::DisplayRole)
        return labelOf(index);
    if (role == DetailRole)
        return qs(
            dotted({node.kind() == Kind::Other ? "" : std::string(kindName(node.kind())),
                    formatTimeTaken(node.start, node.end), node.tokens > 0 ? formatCount(node.tokens) + " tokens" : "",
                    isParent(row) && isFolded(row) ? tr("folded").toStdString() : ""}));
    if (role != AlertRole)
        return {};
    if (node.inCycle)
        return tr("cycle");
    if (node.sharesId)
        return tr("shared id");
    if (node.runsBackwards())
        return tr("ends before it starts");
    return node.failed() ? tr("failed") : QString();
}

} // namespace spanreel
