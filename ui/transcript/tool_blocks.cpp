#include "ui/transcript/tool_blocks.h"

#include "core/analysis/gist.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/export/transcript.h"
#include "models/strings.h"

#include <utility>

namespace spanreel {
namespace {

constexpr std::size_t longestInline = 90;

struct Cards {
    Q_DECLARE_TR_FUNCTIONS(Cards)
};

struct Body {
    SharedText text;
    std::string language;
    bool isShort = false;
};

/// Short JSON goes on one line, spaced as people write it.
Body bodyOf(const Value &value)
{
    std::string text = displayText(value);
    const bool isJson = (text.starts_with('{') || text.starts_with('[')) &&
                        (!value.isString() || text != value.text() || text.size() == 2);
    std::string line;
    for (std::size_t at = 0; isJson && at < text.size() && line.size() <= longestInline; ++at) {
        if (text[at] == '\n') {
            at = text.find_first_not_of(' ', at + 1);
            line += line.ends_with(',') ? " " : "";
        }
        line += text[at];
    }
    const bool isShort = isJson ? line.size() <= longestInline : text.size() <= longestInline && !contains(text, "\n");
    return {shareText(isJson && isShort ? std::move(line) : std::move(text)), isJson ? "json" : "", isShort};
}

Rich linkRow(const QString &status, const Links &links)
{
    Rich row(status, quietStyle);
    for (const auto &[label, action] : links)
        row.addLink(label, action);
    return row;
}

struct Heading {
    QString title;
    QString inlineText;
    bool inlineIsCode = true;
    QString status{};
    QString error{};
    Links links{};
    bool isTool = false;
    bool hasArguments = false;
    bool hasResult = false;
};

void drawHeading(Canvas &canvas, const Heading &heading)
{
    const ToolPhase phase = canvas.state().phase;
    const bool isDone = phase == ToolPhase::Done;
    const bool failed = isDone && !heading.error.isEmpty();
    const double height = Canvas::px(32);
    double x = canvas.left + Canvas::px(12);
    if (failed)
        canvas.lineIcon("alert", x - 2, height, theme().error);
    else if (heading.isTool)
        canvas.fill({x, canvas.y + (height - Canvas::px(10)) / 2, Canvas::px(10), Canvas::px(10)},
                    isDone ? theme().tool : QColor(), 3, theme().tool);
    x += heading.isTool ? Canvas::px(18) : 0;
    const QString pending = phase == ToolPhase::Running ? Cards::tr("running…") : Cards::tr("waiting…");
    const QString status = isDone ? heading.status : pending;
    const double end =
        canvas.trailing(linkRow(status, heading.links), canvas.right - Canvas::px(12), height) - Canvas::px(12);
    const double pillWidth = failed ? canvas.naturalWidth({heading.error, {.size = 11}}) + Canvas::px(26) : 0;
    Rich title(heading.title, {.size = 13, .bold = true});
    title.add("  ", quietStyle)
        .add(heading.inlineText, {.colour = &Theme::muted, .size = 12, .mono = heading.inlineIsCode});
    x = canvas.label(title, x, end - pillWidth, height);
    if (failed && x + pillWidth <= end + 1)
        canvas.pill(heading.error, &Theme::error, x + Canvas::px(8), height);
    const double top = std::exchange(canvas.y, canvas.y + height);
    canvas.slice({canvas.left, top, canvas.width(), height}, true,
                 !heading.hasArguments && !(heading.hasResult && isDone), theme().page, theme().line);
}

void writeHeading(BlockWriter &writer, const Heading &heading)
{
    writer.add(1, [heading](Canvas &canvas) { drawHeading(canvas, heading); }).matches =
        writer.countMatches((heading.title + "  " + heading.inlineText).toStdString());
}

void writeFoldedCard(BlockWriter &writer, const ToolCard &card, std::uint64_t fold)
{
    writer.gap(5);
    writer.current.toolUse = card.toolUse;
    writer.current.anchor = card.anchor;
    writeHeading(writer, {.title = card.name.empty() ? Cards::tr("tool") : oneLine(card.name, 80),
                          .inlineText = card.arguments ? oneLine(mainArgument(*card.arguments)) : QString(),
                          .status = card.status,
                          .links = {{Cards::tr("Show"), {.type = Action::Type::SetOpen, .key = fold, .number = 1}}},
                          .isTool = true});
    writer.current.toolUse = -1;
}

} // namespace

void writeToolCard(BlockWriter &writer, const ToolCard &card, int number)
{
    const std::uint64_t fold = hashCombine(writer.foldKey(number * 4), 1);
    const bool isSearching = !writer.state.patterns.empty();
    if (writer.state.foldsResults && !card.failed && !isSearching && !writer.isOpen(fold, false)) {
        writeFoldedCard(writer, card, fold);
        return;
    }
    const bool hasArguments = card.arguments && !card.arguments->isNull();
    const Body arguments = bodyOf(hasArguments ? *card.arguments : Value());
    const bool argumentsInline = arguments.text->size() <= 60 && arguments.isShort;
    const std::string errorType = card.error.substr(0, card.error.find(": "));
    const bool explainsError = card.failed && !card.result && (card.error != errorType || errorType.size() > 30);
    const bool hasResult = card.result || explainsError;
    writer.gap(5);
    writer.current.toolUse = card.toolUse;
    writer.current.anchor = card.anchor;
    const QString shortArguments = argumentsInline && !card.isResultOnly ? displayed(*arguments.text) : QString();
    const QString failure = errorType.empty() || errorType.size() > 30 ? Cards::tr("failed") : oneLine(errorType);
    writeHeading(writer, {.title = card.name.empty() ? Cards::tr("tool") : oneLine(card.name, 80),
                          .inlineText = card.isResultOnly ? Cards::tr("result") : shortArguments,
                          .inlineIsCode = !card.isResultOnly,
                          .status = card.status,
                          .error = card.failed ? failure : QString(),
                          .links = card.links,
                          .isTool = true,
                          .hasArguments = !argumentsInline,
                          .hasResult = hasResult});
    if (!argumentsInline)
        writer.code({.text = arguments.text,
                     .language = arguments.language,
                     .caption = Cards::tr("arguments"),
                     .opensBox = false,
                     .closesBox = !hasResult,
                     .foldedLines = card.foldedLines,
                     .onPage = true},
                    writer.foldKey(number * 4 + 1));
    if (hasResult) {
        const Body result = card.result ? bodyOf(*card.result) : Body{shareText(card.error), ""};
        QString caption;
        if (!card.result)
            caption = Cards::tr("error");
        else if (card.result->isNull())
            caption = Cards::tr("content not recorded");
        else if (isPlaceholder(*result.text))
            caption = Cards::tr("withheld by the emitter");
        else if (!card.isResultOnly)
            caption = Cards::tr("result");
        writer.current.awaitsResult = true;
        writer.code({.text = result.text,
                     .language = result.language,
                     .caption = caption,
                     .opensBox = false,
                     .foldedLines = card.foldedLines},
                    writer.foldKey(number * 4 + 2));
    }
    writer.current.awaitsResult = false;
    writer.current.toolUse = -1;
}

void writeDataCard(BlockWriter &writer, const QString &title, const QString &caption, const Value &data, int number,
                   const Links &links)
{
    writer.gap(5);
    writeHeading(writer, {.title = title,
                          .inlineText = caption,
                          .inlineIsCode = false,
                          .links = links,
                          .hasArguments = !data.isEmpty()});
    if (const Body body = bodyOf(data); !data.isEmpty())
        writer.code({.text = body.text,
                     .language = body.language,
                     .caption = isPlaceholder(*body.text) ? Cards::tr("withheld by the emitter") : QString(),
                     .opensBox = false,
                     .foldedLines = 10},
                    writer.foldKey(number * 4 + 1));
}

std::uint64_t keyOf(const ToolDefinitions &tools)
{
    std::uint64_t key = 1;
    for (const ToolDefinition &tool : tools)
        key = hashBytes(tool.name, hashBytes(tool.description, key + tool.parameters["properties"].members().size()));
    return key;
}

Action jumpToDefinition(const ToolDefinitions &tools, const ToolDefinition &tool)
{
    const std::uint64_t key = keyOf(tools);
    return {.type = Action::Type::Jump, .key = key, .anchor = hashBytes(tool.name, key)};
}

void writeDefinitions(BlockWriter &writer, const ToolDefinitions &tools,
                      const std::function<Links(const ToolDefinition &)> &callsOf)
{
    const std::uint64_t fold = keyOf(tools);
    std::string names;
    for (const ToolDefinition &tool : tools)
        names += (names.empty() ? "" : ", ") + tool.name;
    const bool open = writer.isOpen(fold, false);
    writer.foldRow(fold, open, Cards::tr("%1 offered").arg(qs(counted(tools.size(), "tool"))), &Theme::muted,
                   open ? QString() : oneLine(names));
    for (std::size_t index = 0; open && index < tools.size(); ++index) {
        const ToolDefinition &tool = tools[index];
        Value definition = toValue(tool);
        std::erase_if(definition.editMembers(),
                      [](const Value::Member &member) { return member.key == "name" || member.value.isNull(); });
        writer.current.anchor = hashBytes(tool.name, fold);
        writeDataCard(writer, oneLine(tool.name, 80), Cards::tr("definition"), definition, static_cast<int>(index),
                      callsOf(tool));
    }
}

} // namespace spanreel
