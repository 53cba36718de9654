#include "tests/support/canaries.h"

#include "core/base/json.h"
#include "core/base/text.h"
#include "core/calls/node_content.h"

#include <QDirIterator>

#include <algorithm>

namespace spanreel::test {
namespace {

/// The starts of the texts within a value that have two words, which no name or id has.
void addPhrases(const Value &value, std::set<std::string> &phrases)
{
    const Value essence = essenceOf(value);
    const std::string_view text = essence.text().substr(0, 24);
    const std::string_view plain(text.begin(),
                                 std::ranges::find_if(text, [](char c) { return c != ' ' && !isAsciiLetter(c); }));
    if (plain.size() >= 10 && contains(trimmed(plain), " "))
        phrases.emplace(plain);
    for (const Value &item : essence.items())
        addPhrases(item, phrases);
    for (const Value::Member &member : essence.members())
        addPhrases(member.value, phrases);
}

} // namespace

QStringList filesLike(const QString &pattern)
{
    QStringList paths;
    for (QDirIterator found(TEST_DATA, {pattern}, QDir::Files, QDirIterator::Subdirectories); found.hasNext();)
        paths << QDir(TEST_DATA).relativeFilePath(found.next());
    paths.sort();
    return paths;
}

std::set<std::string> contentIn(const SpanTree &tree)
{
    std::set<std::string> phrases;
    for (int node = 0; node < tree.size(); ++node) {
        const Content content = readContent(tree, node);
        addPhrases(
            Value::array({toValue(content.input), toValue(content.output), content.toolArguments, content.toolResult}),
            phrases);
        for (const Part &card : content.cards)
            addPhrases(card.data, phrases);
        for (const ToolDefinition &tool : content.tools ? *content.tools : ToolDefinitions())
            addPhrases(tool.description, phrases);
    }
    // A span's name stays, and some frameworks repeat it in their state.
    for (int node = 0; node < tree.size(); ++node)
        std::erase_if(phrases, [&](const std::string &phrase) { return contains(tree.nameOf(node), phrase); });
    return phrases;
}

} // namespace spanreel::test
