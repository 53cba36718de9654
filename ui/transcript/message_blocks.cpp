#include "ui/transcript/message_blocks.h"

#include "core/base/format.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/export/transcript.h"
#include "core/genai/shapes.h"
#include "models/strings.h"
#include "ui/transcript/media_blocks.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

constexpr int foldedLines = 40;
constexpr std::size_t mediaPerBlock = 6;

class MessageWriter {
    Q_DECLARE_TR_FUNCTIONS(MessageWriter)
public:
    MessageWriter(BlockWriter &writer, const MessageView &view)
        : m_writer(writer), m_view(view), m_message(*view.message)
    {
    }

    void write()
    {
        const bool asJson = m_writer.state.mode == ViewState::Mode::Json;
        const bool onlyCards = m_message.hasOnly(PartType::ToolResult) || m_message.hasOnly(PartType::Card) ||
                               (m_message.hasOnly(PartType::ToolCall) && m_view.meta.isEmpty());
        m_writer.gap(onlyCards && !asJson ? 0 : 10);
        m_writer.current.marksNode = m_view.isAnswer;
        m_writer.current.inBubble = m_message.role == role::user && !asJson;
        if (m_message.role == role::system && !asJson) {
            if (!systemRow())
                return;
        } else if (!onlyCards || asJson || m_view.isAnswer) {
            heading();
        }
        const std::size_t first = m_writer.document.blocks.size();
        if (asJson)
            m_writer.code(
                {.text = shareText(toPrettyJson(toValue(m_message))), .language = "json", .foldedLines = foldedLines},
                m_writer.foldKey(-2));
        for (std::size_t index = 0; !asJson && index < m_message.parts.size(); ++index)
            part(index);
        flushMedia();
        if (m_view.isAnswer)
            spreadOverAnswer(std::span(m_writer.document.blocks).subspan(first));
        m_writer.current.inBubble = m_writer.current.marksNode = false;
    }

private:
    /// Replay reveals an answer's blocks one after another; its tool cards come when it is whole.
    static void spreadOverAnswer(std::span<Block> blocks)
    {
        const auto weight = [](const Block &block) {
            return block.toolUse >= 0 ? 0.0F : static_cast<float>(block.lines);
        };
        float total = 0.01F;
        for (const Block &block : blocks)
            total += weight(block);
        float sum = 0;
        for (Block &block : blocks) {
            block.from = block.toolUse >= 0 ? 1 : sum / total;
            block.to = block.toolUse >= 0 ? 1 : std::max(0.001F, (sum += weight(block)) / total);
        }
    }

    QString title() const
    {
        const std::string &name = m_message.role;
        if (name == role::user)
            return tr("User");
        if (name == role::assistant)
            return tr("Assistant");
        if (name == role::system)
            return tr("System");
        return name == role::tool ? tr("Tool") : oneLine(name, 40);
    }

    bool systemRow()
    {
        const std::string text = m_message.text();
        const std::uint64_t fold = m_writer.foldKey(-1);
        const bool open = m_writer.isOpen(fold, m_view.opensSystem, text);
        std::size_t words = 0;
        for (std::size_t at = 0; at < text.size(); ++at)
            words += !isSpace(text[at]) && (at == 0 || isSpace(text[at - 1])) ? 1 : 0;
        m_writer.foldRow(fold, open, title(), &Theme::muted, open ? QString() : oneLine(text, 200),
                         qs(counted(words, "word")));
        return open;
    }

    void heading()
    {
        const std::string &reason = m_message.finishReason;
        const bool wasCut = isOneOf(reason, {"length", "content_filter", "error"});
        const QString meta = qs(dotted({oneLine(m_message.name, 60).toStdString(), m_view.meta.toStdString(),
                                        wasCut ? "" : oneLine(reason, 40).toStdString()}));
        QString warning;
        if (wasCut && reason == "length")
            warning = tr("cut by the token limit");
        else if (wasCut)
            warning = reason == "error" ? tr("ended by an error") : tr("content filter");
        auto colour = &Theme::muted;
        if (m_message.role == role::user)
            colour = &Theme::accent;
        else if (m_message.role == role::assistant)
            colour = &Theme::model;
        m_writer.add(1, [name = title(), meta, warning, colour, choice = m_view.choice, choices = m_view.choices,
                         key = m_view.choiceKey](Canvas &canvas) {
            const double height = Canvas::px(22);
            const Reveal &reveal = canvas.state().reveal;
            double end = canvas.right;
            if (choices > 1) {
                Rich picker(tr("Choice %1 of %2").arg(choice + 1).arg(choices), quietStyle);
                picker.addLink(tr("Previous"),
                               {.type = Action::Type::Choose, .key = key, .number = (choice + choices - 1) % choices});
                picker.addLink(tr("Next"),
                               {.type = Action::Type::Choose, .key = key, .number = (choice + 1) % choices});
                end = canvas.trailing(picker, end, height) - Canvas::px(12);
            }
            Rich line(name, {.colour = colour, .size = 12, .bold = true});
            const QString begun = reveal.share < 1 ? tr("writing… (the pace is simulated)") : meta;
            line.add("  " + (reveal.waiting ? tr("waiting for the first chunk…") : begun), quietStyle);
            const double pill = warning.isEmpty() ? 0 : canvas.naturalWidth({warning, {.size = 11}}) + Canvas::px(26);
            const double x = canvas.label(line, canvas.left, end - pill, height);
            if (!warning.isEmpty() && reveal.share >= 1)
                canvas.pill(warning, &Theme::error, x + Canvas::px(8), height);
            canvas.y += height;
        });
    }

