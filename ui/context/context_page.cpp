#include "ui/context/context_page.h"

#include "core/analysis/context_report.h"
#include "core/base/format.h"
#include "models/context_model.h"
#include "models/session.h"
#include "models/strings.h"
#include "models/text_list_model.h"
#include "ui/common/row_view.h"
#include "ui/common/widgets.h"
#include "ui/context/context_chart.h"
#include "ui/theme/theme.h"

#include <QPainter>
#include <algorithm>

namespace spanreel {

/// A call's parts, each with a bar for its size.
class PartList : public RowView {
public:
    explicit PartList(TextListModel *rows) : RowView(rows, ContextPage::tr("Largest parts")), m_rows(rows)
    {
        setOnPanel();
    }

    void setParts(const std::shared_ptr<const RunContext> &context, const CallContext *call)
    {
        if (call == m_call && context == m_context)
            return;
        m_context = context;
        m_call = call;
        m_parts = call ? partsOf(*context, *call) : std::vector<ContextPart>();
        std::vector<TextListModel::Row> rows;
        rows.reserve(m_parts.size());
        for (const ContextPart &part : m_parts)
            rows.push_back({oneLine(part.label), "≈" + qs(formatShortCount(part.tokens)), {}});
        m_rows->setRows(std::move(rows));
        setCurrentRow(-1);
        scrollToTop();
    }

    const std::vector<ContextPart> &parts() const { return m_parts; }

protected:
    int rowHeight() const override { return theme().px(33); }

    void paintRow(QPainter &painter, const QRect &rect, int row) const override
    {
        const Theme &colours = theme();
        const ContextPart &part = m_parts[static_cast<std::size_t>(row)];
        const QModelIndex index = model()->index(row, 0);
        const QRect line(12, rect.top() + colours.px(3), rect.width() - 24, colours.px(20));
        painter.setFont(colours.font(12));
        painter.setPen(colours.muted);
        painter.drawText(line, Qt::AlignRight | Qt::AlignVCenter, index.data(DetailRole).toString());
        painter.setPen(colours.text);
        painter.drawText(
            line, Qt::AlignLeft | Qt::AlignAbsolute | Qt::AlignVCenter,
            painter.fontMetrics().elidedText(index.data().toString(), Qt::ElideRight, line.width() - colours.px(50)));
        QRectF bar(line.left(), line.bottom() + 2, line.width(), colours.px(4));
        paintRounded(painter, bar, 2, colours.line);
        const auto whole = static_cast<double>(std::max<std::int64_t>(1, m_call->tokens));
        bar.setWidth(std::max(2.0, bar.width() * static_cast<double>(part.tokens) / whole));
        paintRounded(painter, bar, 2, part.share == Share::NotRecorded ? colours.muted : colourOf(part.share));
    }

private:
    TextListModel *m_rows;
    std::shared_ptr<const RunContext> m_context;
    const CallContext *m_call = nullptr;
    std::vector<ContextPart> m_parts;
};

ContextPage::ContextPage(Session &session, ContextModel &model, QWidget *parent)
    : QWidget(parent), m_session(session), m_model(model), m_summary(makeLabel({}, "", true)),
      m_parts(new PartList(new TextListModel(this))), m_notes(makeLabel({}, "", true))
{
    m_summary->setObjectName("contextSummary");
    m_notes->setObjectName("contextNotes");
    for (QLabel *label : {m_summary, m_notes})
        label->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
    QBoxLayout *layout = lay(QBoxLayout::TopToBottom,
                             {makeRow({m_summary}, {12, 6, 12, 6}), m_parts, makeRow({m_notes}, {12, 8, 12, 10})});
    layout->setStretchFactor(m_parts, 1);
    setLayout(layout);
    connect(&model, &ContextModel::changed, this, &ContextPage::refresh);
    connect(m_parts, &RowView::chosen, this, [this](int row) {
        if (const int entry = m_parts->parts()[static_cast<std::size_t>(row)].entry; entry >= 0)
            emit entryWanted(m_model.context()->story->entry(entry).key);
    });
}

void ContextPage::showEvent(QShowEvent *)
{
    refresh();
}

void ContextPage::refresh()
{
    if (isVisible())
        m_model.request();
    const auto &context = m_model.context();
    // An earlier story may show what has since been hidden.
    const bool isFit =
        context && (context->story == m_session.selection.story() || !m_session.workspace.lens().hides());
    const CallContext *call = isVisible() && isFit ? m_model.selectedCall() : nullptr;
    m_parts->setParts(context, call);
    if (!call) {
        m_summary->setText(m_model.isReading() ? tr("Reading…")
                                               : tr("Select a chat call to see what filled its context."));
        m_notes->clear();
        return;
    }
    const Count cached = (*context->story->tree)[call->node].facts->usage.cacheRead;
    m_summary->setText(
        tr("Call %1 · %2 tokens in%3\n%4")
            .arg(call - context->calls.data() + 1)
            .arg((call->isRecorded ? "" : "≈") + qs(formatCount(call->tokens)),
                 cached.value_or(0) > 0 ? tr(" · %1 cached").arg(qs(formatCount(cached.value_or(0)))) : QString(),
                 qs(describeEstimate(*call))));
    QStringList notes;
    if (const std::string largest = describeLargest(*context, m_parts->parts()); !largest.empty())
        notes << qs(largest);
    if (const std::string unused = describeUnusedTools(*context, *call); !unused.empty())
        notes << tr("Never called, %1").arg(oneLine(unused, 200));
    m_notes->setText(notes.join("\n\n"));
}

} // namespace spanreel
