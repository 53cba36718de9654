#include "ui/flow/document_view.h"

#include "models/strings.h"

#include <QApplication>
#include <QClipboard>
#include <QToolTip>

#include <utility>

namespace spanreel {

DocumentView::DocumentView(const QString &description, MediaStore *media, QWidget *parent)
    : FlowView(description, media, parent)
{
    connect(this, &FlowView::activated, this, [this](const Action &action) {
        if (action.type == Action::Type::Copy) {
            QApplication::clipboard()->setText(qs(*action.text));
            QToolTip::showText(QCursor::pos(), tr("Copied"), this, {}, 800);
        } else if (action.type == Action::Type::SetOpen) {
            m_state.open[action.key] = action.number != 0;
            rewrite();
        } else if (action.type == Action::Type::Choose) {
            m_state.choices[action.key] = action.number;
            rewrite();
        }
    });
    connect(&m_job, &Job::finished, this, [this] {
        if (m_stale)
            rewrite();
        else
            emit written();
    });
}

void DocumentView::setSource(Source source)
{
    m_source = std::move(source);
    rewrite();
}

void DocumentView::clear()
{
    m_job.cancel();
    m_source = {};
    m_stale = false;
    m_state.open.clear();
    m_state.choices.clear();
    setDocument(std::make_shared<Document>());
}

void DocumentView::setMode(ViewState::Mode mode)
{
    m_state.mode = mode;
    rewrite();
}

void DocumentView::setFoldsResults(bool folds)
{
    m_state.foldsResults = folds;
    rewrite();
}

void DocumentView::setPatterns(std::vector<TextPattern> patterns)
{
    if (patterns.empty() && m_state.patterns.empty())
        return;
    setHighlights(patterns);
    m_state.patterns = std::move(patterns);
    // A fold that was closed by hand must not hide a match.
    std::erase_if(m_state.open, [](const auto &fold) { return !fold.second; });
    rewrite();
}

bool DocumentView::openFold(std::uint64_t fold)
{
    if (std::exchange(m_state.open[fold], true))
        return false;
    rewrite();
    return true;
}

void DocumentView::rewrite()
{
    m_stale = m_job.isRunning();
    if (m_stale || !m_source)
        return;
    m_job.run(
        [source = m_source, state = m_state](const std::stop_token &) {
            BlockWriter writer(state);
            source(writer);
            return writer.finish();
        },
        [this](std::shared_ptr<Document> document) { setDocument(std::move(document)); });
}

} // namespace spanreel