    void flushMedia()
    {
        if (!m_media.empty())
            writeMedia(m_writer, std::exchange(m_media, {}));
    }

    void part(std::size_t index)
    {
        const Part &part = m_message.parts[index];
        const auto number = static_cast<int>(index);
        const SharedText text(m_view.message, &part.content);
        if (!part.isMedia() || m_media.size() == mediaPerBlock)
            flushMedia();
        switch (part.type) {
        case PartType::Text:
            if (isPlaceholder(part.content))
                m_writer.remark("info", tr("Withheld by the emitter: %1").arg(oneLine(part.content)), &Theme::muted);
            else
                m_writer.prose(text, {}, m_writer.foldKey(number * 4), foldedLines);
            break;
        case PartType::Reasoning: reasoning(text, number); break;
        case PartType::ToolCall:
        case PartType::ToolResult: {
            const bool isResult = part.type == PartType::ToolResult;
            ToolCard card{.name = part.name,
                          .arguments = isResult ? nullptr : &part.data,
                          .result = isResult ? &part.data : nullptr,
                          .isResultOnly = isResult,
                          .failed = part.failed};
            if (m_view.completeCard)
                m_view.completeCard(index, card);
            writeToolCard(m_writer, card, number);
            if (card.result)
                mediaWithin(*card.result);
            break;
        }
        case PartType::Card:
            writeDataCard(m_writer, oneLine(part.name, 80), oneLine(part.content), part.data, number);
            break;
        case PartType::Other: other(part.data, number); break;
        default: m_media.push_back({{m_view.message, &part}, hashBytes(part.content, hashBytes(part.mimeType))});
        }
    }

    /// A tool may return a screenshot among its blocks.
    void mediaWithin(const Value &result)
    {
        for (const Value &block : (result.isArray() ? result : result["content"]).items()) {
            auto parts = block.isObject() ? readPart(block) : std::nullopt;
            if (!parts || parts->empty() || parts->front().type != PartType::Blob ||
                !looksLikeBase64(parts->front().content) || m_media.size() == mediaPerBlock)
                continue;
            const auto blob = std::make_shared<const Part>(std::move(parts->front()));
            m_media.push_back({blob, hashBytes(blob->content)});
        }
    }

    void reasoning(const SharedText &text, int number)
    {
        if (text->empty()) {
            m_writer.remark("info", tr("The model reasoned, but the provider does not disclose the text."),
                            &Theme::muted);
            return;
        }
        const std::uint64_t fold = m_writer.foldKey(number * 4 + 3);
        const bool open = m_writer.isOpen(fold, false, *text);
        m_writer.foldRow(fold, open, tr("Reasoning"), &Theme::muted, open ? QString() : oneLine(*text, 200));
        if (open) {
            m_writer.prose(text, {.colour = &Theme::muted, .size = 13, .italic = true}, m_writer.foldKey(number * 4),
                           foldedLines);
            m_writer.gap(6);
        }
    }

    void other(const Value &json, int number)
    {
        const OtherPart part = explainOther(json);
        const QString title = oneLine(part.title, 80);
        switch (part.meaning) {
        case OtherPart::Meaning::Citation: writeDataCard(m_writer, tr("Source"), title, part.body, number); break;
        case OtherPart::Meaning::ServerCall:
            writeDataCard(m_writer, title, tr("run by the provider"), part.body, number);
            break;
        case OtherPart::Meaning::ServerResult:
            writeDataCard(m_writer, title, tr("result, from the provider"), part.body, number);
            break;
        case OtherPart::Meaning::Compaction:
            writeDataCard(m_writer, tr("Summary"), tr("of the earlier history"), part.body, number);
            break;
        case OtherPart::Meaning::Unknown:
            writeDataCard(m_writer, title.isEmpty() ? tr("Unknown part") : title, tr("shown as recorded"), json,
                          number);
        }
    }

    BlockWriter &m_writer;
    const MessageView &m_view;
    const Message &m_message;
    std::vector<MediaRef> m_media;
};

} // namespace

void writeMessage(BlockWriter &writer, const MessageView &view)
{
    MessageWriter(writer, view).write();
}

bool hasMatch(const BlockWriter &writer, const Message &message)
{
    return !writer.state.patterns.empty() && std::ranges::any_of(message.parts, [&writer](const Part &part) {
        return !part.isMedia() &&
               writer.countMatches(part.content + "\n" + part.name + "\n" + displayText(part.data)) > 0;
    });
}

} // namespace spanreel
