#include "ui/inspector/inspector.h"

#include "core/base/json.h"
#include "models/session.h"
#include "ui/common/widgets.h"
#include "ui/context/context_page.h"
#include "ui/flow/document_view.h"
#include "ui/inspector/inspector_tree.h"

#include <QLineEdit>
#include <QStackedWidget>
#include <QTabBar>

#include <QAction>
#include <QSplitter>
#include <array>

namespace spanreel {

Inspector::Inspector(Session &session, ContextModel &context, QWidget *parent)
    : QWidget(parent),
      m_tabs(makeTabBar(tr("Inspector"), {tr("Attributes"), tr("Events"), tr("Links"), tr("Raw"), tr("Context")})),
      m_title(new ElidedLabel("title")), m_subtitle(makeLabel({}, "muted", true)), m_filter(new QLineEdit),
      m_trees{new InspectorTree(tr("Attributes"), tr("Select a span to see its attributes.")),
              new InspectorTree(tr("Events"), tr("This span has no events.")),
              new InspectorTree(tr("Links"), tr("This span has no links."))},
      m_raw(new DocumentView(tr("Raw record"))), m_value(new DocumentView(tr("Selected value")))
{
    m_title->setObjectName("inspectorTitle");
    m_filter->setPlaceholderText(tr("Filter attributes"));
    m_filter->setAccessibleName(m_filter->placeholderText());
    m_filter->setClearButtonEnabled(true);
    m_raw->setSideMargin(10);
    auto *pages = new QStackedWidget;
    for (InspectorTree *tree : m_trees) {
        pages->addWidget(tree);
        connect(m_filter, &QLineEdit::textChanged, tree, &InspectorTree::setFilter);
        connect(tree, &InspectorTree::valueSelected, this, &Inspector::showValue);
        connect(tree, &InspectorTree::searchWanted, this, &Inspector::searchWanted);
        connect(tree, &InspectorTree::linkFollowed, this,
                [&session](TraceId trace, SpanId span) { session.selection.selectById(span, trace); });
    }
    pages->addWidget(m_raw);
    auto *contextPage = new ContextPage(session, context);
    pages->addWidget(contextPage);
    connect(contextPage, &ContextPage::entryWanted, this, &Inspector::entryWanted);
    auto *body = new QSplitter(Qt::Vertical);
    body->setHandleWidth(1);
    body->setChildrenCollapsible(false);
    body->addWidget(pages);
    body->addWidget(m_value);
    body->setSizes({400, 220});
    body->setSizePolicy(QSizePolicy::Preferred, QSizePolicy::Expanding);
    m_value->setSideMargin(10);
    m_value->hide();
    connect(m_tabs, &QTabBar::currentChanged, this, [this, pages](int page) {
        pages->setCurrentIndex(page);
        m_filter->setVisible(page < std::ssize(m_trees));
        showValue({});
        showRaw();
    });
    QWidget *tabRow = makeRow({m_tabs, nullptr});
    setSurface(tabRow, "panel", "bottom");
    QWidget *head = makeColumn({makeRow({m_title, nullptr}, {}, 0), m_subtitle, m_filter}, {12, 10, 12, 2}, 6);
    setLayout(lay(QBoxLayout::TopToBottom, {tabRow, head, body}));

    connect(&session.selection, &Selection::detailChanged, this,
            [this, &session] { show(session.selection.detail()); });
    connect(&session.selection, &Selection::logInspected, this, &Inspector::show);
    connect(&session.selection, &Selection::nodeChanged, this, [this, &session] {
        if (m_detail && m_detail->node < 0)
            show(session.selection.detail());
    });
}

void Inspector::offer(QAction *action, const QString &text)
{
    QPushButton *button = makeButton(action, text, "link");
    m_title->parentWidget()->layout()->addWidget(button);
    button->setVisible(action->isEnabled());
    connect(action, &QAction::enabledChanged, button, &QWidget::setVisible);
}

void Inspector::openRawTab()
{
    m_tabs->setCurrentIndex(static_cast<int>(m_trees.size()));
}

void Inspector::openContextTab()
{
    m_tabs->setCurrentIndex(m_tabs->count() - 1);
}

void Inspector::showValue(const QString &value)
{
    m_value->clear();
    m_value->setVisible(!value.isEmpty());
    if (value.isEmpty())
        return;
    m_value->setSource([text = value.toStdString()](BlockWriter &writer) {
        const Value json = parseJson(text).value_or(Value());
        const bool isJson = json.isObject() || json.isArray();
        writer.code({.text = shareText(isJson ? toPrettyJson(json) : text), .language = isJson ? "json" : ""}, 0);
    });
}

void Inspector::focusFilter()
{
    m_tabs->setCurrentIndex(std::min(m_tabs->currentIndex(), 2));
    m_filter->setFocus();
}

void Inspector::show(const std::shared_ptr<const Detail> &detail)
{
    m_detail = detail;
    showValue({});
    m_title->setLine(detail ? detail->title : QString());
    m_subtitle->setText(detail ? detail->subtitle : QString());
    const std::array roots{&Detail::attributes, &Detail::events, &Detail::links};
    for (std::size_t page = 0; page < roots.size(); ++page)
        m_trees[page]->setRoot(detail ? std::shared_ptr<const InspectorItem>(detail, &(*detail.*roots[page]))
                                      : nullptr);
    const auto titled = [](const QString &title, std::size_t count) {
        return count > 0 ? title + " " + QString::number(count) : title;
    };
    m_tabs->setTabText(1, titled(tr("Events"), detail ? detail->events.children.size() : 0));
    m_tabs->setTabText(2, titled(tr("Links"), detail ? detail->links.children.size() : 0));
    showRaw();
}

void Inspector::showRaw()
{
    m_raw->clear();
    m_raw->setEmptyText(m_detail && !m_detail->raw.empty() ? QString() : tr("There is no record to show."));
    if (m_detail && !m_detail->raw.empty() && m_tabs->currentIndex() == 3)
        m_raw->setSource([text = SharedText(m_detail, &m_detail->raw)](BlockWriter &writer) {
            writer.code({.text = text, .language = "json", .caption = "OTLP/JSON"}, 0);
        });
}

} // namespace spanreel
