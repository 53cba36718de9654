#pragma once

#include "core/query/query.h"
#include "ui/flow/canvas.h"

#include <QCoreApplication>

#include <unordered_map>

namespace spanreel {

using SharedText = std::shared_ptr<const std::string>;
inline SharedText shareText(std::string text)
{
    return std::make_shared<const std::string>(std::move(text));
}

/// What the user has chosen about how a document is shown.
struct ViewState {
    enum class Mode : std::uint8_t { Rendered, Plain, Json };

    Mode mode = Mode::Rendered;
    bool foldsResults = false; ///< a tool call that did not fail takes one line
    std::unordered_map<std::uint64_t, bool> open;
    std::unordered_map<std::uint64_t, int> choices;
    /// Whatever holds a match is unfolded.
    std::vector<TextPattern> patterns;
};

/// Appends blocks to a document. It runs in the background, so only the blocks' `draw` may touch fonts or the theme.
class BlockWriter {
    Q_DECLARE_TR_FUNCTIONS(BlockWriter)
public:
    struct Code {
        SharedText text;
        std::string_view part{}; ///< of `text`; all of it if empty
        std::string language{};
        QString caption{};
        bool opensBox = true;
        bool closesBox = true;
        int foldedLines = 0; ///< 0 never folds
        bool onPage = false; ///< without the tinted background
    };

    explicit BlockWriter(const ViewState &state) : state(state) {}

    /// Starts an item. The blocks that follow take their fields from `like`, and their keys from its key.
    void begin(Block like);
    /// A key for a fold within the current item.
    std::uint64_t foldKey(int number) const;
    Block &add(int lines, std::function<void(Canvas &)> draw);
    void gap(int height);

    void prose(const SharedText &text, const Style &style, std::uint64_t fold, int foldedLines);
    void code(const Code &code, std::uint64_t fold);
    /// A row that opens and closes a fold. While closed, it shows `preview` after its title.
    Block &foldRow(std::uint64_t fold, bool open, const QString &title, QColor Theme::*colour, const QString &preview,
                   const QString &aside = {});
    /// Small text with an icon, as for notes and notices.
    void remark(const QString &iconName, const QString &text, QColor Theme::*colour);

    /// Whether a fold that holds `text` is open.
    bool isOpen(std::uint64_t fold, bool byDefault, std::string_view text = {}) const;
    int countMatches(std::string_view text) const;
    std::shared_ptr<Document> finish() { return std::make_shared<Document>(std::move(document)); }

    const ViewState &state;
    Document document;
    /// Later blocks of the item take their fields from this.
    Block current;

private:
    void paragraphs(const SharedText &owner, std::string_view text, const Style &style);
    void showAll(std::uint64_t fold, bool open, std::string_view text, const Code *box);

    std::uint64_t m_serial = 0;
};

Action setOpen(std::uint64_t fold, bool open);

} // namespace spanreel
