#include "core/base/text.h"
#include "ui/flow/markdown.h"

#include <QRegularExpression>

#include <array>

namespace spanreel {

Rich diffText(std::span<const DiffPiece> pieces, bool withRemoved, bool withAdded, const Style &style)
{
    constexpr qsizetype longest = 6000;
    Rich rich({}, style);
    for (const DiffPiece &piece : pieces) {
        Style look = style;
        look.struck = piece.type == DiffPiece::Type::Removed;
        look.bold = piece.type == DiffPiece::Type::Added;
        if (look.struck || look.bold) {
            look.colour = &Theme::text;
            look.background = look.struck ? &Theme::removed : &Theme::added;
        }
        if ((withRemoved || !look.struck) && (withAdded || !look.bold))
            rich.add(displayed(utf8Prefix(piece.text, longest)), look);
        if (rich.text.size() >= longest)
            return rich.add(" …", style);
    }
    return rich;
}

Rich highlighted(const QString &code, std::string_view language)
{
    const std::string name = asciiLower(language);
    if (isOneOf(name, {"", "text", "txt", "plain", "plaintext", "markdown", "md", "console"}))
        return {code, codeStyle};
    const auto pattern = [](const QString &comment, const QString &keywords, const QString &quotes) {
        return QRegularExpression("(" + comment + R"re()|("(?:[^"\\\n]|\\.)*+"(?=\s*:))|("(?:[^"\\\n]|\\.)*+"?)re" +
                                  quotes + R"re()|(-?\b\d+(?:\.\d+)?(?:[eE][-+]?\d+)?\b)|\b()re" + keywords +
                                  R"re()\b)re");
    };
    static const QString keywords = "true|false|null|True|False|None|nil|if|then|fi|else|elif|for|while|do|done|in|"
                                    "return|def|class|import|from|as|with|try|except|catch|"
                                    "finally|raise|throw|function|func|fn|const|let|var|new|async|await|export|struct|"
                                    "enum|public|private|static|void|and|or|not|lambda|"
                                    "yield|switch|case|break|continue|SELECT|FROM|WHERE|JOIN|ON|GROUP|ORDER|BY|INSERT|"
                                    "INTO|UPDATE|SET|DELETE|LIMIT|AND|OR|AS";
    static const QString singleQuotes = R"re(|'(?:[^'\\\n]|\\.)*+')re";
    static const QRegularExpression json = pattern("(?!)", "true|false|null", "");
    static const QRegularExpression hashes = pattern(R"((?<!\S)#[^\n]*)", keywords, singleQuotes);
    static const QRegularExpression dashes = pattern(R"(--[^\n]*)", keywords, singleQuotes);
    static const QRegularExpression slashes = pattern(R"((?<!:)//[^\n]*|/\*[\s\S]*?\*/)", keywords, singleQuotes);
    const bool usesHashes = isOneOf(name, {"python", "py", "bash", "sh", "shell", "zsh", "yaml", "yml", "toml", "ruby",
                                           "rb", "r", "ini", "dockerfile"});
    QRegularExpression tokens = slashes;
    if (name == "json")
        tokens = json;
    else if (usesHashes)
        tokens = hashes;
    else if (isOneOf(name, {"sql", "lua"}))
        tokens = dashes;

    static constexpr std::array colours{&Theme::text, &Theme::muted, &Theme::model,
                                        &Theme::tool, &Theme::agent, &Theme::accent};
    Rich rich({}, codeStyle);
    for (const QRegularExpressionMatch &match : tokens.globalMatch(code)) {
        Style style = codeStyle;
        style.colour = colours[static_cast<std::size_t>(match.lastCapturedIndex())];
        rich.add(code.mid(rich.text.size(), match.capturedStart() - rich.text.size()), codeStyle)
            .add(match.captured(), style);
    }
    return rich.add(code.mid(rich.text.size()), codeStyle);
}

} // namespace spanreel
